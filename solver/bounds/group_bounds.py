"""Lower bounds for the whole case.

Leaving trains out only drops constraints, so the optimum of any group of trains is a floor on what those trains
cost in every plan. A linear program weighs the groups so that no train counts more than once, and its dual
prices show where another group would add most.

The weighted sum is a floor too: no train's or association's cost is negative (`cost_above_least`), and each of them
is counted with weights that add up to 1 at most. Ceilings only save work. A group's bound is the lower of its ceiling
and the optimum of a relaxation, so it holds whatever the ceiling is.
"""

import random
from contextlib import suppress
from fractions import Fraction

from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.solver.bounds import clustering as groups
from taglage.solver.bounds.by_date_class import GroupProof
from taglage.solver.bounds.packing_lp import Packing
from taglage.solver.lns.annealing import first_plan
from taglage.solver.lns.encode import Layout
from taglage.solver.lns.solution import Timetable
from taglage.solver.lns.workspace import Board
from taglage.solver.prepare.subcase import cost_above_least, only
from taglage.solver.prepare.timed_routes import Catalogue
from taglage.solver.runtime.budget import Meter, OverBudgetError

Group = tuple[int, ...]
_SET_UP_WORK = 4e-4  # per train of a group
_ANNEALING_WORK = 0.002  # per train of a group
_CANDIDATES = 15


class Prover:
    def __init__(self, catalogue: Catalogue, seed: int, total: float) -> None:
        """`total` is about how much there will be to spend."""
        self._total, self._parameters = total, catalogue.parameters.bounds
        self._catalogue, self._random = catalogue, random.Random(seed)
        self._trains = [train for train in catalogue.case.trains.values() if train.days]
        self._near: list[dict[int, float]] = []
        self._packing = Packing()
        self._tried: set[Group] = set()
        self._queue: list[Group] = []
        self._sizes = list(self._parameters.first_sizes)
        self._size = self._parameters.growing_size
        self._whole: GroupProof | None = None
        self.plans: list[Plan] = []  # for the whole case, each cheaper than the plan given, but perhaps not valid

    @property
    def bound(self) -> Fraction:
        return self._packing.bound

    @property
    def exhausted(self) -> bool:
        """Whether more time would add nothing."""
        return self._whole is not None and self._whole.settled

    def advance(self, best: Timetable, meter: Meter) -> None:
        """Raise the bound while the meter runs."""
        with suppress(OverBudgetError):
            self._advance(best, meter)
        self._packing.solve()

    def _advance(self, best: Timetable, meter: Meter) -> None:
        if not self._near:
            self._near = groups.rivals(self._catalogue, self._trains, meter.limit.check)
            meter.charge(len(self._trains) * _SET_UP_WORK)
        while meter.left > 0 and not self.exhausted:
            if self._queue:
                self._prove(self._queue.pop(), best, meter.part(self._total * self._parameters.longest_try), 0.0)
            elif self._sizes:
                size = self._sizes.pop(0)
                self._queue = [tuple(part) for part in groups.partition(self._near, size) if size < len(self._trains)]
            elif len(self._trains) <= self._size or (
                len(self._trains) <= self._parameters.whole_trains and meter.share_used() < 0.9
            ):
                self._prove_whole(best, meter.part(max(0.0, meter.amount * 0.9 - meter.used) + 0.02))
            else:
                self._grow(best, meter)

    def _case(self, group: Group) -> Case:
        return only(self._catalogue.case, (self._trains[number] for number in group))

    def _ceiling(self, case: Case, best: Timetable, meter: Meter) -> Fraction:
        """The cost of a good plan for the group alone."""
        meter.charge(len(case.trains) * _SET_UP_WORK * 3)
        ceiling = cost_above_least(case, best.plan_for(case.trains.values()))
        if len(case.trains) > self._parameters.first_sizes[0] and ceiling > 0:
            units = self._catalogue.dates.units(case, "one")
            board = Board(Layout(self._catalogue, case, units, check=meter.limit.check), True)
            first_plan(board, meter)
            everything = board.everything
            board.anneal(
                everything,
                everything,
                self._random.getrandbits(30),
                (400, 40),
                meter.part(_ANNEALING_WORK * len(case.trains)),
            )
            if board.timetable().meets_requirements:
                ceiling = min(ceiling, cost_above_least(case, board.timetable().plan))
        return ceiling

    def _prove(self, group: Group, best: Timetable, meter: Meter, floor: float) -> bool | None:
        """Whether the group was settled in time, or None if it has too little to add to `floor`."""
        self._tried.add(group)
        case = self._case(group)
        ceiling = self._ceiling(case, best, meter)
        if ceiling <= floor * (1 + self._parameters.least_gain):
            return None
        proof = GroupProof(self._catalogue, case, ceiling, floor)
        proof.advance(meter, cautious=len(group) > self._parameters.first_sizes[-1])
        self._packing.add(group, proof.bound)
        return proof.settled

    def _grow(self, best: Timetable, meter: Meter) -> None:
        """Try one more group, larger or smaller according to how the last ones went."""
        self._packing.solve()
        prices = self._packing.prices
        candidates = [groups.grow(self._near, prices, round(self._size), self._random) for _ in range(_CANDIDATES)]
        _, group = max((promise, group) for promise, group in candidates)
        meter.charge(0.005)
        if group in self._tried:
            self._size += 0.1
            return
        allowed = meter.part(self._total * self._parameters.longest_try)
        settled = self._prove(group, best, allowed, sum(prices.get(number, 0.0) for number in group))
        self._size += (
            0.1 if settled is None else 0.2 if settled and allowed.share_used() < 0.3 else 0 if settled else -0.4
        )
        self._size = max(self._size, 4.0)

    def _prove_whole(self, best: Timetable, meter: Meter) -> None:
        group = tuple(range(len(self._trains)))
        case = self._case(group)
        ceiling = cost_above_least(case, best.plan_for(case.trains.values()))
        self._whole = self._whole or GroupProof(self._catalogue, case, ceiling, 0.0)
        self._whole.lower(ceiling)
        self._whole.advance(meter, cautious=False)
        self._packing.add(group, self._whole.bound)
        self.plans += filter(None, [self._whole.plan()])
