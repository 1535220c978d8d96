"""The added cost, term by term."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from taglage.model.applications import Association, Train
from taglage.model.calendar import Days, later
from taglage.model.clock import DAY_S
from taglage.solver.cpsat.logic import Literal, Logic, Number, negated
from taglage.solver.cpsat.separation import Precedence, add_cost_cut, precedence
from taglage.solver.cpsat.stations import Turnaround
from taglage.solver.cpsat.variables import Course, Runner
from taglage.solver.prepare.costs import KeptRun, broken_cost, kept_runs
from taglage.solver.prepare.time_windows import Scope

_FINEST_SCALE = 10_000
_SHIFTS_SCALE = 1000  # at least, where possessions have costs
_DEAREST = 2**53
_PARTS = 2**24  # of a step, in which their rates are counted


class Objective:
    """Counts in whole steps of 1 / `scale`. A price too fine for that is rounded down, so bounds stay valid."""

    def __init__(
        self,
        logic: Logic,
        scope: Scope,
        runners: Sequence[Runner],
        cuts: bool,
        possessions: Sequence[tuple[Fraction, Number, int]],
    ) -> None:
        self._logic = logic
        self._scope = scope
        self._cuts = cuts
        self.turnarounds: list[Turnaround] = []  # that hold a track
        prices = [member.exclusion for member in scope.members]
        prices += [option.timed.extra for member in scope.members for option in member.options]
        prices += [one.price for member in scope.members for one in kept_runs(scope.case, member.train)]
        self.scale = min(
            math.lcm(*(price.denominator for price in prices), _SHIFTS_SCALE if possessions else 1), _FINEST_SCALE
        )
        self.is_exact = not possessions and all((price * self.scale).denominator == 1 for price in prices)
        self._runners: dict[Train, list[Runner]] = defaultdict(list)
        for runner in runners:
            self._runners[runner.member.train].append(runner)
        costs: dict[frozenset[Train], Number] = {
            frozenset([train]): sum(map(self._runner_cost, own)) for train, own in self._runners.items()
        }
        for association in scope.associations:
            ends = frozenset((association.source, association.target))
            payers = frozenset(end for end in ends if end.locked is None) or ends
            costs[payers] = costs.get(payers, 0) + self._association_cost(association)
        for trains in sorted(scope.floors, key=len):
            within = [costs.pop(payers) for payers in list(costs) if payers <= trains]
            costs[trains] = self._at_least(sum(within), scope.floors[trains])
        self.total = sum(costs.values())
        self.total += sum(self._possession_cost(*term) for term in possessions)

    def _at_least(self, cost: Number, floor: float) -> Number:
        """The linear relaxation cannot see what trains must cost each other, so it is told.

        No real plan is cut off: one that costs less in the model than it really does just counts as the floor.
        """
        if floor <= 0:
            return cost
        charged = self._logic.integer(self.steps(Fraction(floor)), _DEAREST)
        self._logic.require(charged >= cost)
        return charged

    def _possession_cost(self, rate: Fraction, amount: Number, most: int) -> Number:
        whole, parts = divmod(self.steps(rate * _PARTS), _PARTS)
        rest = self._logic.integer(0, most)
        self._logic.require(_PARTS * rest > parts * amount - _PARTS)
        return whole * amount + rest

    def steps(self, cost: Fraction | int) -> int:
        return math.floor(cost * self.scale)

    def _runner_cost(self, runner: Runner) -> Number:
        member = runner.member
        total = 0
        for group, days in enumerate(member.groups):
            cost = self.steps(member.exclusion) * negated(runner.runs[group])
            cost += self.steps(member.escape or 0) * runner.escapes[group]
            for course in runner.courses:
                cost += self.steps(course.timed.extra) * course.runs[group] + self.scale * self._paid(course, group)
            total += days.bit_count() * cost
            for kept in kept_runs(self._scope.case, member.train):
                if dates := (days & kept.path.days).bit_count():
                    total += dates * self._change_cost(runner, group, cost, kept)
        return total

    def _change_cost(self, runner: Runner, group: int, cost: Number, kept: KeptRun) -> Number:
        logic = self._logic
        stays = logic.either(course.runs_as(kept.path, group) for course in runner.courses)
        unsaved = logic.integer(0, self.steps(kept.floor))
        if kept.floor:
            logic.require(unsaved + cost >= self.steps(kept.floor), negated(stays))
        return self.steps(kept.price) * negated(stays) + unsaved

    def _paid(self, course: Course, group: int) -> Number:
        if len(course.runs) == 1 or course.runs[group] is True:
            return course.cost
        rates = course.member.train.category
        option = course.option
        span_s = max(option.most_s[-1], 0) - min(option.least_s[0], 0)
        time_rate = rates.time_sek_min + max((rate for _, _, rate in course.timed.extra_rates), default=0)
        paid = self._logic.integer(
            0, time_rate * span_s + rates.displacement_sek_min * self._scope.case.rules.max_shift_s
        )
        self._logic.require(paid >= course.cost, course.runs[group])
        if course.timed.margin_s:  # so that the relaxation does not collect the refund alone
            self._logic.require(paid >= rates.time_sek_min * course.timed.margin_s * course.runs[group])
        return paid

    def _association_cost(self, association: Association) -> Number:
        """Its added cost above the least that it can be, which is below 0 if breaking it is cheaper than holding it."""
        total = 0
        for source, target in product(self._runners[association.source], self._runners[association.target]):
            self._logic.check()
            for one, two in product(range(len(source.runs)), range(len(target.runs))):
                target_days = later(target.member.groups[two], -association.day_offset)
                if days := association.days & source.member.groups[one] & target_days:
                    total += days.bit_count() * self.scale * self._on_dates(association, days, source, one, target, two)
        return total

    def _on_dates(
        self, association: Association, days: Days, source: Runner, one: int, target: Runner, two: int
    ) -> Number:
        """Its cost on each of `days`, which lie in the source's group of dates `one` and the target's `two`."""
        logic = self._logic
        broken = broken_cost(association)
        holds = []
        waiting = 0
        for arriving, leaving in product(source.courses, target.courses):
            both_run = logic.both(arriving.runs[one], leaving.runs[two])
            held, wait = self._connection(association, arriving, leaving, both_run)
            holds.append(held)
            waiting += wait
            if association.holds_track and held is not False:
                self.turnarounds.append(Turnaround(association, arriving, leaving, days, held))
        # On an unlisted route a train is given the cheaper of holding and breaking, so that the cost stays a floor.
        escapes = logic.either((source.escapes[one], target.escapes[two]))
        if escapes is not False and (broken > 0 or association.required):
            holds.append(logic.both(escapes, logic.both(source.runs[one], target.runs[two])))
        if association.required:
            logic.any_of(*holds)
        return association.category.duration_sek_min * waiting + broken * (1 - sum(holds)) - min(broken, 0)

    def _connection(
        self, association: Association, arriving: Course, leaving: Course, both: Literal
    ) -> tuple[Literal, Number]:
        """Whether the association holds between two courses, and by how much it then exceeds its least duration."""
        logic = self._logic
        arrives = arriving.timed.arrival(association.source_stop)
        leaves = leaving.timed.departure(association.target_stop)
        enough: Precedence = precedence(
            arriving, arrives, leaving, leaves, association.min_s - association.day_offset * DAY_S
        )
        spare = leaving.delays[leaves] - arriving.delays[arrives] - enough.need_s
        if (max_s := self._scope.case.rules.max_duration_s(association)) is not None:
            logic.require(spare <= max_s - association.min_s, both)
        if both is False or not enough.possible:
            return False, 0
        held = both
        if not enough.certain:
            held = logic.boolean()
            logic.any_of(~held, both)
            enough.require(logic, held)
            logic.require(spare <= -1, ~held, both)
            if self._cuts:
                add_cost_cut(logic, [(held, enough)])
        if held is True or not association.category.duration_sek_min:
            return held, spare if held is True else 0
        wait = logic.integer(0, leaving.option.most_s[leaves] - arriving.option.least_s[arrives] - enough.need_s)
        logic.require(wait >= spare, held)
        return held, wait
