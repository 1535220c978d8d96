"""Why a train got what it got, and what it would cost to give it what it applied for."""

import threading
import time
from contextlib import suppress
from dataclasses import replace

from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.changes import outcomes
from taglage.model.criteria.pricing import ZERO
from taglage.model.errors import InputError, RequirementsError
from taglage.model.note import CUT_SHORT
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.compare import Subject
from taglage.planning.conflicts.overview import limits_broken
from taglage.planning.explain.as_applied import as_applied
from taglage.planning.explain.explanation import Explanation
from taglage.planning.explain.like_for_like import Price, group_round, outside, price
from taglage.planning.explain.narrative import Narrative, narrate
from taglage.planning.knock_on import only_around
from taglage.planning.replan import Freedom, path_policy, replan
from taglage.planning.require import unknown, with_requirements, with_undisturbed_ends
from taglage.planning.verdicts import demand_valid
from taglage.report.text.summary import exclusion_reason
from taglage.solver.runtime.settings import Settings


class _Searches:
    """Shares the limits between a number of searches. What one leaves of the time goes to the rest."""

    def __init__(self, result: Result, settings: Settings, stop: threading.Event | None, count: int) -> None:
        from taglage.solver import kernels

        kernels.wait_if_needed(result.case, None, stop)
        self._result = result
        self._settings = settings
        self._stop = stop
        self._count = self._to_come = count
        self._ends_at = time.monotonic() + settings.time_limit_s

    def run(self, case: Case, fixed: list[Subject], start: Plan) -> Result:
        """Raises RequirementsError."""
        left_s = max(0.0, self._ends_at - time.monotonic())
        settings = replace(self._settings.scaled(1 / self._count), time_limit_s=left_s / max(1, self._to_come))
        self._to_come -= 1
        draft = Result(case, self._result.plan)
        free = {*(("train", name) for name in case.trains), *(("possession", one.id) for one in case.possessions)}
        return replan(draft, Freedom(free.difference(fixed)), settings, start, self._stop)


def explain(
    result: Result,
    train: str,
    *,
    time_limit_s: float = 30,
    workers: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
    stop: threading.Event | None = None,
) -> Explanation:
    """Say what a valid plan does to a train and why, and solve again with that train as applied for.

    In a large case, only the trains round it are solved. The searches keep the plan's path policy, and share limits
    that are as for `solve`. A number with several variants gets an answer for each. Raises InputError.
    """
    variants = result.case.variants.get(str(train), [])
    names = [str(train)]
    if len(variants) > 1:
        demand_valid(result)
        own = [one for one in outcomes(result.case, result.plan, result.costs) if one.train in variants]
        names = [one.train.id for one in sorted(own, key=lambda one: (not one.changed, -one.added_sek))]
        changed = max(1, sum(one.changed for one in own))
        time_limit_s /= changed
        work_limit = work_limit and work_limit / changed
    first, *others = (
        explain_variant(
            result, name, time_limit_s=time_limit_s, workers=workers, seed=seed, work_limit=work_limit, stop=stop
        )
        for name in names
    )
    return replace(first, other_variants=tuple(others))


def explain_variant(
    result: Result,
    train: str,
    *,
    time_limit_s: float = 30,
    workers: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
    stop: threading.Event | None = None,
) -> Explanation:
    """As `explain`, for the one train that has this id."""
    case = result.case
    settings = Settings.checked(time_limit_s, workers, seed, path_policy(result), "default", work_limit)
    if problems := unknown("train", "train", [str(train)], case.trains):
        raise InputError(*problems)
    demand_valid(result)
    applied = case.trains[str(train)]
    narrative = narrate(result, applied)
    if not narrative.outcome.changed:
        return Explanation(narrative, "as_applied")
    in_the_way = {name for conflict in narrative.obstacles for name in conflict.trains}
    group = group_round(result, applied, in_the_way)
    fixed = outside(result, applied, group) if group else []
    is_excluded = bool(narrative.outcome.excluded) and applied.locked is None and applied.id not in case.impossible
    searches = _Searches(result, settings, stop, 1 + (bool(group) or is_excluded) + is_excluded)
    without = _without_the_wish(result, searches, fixed) if group or is_excluded else result
    told = _as_applied(narrative, searches, fixed, without, in_the_way)
    if is_excluded:
        told = replace(told, running=_running_price(applied, searches, fixed, without, told.alternative))
    return replace(told, group=tuple(group or ()) if told.price or told.running else ())


def _without_the_wish(result: Result, searches: _Searches, fixed: list[Subject]) -> Result:
    with suppress(RequirementsError):
        found = searches.run(result.case, fixed, result.plan)
        return found if found.added_sek <= result.added_sek else Result(result.case, result.plan, found.bound)
    return Result(result.case, result.plan)


def _as_applied(
    narrative: Narrative, searches: _Searches, fixed: list[Subject], without: Result, in_the_way: set[str]
) -> Explanation:
    result = narrative.result
    case = result.case
    applied = narrative.outcome.train
    if reasons := _own_reasons(result, applied):
        return Explanation(narrative, "impossible", reasons)
    wanted = as_applied(case, result.plan, applied)
    changed = [narrative.outcome.excluded, *(change.path.days for change in narrative.outcome.paths if change.changed)]
    if not any(days & ~wanted.blocked for days in changed):
        return Explanation(narrative, "impossible", as_applied=wanted)
    # A lock would also fix where the train spends its margins, and then proves nothing about its applied times.
    is_pinned = applied.may_have_margins and applied.locked is None and not wanted.blocked
    can_prove = is_pinned or not applied.may_have_margins
    steered = with_undisturbed_ends(case, applied) if is_pinned else with_requirements(case, {applied.id: wanted.paths})
    cleared = {name: () for name in in_the_way if case.trains[name].locked is None}
    start = Plan({**without.plan.paths, **cleared, applied.id: wanted.paths}, without.plan.shifts)
    found = None
    if fixed:
        with suppress(RequirementsError):  # the whole case may have room all the same
            found = searches.run(steered, fixed, start)
    if found:
        # A train that the case locks elsewhere makes the wish no narrowing of the choice.
        own = price(found, without, can_prove) if applied.locked is None else None
        saved_sek = min(without.costs.added_sek, found.costs.added_sek) - result.costs.added_sek if own else ZERO
        return Explanation(narrative, "priced", (), wanted, _for(case, found), None, min(ZERO, saved_sek), own)
    try:
        found = searches.run(steered, [], result.plan)
    except RequirementsError as error:
        reasons = (*error.clashing, *error.reasons)
        return Explanation(narrative, "impossible" if error.proven and can_prove else "not_found", reasons, wanted)
    alternative = _for(case, found)
    near = Result(steered, only_around(case, result.plan, found.plan, [("train", applied.id)]))
    elsewhere_sek = found.costs.added_sek - near.costs.added_sek if near.verdict.valid else ZERO
    if elsewhere_sek >= 0 and near.verdict.valid:  # changes elsewhere that save nothing would only confuse
        alternative = replace(alternative, plan=near.plan)
        elsewhere_sek = ZERO
    return Explanation(narrative, "priced", (), wanted, alternative, found.bound if can_prove else None, elsewhere_sek)


def _for(case: Case, found: Result) -> Result:
    """The search's bound holds only with the lock, so the plan is handed on without one."""
    run = found.run and replace(found.run, case_sha256=case.sha256)
    return Result(case, found.plan, run=run, notes=tuple(note for note in found.notes if note.kind in CUT_SHORT))


def _running_price(
    train: Train, searches: _Searches, fixed: list[Subject], without: Result, as_applied: Result | None
) -> Price | None:
    """Of running on all its dates, at whatever times."""
    required = with_requirements(without.case, {}, run=[train.id])
    with suppress(RequirementsError):
        return price(searches.run(required, fixed, (as_applied or without).plan), without)
    return None


def _own_reasons(result: Result, train: Train) -> tuple[str, ...]:
    if train.id in result.case.impossible:
        return (exclusion_reason(result, train),)
    return tuple(fault.cause for fault in limits_broken(result.case, train))
