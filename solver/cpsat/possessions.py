"""The variables of possessions, and the rules among the shifts of one that has leeway."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from taglage.model.applications import Possession
from taglage.model.clock import DAY_S
from taglage.model.criteria.pricing import possession_item, shift_rates
from taglage.solver.cpsat.logic import Literal, Logic, Number
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.prepare.time_windows import Closure


class Slot:
    """A closure's shift. With leeway, it has a length of its own and may be left out."""

    def __init__(self, logic: Logic, closure: Closure) -> None:
        possession = closure.possession
        self.closure = closure
        self.start: Number = logic.integer(closure.earliest_s, closure.latest_s)
        self.length: Number = possession.length_s
        self.end: Number = self.start + self.length
        self.used: Literal = True
        if possession.leeway is not None:
            self.used = logic.boolean()
            self.length = logic.integer(0, possession.leeway.longest_s)
            self.end = logic.integer(closure.earliest_s, closure.until_s)
            logic.require(self.end == self.start + self.length)
            logic.require(self.length >= possession.leeway.shortest_s * self.used)
            logic.require(self.length <= possession.leeway.longest_s * self.used)


def plan_shifts(logic: Logic, slots: Sequence[Slot]) -> list[tuple[Fraction, Number, int]]:
    """Returns what they add to the cost: for each term a rate, an amount, and the most that the amount can be."""
    by_possession: dict[Possession, list[Slot]] = defaultdict(list)
    terms: list[tuple[Fraction, Number, int]] = []
    for slot in slots:
        possession = slot.closure.possession
        if possession.leeway is not None:
            by_possession[possession].append(slot)
        elif possession.locked is not None and possession.surcharge_sek:
            terms.append((possession.surcharge_sek * PER_SEK, 1, 1))
    return terms + [term for possession, own in by_possession.items() for term in _shifts_of(logic, possession, own)]


def _shifts_of(logic: Logic, possession: Possession, slots: list[Slot]) -> Iterator[tuple[Fraction, Number, int]]:
    leeway = possession.leeway
    applied = possession.days.bit_count()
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
        (off - (possession.days & leeway.off_days).bit_count() * possession.length_s, len(slots) * leeway.longest_s),
    )
    for share, (amount, most) in zip(shift_rates(possession), amounts, strict=True):
        if rate := share * possession_item(possession).total_sek * PER_SEK:
            paid = logic.integer(0, most)
            logic.require(paid >= amount)
            yield rate, paid, most
