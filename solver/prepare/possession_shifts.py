"""Possessions with leeway, as the insertion search sees them: one set of shifts, each of which can only slide."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from taglage.model.applications import Possession
from taglage.model.clock import DAY_S
from taglage.model.criteria.pricing import ZERO, possession_items
from taglage.model.plan import Shift

_MOVED_SEK = Fraction(1, 3000)  # under any real cost, so that among equals the shifts applied for are kept


def in_order(shifts: Sequence[Shift]) -> list[Shift]:
    return sorted(shifts, key=lambda shift: shift.day * DAY_S + shift.start_s)


def _spare_s(possession: Possession, shifts: Sequence[Shift]) -> list[int]:
    """The time between each shift and the next, beyond the rest that is needed."""
    rest_s = possession.leeway.rest_s if possession.leeway else 0
    return [(two.day - one.day) * DAY_S + two.start_s - one.end_s - rest_s for one, two in pairwise(shifts)]


def admissible(possession: Possession, shifts: Sequence[Shift]) -> bool:
    leeway = possession.leeway
    assert leeway is not None
    lengths_s = [shift.end_s - shift.start_s for shift in shifts]
    return (
        sum(lengths_s) - len(shifts) * leeway.overhead_s >= leeway.least_production_s
        and leeway.shortest_s <= min(lengths_s) <= max(lengths_s) <= leeway.longest_s
        and (leeway.split or len(shifts) <= possession.days.bit_count())
        and max(Counter(shift.day for shift in shifts).values()) <= leeway.shifts_per_date
        and all(day >= 0 and leeway.days >> day & 1 for day, _, _ in shifts)
        and all(
            possession.earliest_start_s <= start_s and end_s <= possession.latest_end_s for _, start_s, end_s in shifts
        )
        and min(_spare_s(possession, in_order(shifts)), default=0) >= 0
    )


def surcharge_sek(possession: Possession, shifts: Sequence[Shift]) -> Fraction:
    return sum((item.added_sek for item in possession_items(possession, shifts)), ZERO)


def pieces(possession: Possession, wanted: Sequence[Shift] = ()) -> list[Possession]:
    """A possession for each shift, with a window that keeps it clear of its neighbours. The first bears the cost."""
    shifts = in_order(possession.locked or (wanted if admissible(possession, wanted) else possession.applied_shifts))
    sek = surcharge_sek(possession, shifts)
    spare_s = _spare_s(possession, shifts)
    if possession.locked is None:
        sek += _MOVED_SEK * len(set(shifts).difference(possession.applied_shifts))
    found = []
    for number, (day, start_s, end_s) in enumerate(shifts):
        earliest_s = start_s - spare_s[number - 1] // 2 if number else possession.earliest_start_s
        latest_s = end_s + spare_s[number] // 2 if number < len(spare_s) else possession.latest_end_s
        found.append(
            replace(
                possession,
                days=1 << day,
                start_s=start_s,
                end_s=end_s,
                earliest_start_s=max(earliest_s, possession.earliest_start_s),
                latest_end_s=min(latest_s, possession.latest_end_s),
                locked=None if possession.locked is None else (shifts[number],),
                leeway=None,
                surcharge_sek=ZERO if number else sek,
            )
        )
    return found
