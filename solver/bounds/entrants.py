"""A train as the branch and bound sees it: one route, with prices for not running and for going another way."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from taglage.model.applications import Train
from taglage.model.calendar import Days, later
from taglage.model.clock import DAY_S
from taglage.model.criteria.pricing import Costs, train_items
from taglage.model.plan import Plan
from taglage.solver.bounds.bypasses import Bypasses, BypassFinder
from taglage.solver.bounds.kernel.records import HARD
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.prepare.full_scope import locked_option
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.prepare.time_windows import Option, affordable

_NEAR_DAYS = 1  # closures further than this from the undisturbed run are left out


class Closure(NamedTuple):
    """On these running dates the train leaves a link by one time, or enters it from another."""

    position: int
    leaves_by_s: int
    enters_from_s: int
    days: Days


@dataclass(frozen=True, eq=False)
class Entrant:
    option: Option
    days: Days
    exclusion: float = HARD  # HARD if it must run
    escape: float = HARD  # HARD if it has no other route
    open_links: Mapping[int, float] = field(default_factory=dict)  # as in Bypasses
    free_s: int = 0  # likewise
    closures: tuple[Closure, ...] = ()
    is_locked: bool = False  # then the option holds one path

    @property
    def train(self) -> Train:
        return self.option.timed.train


class Entry(NamedTuple):
    """What a train brings to a group."""

    entrants: list[Entrant]  # one for each locked path; none if it cannot run its nominal route
    fixed: Fraction  # what it costs over all dates, whatever the others do. The entrants' costs are above this


class Entries:
    def __init__(self, prepared: PreparedCase) -> None:
        self._prepared = prepared
        self._bypasses = BypassFinder(prepared)
        self._locked: dict[Train, Entry] = {}

    def of(self, train: Train, allowance: float) -> Entry:
        """It holds for every plan in which no run of the train adds more than the allowance."""
        if train.locked is not None:
            return self._of_locked(train)
        allowance += 1
        bypasses = self._bypasses.find(self._prepared.nominal(train), allowance / PER_SEK)
        if entrant := self._entrant(bypasses, allowance):
            return Entry([entrant], Fraction(0))
        other_sek = self._bypasses.cheapest_other_sek(train, allowance / PER_SEK)
        least = min(self._exclusion(train), _escape(other_sek, allowance))
        return Entry([], Fraction(least if least < HARD else 0) * train.days.bit_count())

    def _exclusion(self, train: Train) -> float:
        return HARD if train.required else float(self._prepared.exclusion(train))

    def _entrant(self, bypasses: Bypasses, allowance: float) -> Entrant | None:
        timed, open_links, saved_sek, free_s, escape_sek = bypasses
        option = affordable(timed, allowance + saved_sek * PER_SEK, self._prepared.longest_wait_s)
        if option is None:
            return None
        closures = tuple(one for one in self._closures(option) if one.position not in open_links)
        escape = _escape(escape_sek, allowance)
        return Entrant(option, timed.train.days, self._exclusion(timed.train), escape, open_links, free_s, closures)

    def _of_locked(self, train: Train) -> Entry:
        if train not in self._locked:
            paths = [path for path in train.locked or () if path.days]
            options = [(one, path.days) for path in paths for one in locked_option(self._prepared, train, path)]
            entrants = [Entrant(option, days, is_locked=True) for option, days in options]
            items = train_items(self._prepared.case, train, Plan({train.id: train.locked or ()}))
            self._locked[train] = Entry(entrants, Costs(tuple(items)).added_sek * PER_SEK)
        return self._locked[train]

    def _closures(self, option: Option) -> Iterator[Closure]:
        """Of the possessions that keep their dates and length, and close every track that the train may use."""
        timed = option.timed
        for at, link in enumerate(timed.links):
            for possession, tracks in self._prepared.closing.get(link, ()):
                if possession.leeway or possession.locked is not None or not tracks.issuperset(timed.tracks[at]):
                    continue
                today = (timed.quickest_s[2 * at + 1] - possession.start_s) // DAY_S
                for ahead in range(today - _NEAR_DAYS, today + _NEAR_DAYS + 1):
                    leaves_by_s = possession.latest_end_s - possession.length_s - possession.margin_s + ahead * DAY_S
                    enters_from_s = (
                        possession.earliest_start_s + possession.length_s + possession.margin_s + ahead * DAY_S
                    )
                    days = timed.train.days & later(possession.days, -ahead)
                    may_be_late = option.latest_s(2 * at + 2) > leaves_by_s
                    if days and may_be_late and option.earliest_s(2 * at + 1) < enters_from_s:
                        yield Closure(at, leaves_by_s, enters_from_s, days)


def _escape(sek: float, allowance: float) -> float:
    return max(0.0, sek * PER_SEK - 1e-3) if sek * PER_SEK < allowance else HARD
