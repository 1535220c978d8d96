"""Trains that a feed lists one by one, though they run coupled and need one path."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from taglage.formats.exchange.log import Log
from taglage.formats.exchange.match_stops import Place
from taglage.formats.exchange.to_case.map_to_network import Journey, Outside
from taglage.formats.exchange.to_case.source import Connection
from taglage.model.calendar import Days, later, split_days
from taglage.model.clock import DAY_S

_NEARLY_S = 180


class _Leg(NamedTuple):
    operator: str
    start: str
    end: str
    clock_s: int
    duration_s: int

    def nearly(self, other: "_Leg") -> bool:
        gaps_s = self.clock_s - other.clock_s, self.duration_s - other.duration_s
        return self[:3] == other[:3] and max(map(abs, gaps_s)) < _NEARLY_S


def _legs(journey: Journey) -> Iterator[tuple[_Leg | None, int]]:
    """For each leg, its ends, time of day and duration, and on which day of the journey it begins."""
    for here, there in pairwise(journey.calls):
        # Lines that run at intervals may have the same times by chance.
        if here.last_s is None or there.first_s is None or journey.run.repeats:
            yield None, 0
        else:
            day, clock_s = divmod(here.last_s, DAY_S)
            yield (
                _Leg(journey.run.operator, here.place.name, there.place.name, clock_s, there.first_s - here.last_s),
                day,
            )


def uncouple(journeys: list[Journey], log: Log) -> tuple[list[Journey], list[Connection]]:
    """One operator's trains that run between two stops at the very same times are coupled, and need one path there.

    The one with most stops keeps it. The other keeps the rest of its way, joined to it by a vehicle association.
    """
    taken: dict[_Leg | None, list[tuple[Days, Journey]]] = defaultdict(list)
    kept: dict[int, list[Journey]] = defaultdict(list)
    couplings = []
    for order, journey in sorted(enumerate(journeys), key=lambda pair: -len(pair[1].calls)):
        # Two days are added to every date, so that none falls before the period's first.
        legs = [(leg, day + 2) for leg, day in _legs(journey)]
        carriers = [[(later(days, -day), other) for days, other in taken[leg]] for leg, day in legs]
        for days in split_days(journey.days, (days for leg in carriers for days, _ in leg)):
            by = [next((other for theirs, other in leg if theirs & days), None) for leg in carriers]
            _extend(by, [leg for leg, _ in legs])
            for carrier, group in groupby(range(len(legs)), by.__getitem__):
                own = list(group)
                first = own[0]
                last = own[-1] + 1
                if carrier is not None:
                    detail = f"with {carrier.run.number}, {journey.stops[first]} to {journey.stops[last]}"
                    log.leave_out("train part", journey.run.number, "coupled to another train there", detail)
                    continue
                part = _part(journey, days, first, last, kept[order])
                for leg, day in legs[first:last]:
                    if leg is not None:
                        taken[leg].append((later(days, day), part))
                ours = next(iter(part.ids))
                if first > 0 and (brings := by[first - 1]):
                    couplings.append(Connection(next(iter(brings.ids)), ours, (_coded(journey.stops[first]),), True))
                if last < len(legs) and (takes := by[last]):
                    couplings.append(Connection(ours, next(iter(takes.ids)), (_coded(journey.stops[last]),), True))
    return [part for order in sorted(kept) for part in kept[order]], list(dict.fromkeys(couplings))


def _extend(by: list[Journey | None], legs: Sequence[_Leg | None]) -> None:
    """Coupled trains stay so on a neighbouring leg where their times differ by a minute or two."""
    steps = list(pairwise(range(len(legs))))
    for known, index in (*steps, *(step[::-1] for step in reversed(steps))):
        carrier = by[known]
        leg = legs[index]
        if carrier and leg and not by[index] and any(other and leg.nearly(other) for other, _ in _legs(carrier)):
            by[index] = carrier


def _coded(code: str) -> Place:
    return Place(code, (code,))


def _part(journey: Journey, days: Days, first: int, last: int, parts: list[Journey]) -> Journey:
    """The journey's calls from `first` to `last` on `days`, added to its `parts`."""
    calls = journey.calls[first : last + 1]
    part = next((part for part in parts if part.calls == calls), None)
    if part is None:
        before = journey.before if first == 0 else Outside()
        after = journey.after if last == len(journey.calls) - 1 else Outside()
        # The first id is the part's alone, so that a coupling names exactly this part.
        ids = {f"{next(iter(journey.ids))}\0{journey.stops[0]}\0{len(parts)}": -1, **journey.ids}
        parts.append(part := replace(journey, days=0, ids=ids, calls=calls, before=before, after=after))
    part.days |= days
    return part
