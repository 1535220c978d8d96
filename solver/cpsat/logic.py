"""A CP-SAT model in which what is already known stays a Python value and adds nothing."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from ortools.sat.python import cp_model

from taglage.solver.runtime.budget import Budget, OverBudgetError

_CALLS_PER_CHECK = 256

Literal = Any
"""A Boolean variable, its negation, True or False."""
Number = Any
"""An integer or a linear expression."""


def negated(literal: Literal) -> Literal:
    return not literal if isinstance(literal, bool) else ~literal


class Logic:
    def __init__(self, budget: Budget | None = None, most_constraints: float = math.inf) -> None:
        self.model = cp_model.CpModel()
        self.budget = budget
        self.most_constraints = most_constraints
        self._calls = 0

    def check(self) -> None:
        """Raises OverBudgetError if the budget has run out, or the model has grown too large."""
        if self.budget:
            self.budget.check()
        if len(self.model.proto.constraints) > self.most_constraints:
            raise OverBudgetError

    def _check_now_and_then(self) -> None:
        self._calls += 1
        if self._calls % _CALLS_PER_CHECK == 0:
            self.check()

    def integer(self, least: int, most: int) -> Number:
        self._check_now_and_then()
        return least if least == most else self.model.new_int_var(least, most, "")

    def within(self, number: Number, ranges: Sequence[tuple[int, int]], when: Literal) -> None:
        if when is not False and not isinstance(number, int):
            domain = cp_model.Domain.from_intervals(list(map(list, ranges)))
            self.model.add_linear_expression_in_domain(number, domain).only_enforce_if([] if when is True else [when])

    def boolean(self) -> Literal:
        self._check_now_and_then()
        return self.model.new_bool_var("")

    def require(self, holds: Any, *when: Literal) -> None:
        """A linear condition holds when all the literals do."""
        self._check_now_and_then()
        if holds is True or any(literal is False for literal in when):
            return
        if holds is False:
            self.any_of(*map(negated, when))
        else:
            self.model.add(holds).only_enforce_if([literal for literal in when if literal is not True])

    def any_of(self, *literals: Literal) -> None:
        if not any(literal is True for literal in literals):
            self.model.add_bool_or([literal for literal in literals if literal is not False])

    def both(self, one: Literal, other: Literal) -> Literal:
        if one is False or other is True or one is other:
            return one
        if other is False or one is True:
            return other
        joint = self.boolean()
        self.any_of(~one, ~other, joint)
        self.model.add_bool_and(one, other).only_enforce_if(joint)
        return joint

    def either(self, literals: Iterable[Literal]) -> Literal:
        left = [literal for literal in literals if literal is not False]
        if len(left) <= 1 or any(literal is True for literal in left):
            return left[0] if len(left) == 1 else bool(left)
        some = self.boolean()
        self.model.add_max_equality(some, left)
        return some

    def one_of(self, count: int, when: Literal) -> list[Literal]:
        """`count` literals, of which exactly one holds if `when` does, and otherwise none."""
        if count == 1 or when is False:
            return [when] * count
        if count == 2 and when is True:
            first = self.boolean()
            return [first, ~first]
        literals = [self.boolean() for _ in range(count)]
        self.model.add_exactly_one(literals if when is True else [*literals, ~when])
        return literals
