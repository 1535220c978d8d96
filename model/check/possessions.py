"""The checker's rules for a possession's shifts (annex 2.8)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from taglage.model.applications import Leeway, Possession
from taglage.model.calendar import Period, each_day
from taglage.model.check.faults import Fault
from taglage.model.clock import DAY_S
from taglage.model.phrase import Phrase, phrase
from taglage.model.plan import Shift


def shift_faults(possession: Possession, shifts: Sequence[Shift], period: Period) -> Iterator[Fault]:
    if possession.leeway is None:
        return _on_applied_dates(possession, shifts, period)
    return _within_leeway(possession, possession.leeway, shifts, period)


def _misfits(possession: Possession, shift: Shift, shortest_s: int, longest_s: int) -> Iterator[tuple[int, Phrase]]:
    """By how much and in which way a shift has the wrong length or hours."""
    length_s = shift.end_s - shift.start_s
    if length_s > longest_s:
        yield length_s - longest_s, phrase("too_long")
    if length_s < shortest_s:
        yield shortest_s - length_s, phrase("too_short")
    if (by_s := max(possession.earliest_start_s - shift.start_s, shift.end_s - possession.latest_end_s)) > 0:
        yield by_s, phrase("outside_window", start=possession.earliest_start_s, end=possession.latest_end_s)


def _on_applied_dates(possession: Possession, shifts: Sequence[Shift], period: Period) -> Iterator[Fault]:
    """Each date applied for has one shift, of the length applied for."""
    who = (possession.id,)
    given = Counter(shift.day for shift in shifts)
    wanted = Counter(each_day(possession.days))
    if missing := sum(1 << day for day in wanted - given):
        yield Fault("shift", who, (), None, missing, None, phrase("no_shift", possession=possession.id), period)
    for day in given - wanted:
        finding = phrase("extra_shift", possession=possession.id, date=period.date(day))
        yield Fault("shift", who, (), None, 0, None, finding, period)
    for shift in shifts:
        if shift.day in wanted:
            for by_s, how in _misfits(possession, shift, possession.length_s, possession.length_s):
                finding = phrase("the_shift_is", possession=possession.id, by=by_s, how=how)
                yield Fault("shift", who, possession.where, shift.start_s, 1 << shift.day, by_s, finding, period)


def _within_leeway(possession: Possession, leeway: Leeway, shifts: Sequence[Shift], period: Period) -> Iterator[Fault]:
    def fault(shift: Shift | None, by_s: int | None, key: str, **fields: object) -> Fault:
        days = 1 << shift.day if shift and 0 <= shift.day < period.length else 0
        start_s = shift.start_s if shift else None
        finding = phrase(key, possession=possession.id, by=by_s, **fields)
        return Fault("shift", (possession.id,), possession.where, start_s, days, by_s, finding, period)

    on_date = Counter[int]()
    for shift in shifts:
        on_date[shift.day] += 1
        if shift.day < 0 or not leeway.days >> shift.day & 1:
            yield fault(shift, None, "unacceptable_date", date=period.date(shift.day))
        elif on_date[shift.day] > leeway.shifts_per_date:
            yield fault(shift, None, "too_many_on_date")
        for by_s, how in _misfits(possession, shift, leeway.shortest_s, leeway.longest_s):
            yield fault(shift, by_s, "a_shift_is", how=how)
    for one, two in pairwise(sorted(shifts, key=lambda shift: shift.day * DAY_S + shift.start_s)):
        if (by_s := one.end_s + leeway.rest_s - two.start_s - (two.day - one.day) * DAY_S) > 0:
            yield fault(two, by_s, "too_little_rest")
    if not leeway.split and len(shifts) > possession.days.bit_count():
        yield fault(None, None, "split")
    produced_s = sum(end_s - start_s - leeway.overhead_s for _, start_s, end_s in shifts)
    if (by_s := leeway.least_production_s - produced_s) > 0:
        yield fault(None, by_s, "too_little_production")
