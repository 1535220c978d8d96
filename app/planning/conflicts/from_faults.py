"""Turns the checker's faults, one per link or location, into one conflict per set of parties and stretch."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from taglage.formats.io.problems import Document
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.check.faults import Fault
from taglage.model.clock import DAY_S, format_clock
from taglage.model.plan import Plan
from taglage.planning.conflicts.least_shift import Remedy
from taglage.report.text.changes import Naming
from taglage.report.text.language import language, spoken, tr
from taglage.report.text.wording import describe_dates, iso_dates, listed, noun


@dataclass(frozen=True)
class Conflict:
    kinds: tuple[str, ...]
    trains: tuple[str, ...]
    day_offsets: tuple[int, ...]  # each train's running date less the first one's
    where: tuple[str, ...]  # in the order that the first train passes
    start_s: int  # on the first train's running date
    end_s: int
    days: Days  # the first train's running dates
    cause: str
    possession: str | None = None
    association: str | None = None
    shift: Remedy | None = None
    wait: Remedy | None = None
    possessions: tuple[str, ...] = ()  # every possession and stabling in it; `possession` is the first possession

    def describe(self, case: Case, name: Naming = str) -> str:
        stabled = {one.id for one in case.stabling}
        others = (f"{noun('stabling' if one in stabled else 'possession')} {one}" for one in self.possessions)
        who = listed([*self.trains, *others])
        if len(self.where) == 1:
            place = tr("at {at}", at=name(self.where[0]))
        else:
            place = tr("on {start}-{end}", start=name(self.where[0]), end=name(self.where[-1]))
        hours = "-".join(dict.fromkeys(map(format_clock, (self.start_s, self.end_s))))
        return f"{who} {place}, {hours}, {describe_dates(case.period, self.days)}: {self.cause}"

    def as_json(self, case: Case) -> Document:
        return {
            "kinds": list(self.kinds),
            "trains": list(self.trains),
            "day_offsets": list(self.day_offsets),
            "possession": self.possession,
            "association": self.association,
            "where": list(self.where),
            "start": format_clock(self.start_s),
            "end": format_clock(self.end_s),
            "dates": iso_dates(case.period, self.days),
            "cause": self.cause,
        }


_Parties = tuple[tuple[tuple[str, int], ...], tuple[str, ...], Days]


def gather(plan: Plan, faults: Iterable[Fault], first: str | None = None) -> Iterator[Conflict]:
    """Join the faults that the checker found in `plan`. The train `first` is named first."""
    by_parties: dict[_Parties, list[tuple[int, Fault]]] = defaultdict(list)
    for fault in faults:
        parties = list(zip(fault.train_ids, fault.day_offsets, strict=False))
        possessions = tuple(sorted(set(fault.who[len(parties) :])))
        parties.sort(key=lambda party: (party[0] != first, party))
        base = parties[0][1]
        key = tuple((name, offset - base) for name, offset in parties), possessions, later(fault.days, base)
        by_parties[key].append(((fault.time_s or 0) - base * DAY_S, fault))
    for key, found in by_parties.items():
        stretches: list[list[tuple[int, Fault]]] = []
        for timed in sorted(found, key=lambda timed: timed[0]):
            places = set(timed[1].where)
            touching = [part for part in stretches if any(places.intersection(fault.where) for _, fault in part)]
            stretches = [part for part in stretches if part not in touching]
            stretches.append([*(member for part in touching for member in part), timed])
        for stretch in stretches:
            yield _conflict(plan, key, stretch)


def _conflict(plan: Plan, key: _Parties, stretch: list[tuple[int, Fault]]) -> Conflict:
    parties, possessions, days = key
    trains, offsets = zip(*parties, strict=True)
    visits = next(path.visits for path in plan.paths[trains[0]] if path.days & days)
    indexes: set[int] = set()
    for time_s, fault in stretch:
        # A train that reverses is at the same place twice: take the time nearest the fault.
        size = len(fault.where)
        starts = [
            index
            for index in range(len(visits) - size + 1)
            if visits[index].at in fault.where and visits[index + size - 1].at in fault.where
        ]
        start = min(starts, key=lambda index: abs(visits[index].departure_s - time_s))
        indexes.update(range(start, start + size))
    head = visits[min(indexes)]
    tail = visits[max(indexes)]
    start_s, end_s = sorted((head.departure_s, tail.arrival_s))
    kinds = tuple(sorted({fault.rule for _, fault in stretch}))
    where = tuple(visits[index].at for index in sorted(indexes))
    cause = "; ".join(language(spoken())["conflicts"][kind] for kind in kinds)
    first_possession = next(filter(plan.shifts.__contains__, possessions), None)
    return Conflict(
        kinds, trains, offsets, where, start_s, end_s, days, cause, first_possession, possessions=possessions
    )
