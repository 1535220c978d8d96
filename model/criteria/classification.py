"""Which categories the declared properties support (annex 3.2 to 3.6, and 4.1 to 4.3)."""

import tomllib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from typing import Literal, NamedTuple

from taglage.model.advance.transport_paths import as_valued
from taglage.model.applications import Association, Train
from taglage.model.calendar import Days, split_days
from taglage.model.case import Case
from taglage.model.criteria.editions import TrainCategory
from taglage.model.errors import InputError, Problem
from taglage.model.network import Route
from taglage.model.phrase import phrase
from taglage.model.properties import Properties, Stretch, Value

LEAST_SHARE = Fraction(2, 5)  # of the distance and of the running days (4.3)
Subject = Literal["train", "association"]


class Cover(NamedTuple):
    """How much of a train meets some conditions."""

    distance: Fraction  # the share of the way that meets them on at least 40 % of the dates
    days: Fraction  # the share of the dates on which at least 40 % of the way meets them

    @property
    def enough(self) -> bool:
        return self.days >= LEAST_SHARE


@dataclass(frozen=True)
class Failure:
    """A condition of an identification key that is not met."""

    key: str
    name: str | None  # the property; None where each condition is met somewhere, but not all together
    needed: Value | None
    declared: tuple[Value, ...]
    cover: Cover


@dataclass(frozen=True)
class Finding:
    subject: Subject
    id: str
    declared: str
    supported: Mapping[str, tuple[str, ...]]  # the keys of each supported category, the costliest category first
    cover: Cover  # of the declared category
    failures: tuple[Failure, ...]  # of the declared category, if it is not supported; the nearest key's first
    part: tuple[str, str] | None = None  # the ends of the section, if the category is declared for one

    @property
    def upheld(self) -> bool:
        return self.declared in self.supported

    @property
    def category(self) -> str | None:
        """The declared category if it is supported, and otherwise the costliest one that is."""
        return self.declared if self.upheld else next(iter(self.supported), None)


@cache
def conditions(subject: Subject) -> Mapping[str, Mapping[str, Properties]]:
    """The conditions by category and key."""
    text = (Path(__file__).parent / "rates" / "identification.toml").read_text(encoding="utf-8")
    table: dict[str, dict[str, Properties]] = defaultdict(dict)
    for key, row in tomllib.loads(text)[f"{subject}s"].items():
        table[key[:-1]][key] = row
    return dict(table)


def _meets(row: Properties, values: Properties) -> bool:
    return all(
        values.get(name) == needed if isinstance(needed, str | bool) else float(values.get(name, -1)) >= needed
        for name, needed in row.items()
    )


class _Profile:
    """For each group of dates with the same properties: its share of the dates, and the pieces of the way."""

    def __init__(self, groups: Sequence[tuple[Fraction, Sequence[tuple[Fraction, Properties]]]]) -> None:
        self._groups = groups

    def cover(self, test: Callable[[Properties], bool]) -> Cover:
        met = [
            (sum((part for part, values in pieces_of_route if test(values)), Fraction(0)), days)
            for days, pieces_of_route in self._groups
        ]

        def days_with(distance: Fraction) -> Fraction:
            return sum((days for own, days in met if own >= distance), Fraction(0))

        return Cover(max(own for own, _ in met if days_with(own) >= LEAST_SHARE), days_with(LEAST_SHARE))

    def of_any(self, keys: Mapping[str, Properties]) -> Cover:
        return self.cover(lambda values: any(_meets(row, values) for row in keys.values()))

    def keys(self, keys: Mapping[str, Properties]) -> tuple[str, ...]:
        """Those that suffice alone, or else those that suffice together."""
        alone = tuple(key for key, row in keys.items() if self.cover(partial(_meets, row)).enough)
        return alone or tuple(key for key, row in keys.items() if any(map(partial(_meets, row), self._values())))

    def failures(self, key: str, row: Properties) -> list[Failure]:
        failed = [
            Failure(key, name, needed, tuple(sorted({own[name] for own in self._values() if name in own})), cover)
            for name, needed in row.items()
            if not (cover := self.cover(partial(_meets, {name: needed}))).enough
        ]
        return failed or [Failure(key, None, None, (), self.cover(partial(_meets, row)))]

    def _values(self) -> Iterator[Properties]:
        return (values for _, pieces_of_route in self._groups for _, values in pieces_of_route)


def _span(route: Route, stretch: Stretch) -> range | None:
    """The links of `route` that a stretch covers. One that names no place also covers the way outside, at -1."""
    if stretch.start is None and stretch.end is None:
        return range(-1, len(route) - 1)
    try:
        first = 0 if stretch.start is None else route.index(stretch.start, 0, len(route) - 1)
        return range(first, len(route) - 1 if stretch.end is None else route.index(stretch.end, first + 1))
    except ValueError:
        return None


def _astray(case: Case, train: Train) -> Iterator[Problem]:
    route = case.undisturbed(train).route
    for number, stretch in enumerate(train.properties, 1):
        if _span(route, stretch) is None:
            place = phrase("row_of_properties", train=train.id, number=number)
            cause = phrase("stretch_not_on_route", start=stretch.start or route[0], end=stretch.end or route[-1])
            remedy = phrase("use_two_of", route=tuple(route))
            yield Problem(str(place), str(cause), str(remedy))


def _train_profile(case: Case, train: Train, links: Collection[int], dates: Days) -> _Profile:
    """Of some of the links of its route, by index. The way outside is at -1."""
    route = case.undisturbed(train).route
    lengths_km = {-1: train.outside_km} | {n: link.km for n, link in enumerate(case.network.links_along(route))}
    lengths_km = {index: lengths_km[index] for index in links}
    whole_km = sum(lengths_km.values())
    every_day = dates or case.period.every_day
    spans = [(stretch, _span(route, stretch) or ()) for stretch in train.properties]
    groups = []
    for days in split_days(every_day, (stretch.days for stretch in train.properties)):
        pieces: dict[tuple[Stretch, ...], Fraction] = defaultdict(Fraction)
        for index, km in lengths_km.items():
            pieces[tuple(stretch for stretch, span in spans if stretch.days & days and index in span)] += km / whole_km
        pieces_of_route = [
            (share, {name: value for stretch in rows for name, value in stretch.values.items()})
            for rows, share in pieces.items()
            if share
        ]
        groups.append((Fraction(days.bit_count(), every_day.bit_count()), pieces_of_route))
    return _Profile(groups)


def _finding(subject: Subject, name: str, declared: str, ranked: list[str], profile: _Profile) -> Finding:
    table = conditions(subject)
    covers = {code: profile.of_any(table[code]) for code in ranked if code in table}
    supported = {code: profile.keys(table[code]) for code, cover in covers.items() if cover.enough}
    by_key = [profile.failures(key, row) for key, row in table[declared].items() if declared not in supported]
    failures = tuple(failure for failed in sorted(by_key, key=len) for failure in failed)
    return Finding(subject, name, declared, supported, covers[declared], failures)


def _of_train(case: Case, train: Train) -> Iterator[Finding]:
    """Each category that it declares is tested on the part of the route, and the dates, that it is declared for."""

    def finding(category: TrainCategory, links: Collection[int], days: Days) -> Finding:
        peers = (rates for rates in case.criteria.trains.values() if rates.service == category.service)
        ranked = [rates.code for rates in sorted(peers, key=lambda rates: -rates.time_sek_min)]
        return _finding("train", train.id, category.code, ranked, _train_profile(case, train, links, days))

    route = case.undisturbed(train).route
    positions = train.stop_positions(route) or []
    spans = {section: range(positions[section.first], positions[section.last]) for section in train.sections}
    rest = [index for index in range(len(route) - 1) if not any(index in span for span in spans.values())]
    declared = {train.category: train.days}
    if (new := train.new_traffic) and train.days & new.days and new.category != train.category:
        declared = {train.category: train.days & ~new.days, new.category: train.days & new.days}
    for category, days in declared.items():
        if rest and category.code in conditions("train"):
            yield finding(category, [-1, *rest], days)
    for (first, last, category), span in spans.items():
        if category.code in conditions("train"):
            yield replace(finding(category, span, train.days), part=(train.stops[first].at, train.stops[last].at))


def _of_association(case: Case, association: Association) -> Finding:
    peers = (rates for rates in case.criteria.associations.values() if rates.service == association.category.service)
    ranked = [rates.code for rates in sorted(peers, key=lambda rates: -rates.broken_sek)]
    profile = _Profile([(Fraction(1), [(Fraction(1), association.properties)])])
    return _finding("association", association.id, association.category.code, ranked, profile)


def identify(case: Case) -> list[Finding]:
    """A finding for each train and association that declares properties and has a category of the annex.

    Raises InputError for properties on a stretch where the train does not run.
    """
    trains = [as_valued(t) for t in case.trains.values() if t.properties]
    if problems := [problem for train in trains for problem in _astray(case, train)]:
        raise InputError(*problems)
    associations = (a for a in case.associations if a.properties and a.category.code in conditions("association"))
    return [
        *(one for train in trains for one in _of_train(case, train)),
        *(_of_association(case, one) for one in associations),
    ]
