"""The checker's rules for a possession whose dates or shift lengths may differ from those applied for."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from taglage.model.applications import Possession
from taglage.model.calendar import Period
from taglage.model.check.faults import Fault
from taglage.model.clock import DAY_S, format_clock, format_duration
from taglage.model.plan import Shift


def leeway_faults(work: Possession, shifts: Sequence[Shift], period: Period) -> Iterator[Fault]:
    leeway = work.leeway
    assert leeway is not None

    def fault(shift: Shift | None, by_s: int | None, text: str) -> Fault:
        days = 1 << shift.day if shift and 0 <= shift.day < period.length else 0
        start_s = shift.start_s if shift else None
        return Fault("shift", (work.id,), work.where, start_s, days, by_s, f"possession {work.id} {text}", period)

    window, on_date = f"{format_clock(work.earliest_start_s)}-{format_clock(work.latest_end_s)}", Counter[int]()
    for shift in shifts:
        day, start_s, end_s = shift
        on_date[day] += 1
        if day < 0 or not leeway.days >> day & 1:
            yield fault(shift, None, f"has a shift on {period.date(day)}, which is not among its acceptable dates")
        elif on_date[day] > leeway.shifts_per_date:
            yield fault(shift, None, "has a shift too many on one date")
        for by_s, text in (
            (end_s - start_s - leeway.longest_s, "too long"),
            (leeway.shortest_s - (end_s - start_s), "too short"),
            (max(work.earliest_start_s - start_s, end_s - work.latest_end_s), f"outside its window {window}"),
        ):
            if by_s > 0:
                yield fault(shift, by_s, f"has a shift that is {format_duration(by_s)} {text}")
    for one, two in pairwise(sorted(shifts, key=lambda shift: shift.day * DAY_S + shift.start_s)):
        if (by_s := one.end_s + leeway.rest_s - two.start_s - (two.day - one.day) * DAY_S) > 0:
            yield fault(two, by_s, f"has a shift that starts {format_duration(by_s)} too soon after the one before")
    if not leeway.split and len(shifts) > work.days.bit_count():
        yield fault(None, None, "has more shifts than applied for, but may not be split")
    produced_s = sum(end_s - start_s - leeway.overhead_s for _, start_s, end_s in shifts)
    if (by_s := leeway.least_production_s - produced_s) > 0:
        yield fault(None, by_s, f"gets {format_duration(by_s)} too little production time, but is never refused")
