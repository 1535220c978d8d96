"""The variables of possessions, and the rules among the shifts of one that has leeway."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from taglage.model.applications import Possession
from taglage.model.clock import DAY_S
from taglage.model.criteria.pricing import possession_item, shift_rates
from taglage.solver.cpsat.logic import Literal, Logic, Number
from taglage.solver.prepare.time_windows import Closure
from taglage.solver.prepare.timed_routes import PER_SEK


class Slot:
    """A closure's shift. With leeway, it has a length of its own and may be left out."""

    def __init__(self, logic: Logic, closure: Closure) -> None:
        work, self.closure = closure.work, closure
        self.start: Number = logic.integer(closure.earliest_s, closure.latest_s)
        self.length: Number = work.length_s
        self.end: Number = self.start + self.length
        self.used: Literal = True
        if work.leeway is not None:
            self.used, self.length = logic.boolean(), logic.integer(0, work.leeway.longest_s)
            self.end = logic.integer(closure.earliest_s, closure.until_s)
            logic.require(self.end == self.start + self.length)
            logic.require(self.length >= work.leeway.shortest_s * self.used)
            logic.require(self.length <= work.leeway.longest_s * self.used)


def plan_shifts(logic: Logic, slots: Sequence[Slot]) -> list[tuple[Fraction, Number, int]]:
    """Returns what they add to the cost: for each term a rate, an amount, and the most that the amount can be."""
    by_work: dict[Possession, list[Slot]] = defaultdict(list)
    terms: list[tuple[Fraction, Number, int]] = []
    for slot in slots:
        work = slot.closure.work
        if work.leeway is not None:
            by_work[work].append(slot)
        elif work.locked is not None and work.surcharge_sek:
            terms.append((work.surcharge_sek * PER_SEK, 1, 1))
    return terms + [term for work, own in by_work.items() for term in _shifts_of(logic, work, own)]


def _shifts_of(logic: Logic, work: Possession, slots: list[Slot]) -> Iterator[tuple[Fraction, Number, int]]:
    leeway, applied = work.leeway, work.days.bit_count()
    assert leeway is not None
    count = sum(slot.used for slot in slots)
    produced = sum(slot.length for slot in slots) - leeway.overhead_s * count
    logic.require(produced >= leeway.least_production_s)
    logic.require(leeway.split or count <= applied)
    spans = []
    for slot in slots:
        zero_s = (slot.closure.days.bit_length() - 1) * DAY_S
        times = slot.start + zero_s, slot.length + leeway.rest_s, slot.end + zero_s + leeway.rest_s
        spans.append(logic.model.new_optional_interval_var(*times, slot.used, ""))
    logic.model.add_no_overlap(spans)
    for one, two in pairwise(slots):
        if one.closure.days == two.closure.days:
            logic.any_of(one.used, ~two.used)
            logic.require(two.start >= one.end + leeway.rest_s, two.used)
    off = sum(slot.length for slot in slots if slot.closure.days & leeway.off_days)
    amounts = (
        (count - applied, len(slots)),
        (leeway.production_s - produced, leeway.production_s - leeway.least_production_s),
        (off - (work.days & leeway.off_days).bit_count() * work.length_s, len(slots) * leeway.longest_s),
    )
    for share, (amount, most) in zip(shift_rates(work), amounts, strict=True):
        if rate := share * possession_item(work).total_sek * PER_SEK:
            paid = logic.integer(0, most)
            logic.require(paid >= amount)
            yield rate, paid, most
