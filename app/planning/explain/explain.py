"""Why a train got what it got, and what it would cost to give it what it applied for."""

import threading
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace

from taglage.model.changes import outcomes
from taglage.model.criteria.pricing import ZERO
from taglage.model.errors import InputError, RequirementsError
from taglage.model.result import Result
from taglage.planning.compare import Subject
from taglage.planning.explain.explanation import Explanation
from taglage.planning.explain.narrative import Narrative, narrate
from taglage.planning.explain.prices import Allowance, Priced, Pricer, saved_without
from taglage.planning.explain.wishes import Refusal, Wish, to_run, to_run_as_applied
from taglage.planning.knock_on import only_around
from taglage.planning.replan import path_policy
from taglage.planning.require import unknown, with_locks
from taglage.planning.slots.offers import each_offer
from taglage.planning.verdicts import demand_valid
from taglage.solver.runtime.settings import Settings

_PROOF_SHARE = 0.7  # of the limit, unless the other searches have a core of their own
_WITHOUT_SHARE = 0.05  # of that, for the group without the wish
_WIDER_SHARE = 0.4  # of the other searches' part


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

    The price is for the largest conflict group that is proved in the time. The searches keep the plan's path policy,
    and share limits as for `solve`. A number with several variants gets an answer for each. Raises InputError.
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
    held: Collection[Subject] = (),
) -> Explanation:
    """As `explain`, for the one train that has this id. What is `held` stays as in the plan."""
    from taglage.solver import kernels

    case = result.case
    name = str(train)
    settings = Settings.checked(time_limit_s, workers, seed, path_policy(result), "default", work_limit)
    if problems := unknown("train", "train", [name], case.trains):
        raise InputError(*problems)
    demand_valid(result)
    if name in result.excluded.keys() - result.offers.keys():
        result = next(each_offer(result, [name]))
    narrative = narrate(result, case.trains[name])
    if not narrative.outcome.changed:
        return Explanation(narrative, "as_applied")
    kernels.wait_if_needed(case, None, stop)
    if others := [one for one in held if one != ("train", name)]:
        within = replace(result, case=with_locks(case, result.plan, others))
        told = _searched(replace(narrative, result=within), settings, stop)
        priced, wider, running = (_for(result, one) for one in (told.priced, told.wider, told.running))
        return replace(told, narrative=narrative, priced=priced, wider=wider, running=running, held=(*sorted(others),))
    return _searched(narrative, settings, stop)


def _for(result: Result, priced: Priced | None) -> Priced | None:
    return priced and priced._replace(plan=replace(priced.plan, case=result.case))


def _searched(narrative: Narrative, settings: Settings, stop: threading.Event | None) -> Explanation:
    """The proof has one core. The wider search, and that for an excluded train's running at all, have the others."""
    wish, wanted = to_run_as_applied(narrative)
    told = Explanation(narrative, "impossible", wish.reasons if isinstance(wish, Refusal) else (), wanted)
    if isinstance(wish, Refusal):
        _, running = _other_searches(narrative, None, settings, stop)
        return replace(told, running=running)
    pricer = Pricer(narrative.result, wish)
    if settings.workers == 1 or pricer.is_small:
        told = _proved(told, wish, pricer, settings.scaled(_PROOF_SHARE), stop)
        wider, running = _other_searches(narrative, pricer, settings.scaled(1 - _PROOF_SHARE), stop)
    else:
        with ThreadPoolExecutor(1) as pool:
            theirs = replace(settings, workers=settings.workers - 1)
            beside = pool.submit(copy_context().run, _other_searches, narrative, pricer, theirs, stop)
            told = _proved(told, wish, pricer, replace(settings, workers=1), stop)
            wider, running = beside.result()
    priced = told.priced
    cheaper = [one for one in (told.wider, wider) if one and priced and one.sek < priced.sek]
    wider = min(cheaper, key=lambda one: one.sek, default=None)
    if priced and wider and wider.group == priced.group:
        priced, wider = wider._replace(least_sek=priced.least_sek), None
    for one in filter(None, (priced, wider) if narrative.may_be_let_in else ()):
        if narrative.outcome.train.id not in one.plan.excluded and (running is None or one.sek < running.sek):
            running = one._replace(least_sek=None)  # as applied for is one way to run
    return replace(told, priced=priced, wider=wider, running=running)


def _proved(
    told: Explanation, wish: Wish, pricer: Pricer, settings: Settings, stop: threading.Event | None
) -> Explanation:
    result = told.narrative.result
    try:
        priced, last = pricer.largest(Allowance(settings.scaled(1 - _WITHOUT_SHARE), stop))
    except RequirementsError as error:
        reasons = (*error.clashing, *error.reasons)
        return replace(told, answer="impossible" if error.proven and wish.can_prove else "not_found", reasons=reasons)
    if priced.group:
        elsewhere_sek = saved_without(result, priced, settings.scaled(_WITHOUT_SHARE), stop)
        return replace(told, answer="priced", priced=priced, wider=last, elsewhere_sek=elsewhere_sek)
    near = Result(wish.case, only_around(result.case, result.plan, priced.plan.plan, [wish.subject]))
    elsewhere_sek = priced.plan.costs.added_sek - near.costs.added_sek if near.verdict.valid else ZERO
    if elsewhere_sek >= 0 and near.verdict.valid:  # changes elsewhere that save nothing would only confuse
        priced = priced._replace(plan=replace(priced.plan, plan=near.plan), sek=priced.sek - elsewhere_sek)
    return replace(told, answer="priced", priced=priced, elsewhere_sek=min(ZERO, elsewhere_sek))


def _other_searches(
    narrative: Narrative, pricer: Pricer | None, settings: Settings, stop: threading.Event | None
) -> tuple[Priced | None, Priced | None]:
    """The wider search's price, and that of running at all."""
    result = narrative.result
    allowance = Allowance(settings, stop)
    wider = pricer.wider(allowance.take(_WIDER_SHARE), stop) if pricer else None
    if narrative.may_be_let_in:
        with suppress(RequirementsError):
            return wider, Pricer(result, to_run(result, narrative.outcome.train)).largest(allowance)[0]
    return wider, None
