"""The price of a wish for a named conflict group, which is solved again while all else stands still (annex 6.3).

The groups do not depend on the seed. Each is the one before with a few more trains, so the price can only fall.
"""

import threading
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from taglage.model.criteria.pricing import to_ore
from taglage.model.errors import RequirementsError
from taglage.model.note import CUT_SHORT
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.compare import Subject
from taglage.planning.explain.independent import by_parts
from taglage.planning.explain.wishes import Wish
from taglage.planning.replan import Freedom, replan
from taglage.solver.runtime.parameters import DEFAULTS
from taglage.solver.runtime.settings import Settings

_MORE_TRAINS = 2  # in each larger group
_WIDER_TRAINS = 20  # more than are needed, in the wider search
_FIRST_SHARE = 0.9  # of what is left, for the smallest group
_LARGER_SHARE = 0.7
_FEW_TRAINS = 4  # are solved together at once
_LEAST_FOR_PARTS = 8.0
_PART_SHARE = 0.08  # for each train in a part, and for the first try at the whole group
_LEAST_TRY = 0.3  # seconds, or units of work


class Allowance:
    """What is left of a limit. A search uses up the time that it takes, or all the work that it was given."""

    def __init__(self, settings: Settings, stop: threading.Event | None) -> None:
        self.stop = stop
        self._settings = settings
        self._ends_at = time.monotonic() + settings.time_limit_s
        self._work = settings.work_limit

    @property
    def left(self) -> float:
        if self.stop and self.stop.is_set():
            return 0.0
        return max(0.0, self._ends_at - time.monotonic()) if self._work is None else self._work

    def take(self, share: float) -> Settings:
        if self._work is None:
            return replace(self._settings, time_limit_s=share * self.left)
        self._work -= (work := share * self._work)
        return replace(self._settings, work_limit=max(work, 1e-3))


class Priced(NamedTuple):
    """The cheapest plan found that grants a wish, when only the group moves."""

    wish: Wish
    plan: Result  # for the case without the demand, and so without a bound
    group: tuple[Subject, ...]  # empty if everything was free
    sek: Fraction  # more than the plan in hand
    least_sek: Fraction | None  # proven for the group

    @property
    def is_proven(self) -> bool:
        return self.least_sek is not None and to_ore(self.least_sek) >= to_ore(self.sek)

    @property
    def trains(self) -> list[str]:
        return [name for kind, name in self.group if kind == "train"]


class Pricer:
    def __init__(self, result: Result, wish: Wish) -> None:
        self._result = result
        self._wish = wish
        self._free = {name for name, train in result.case.trains.items() if train.locked is None}
        self._nearest = wish.nearest(result)
        self.is_small = len(self._free) <= DEFAULTS.strategy.small_trains

    def _group(self, more: Iterable[str]) -> set[Subject]:
        return {*self._wish.needed, *(("train", name) for name in more)}

    def solved(
        self, group: Collection[Subject], settings: Settings, start: Plan, stop: threading.Event | None
    ) -> Priced:
        """A group that has every free train gets the possessions too. Raises RequirementsError."""
        case = self._result.case
        everything = [*(("train", name) for name in case.trains), *(("possession", one.id) for one in case.possessions)]
        is_whole = all(("train", name) in group for name in self._free)
        draft = Result(self._wish.case, self._result.plan)
        found = replan(draft, Freedom(everything if is_whole else group), settings, start, stop)
        notes = tuple(note for note in found.notes if note.kind in CUT_SHORT)
        plan = Result(case, found.plan, run=found.run, notes=notes)
        before = self._result.costs.added_sek
        least_sek = found.bound - before if found.bound is not None and self._wish.can_prove else None
        named = () if is_whole else tuple(one for one in everything if one in group)
        return Priced(self._wish, plan, named, plan.costs.added_sek - before, least_sek)

    def proved(self, group: Collection[Subject], allowance: Allowance, start: Plan) -> Priced:
        """A larger group that is not proved at once is tried part by part."""
        trains = self._wish.case.trains
        free = {name for kind, name in group if kind == "train" and trains[name].locked is None}
        has_parts = len(free) > _FEW_TRAINS and all(kind == "train" for kind, _ in group)
        is_whole = all(("train", name) in group for name in self._free)
        if is_whole or not has_parts or allowance.left < _LEAST_FOR_PARTS:
            return self.solved(group, allowance.take(_FIRST_SHARE), start, allowance.stop)
        quick = self.solved(group, allowance.take(_PART_SHARE), start, allowance.stop)
        if quick.is_proven:
            return quick

        def limit_for(size: int) -> Settings:
            return allowance.take(min(_PART_SHARE * size, _LARGER_SHARE))

        best, is_proven, parts = by_parts(Result(self._wish.case, quick.plan.plan), free, limit_for, allowance.stop)
        if is_proven and self._wish.can_prove and (plan := replace(quick.plan, plan=best)).verdict.valid:
            sek = plan.costs.added_sek - self._result.costs.added_sek
            return quick._replace(plan=plan, sek=sek, least_sek=sek)
        return self.solved(group, replace(allowance.take(_FIRST_SHARE), proven_parts=parts), best, allowance.stop)

    def first(self, allowance: Allowance, more: int = 0) -> Priced:
        """For the smallest group in which the wish can be granted, with `more` trains. Raises RequirementsError."""
        for others in () if self.is_small else (self._nearest[:more], self._nearest[:_WIDER_TRAINS]):
            with suppress(RequirementsError):
                return self.proved(self._group(others), allowance, self._wish.start)
        return self.solved(self._group(self._free), allowance.take(_FIRST_SHARE), self._result.plan, allowance.stop)

    def again(self, before: Priced, allowance: Allowance) -> Priced:
        """A longer search of the same group. What was proved before still holds."""
        after = self.proved(before.group or self._group(self._free), allowance, before.plan.plan)
        floors = [one.least_sek for one in (before, after) if one.least_sek is not None]
        return min(after, before, key=lambda one: one.sek)._replace(least_sek=max(floors, default=None))

    def largest(self, allowance: Allowance) -> tuple[Priced, Priced]:
        """For the largest group that is proven, or else the first; and for the last one tried. Raises as `first`."""
        proven = last = self.first(allowance)
        while last.is_proven and last.group and allowance.left >= _LEAST_TRY:
            others = [name for name in self._nearest if name not in last.trains]
            if len(self._free) <= DEFAULTS.strategy.group_trains:
                others += sorted(self._free.difference(last.trains, others))
            if not others or len(last.trains) >= DEFAULTS.strategy.group_trains:
                break
            group = {*last.group, *self._group(others[:_MORE_TRAINS])}
            try:
                last = self.solved(group, allowance.take(_LARGER_SHARE), last.plan.plan, allowance.stop)
            except RequirementsError:  # there was no time even to take up the plan
                break
            proven = last if last.is_proven else proven
        return proven, last

    def wider(self, settings: Settings, stop: threading.Event | None) -> Priced | None:
        """With more trains free than can be proved."""
        if len(self._wish.needed) + len(self._nearest) > DEFAULTS.strategy.group_trains:
            with suppress(RequirementsError):
                return self.solved(self._group(self._nearest[:_WIDER_TRAINS]), settings, self._wish.start, stop)
        return None


def saved_without(result: Result, priced: Priced, settings: Settings, stop: threading.Event | None) -> Fraction:
    """What the group can save whether or not the wish is granted, as 0 or less. A wish itself never saves anything."""
    cost_sek = result.costs.added_sek
    saved_sek = min(Fraction(0), priced.sek)
    with suppress(RequirementsError):
        saved_sek = min(
            saved_sek, replan(result, Freedom(priced.group), settings, stop=stop).costs.added_sek - cost_sek
        )
    return saved_sek
