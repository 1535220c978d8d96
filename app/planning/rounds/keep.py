"""The next round of a plan, and what a free search would have saved."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from taglage import __version__, api
from taglage.model.case import Case
from taglage.model.errors import InputError, Problem, RequirementsError
from taglage.model.note import Note
from taglage.model.result import Result, Run
from taglage.planning import CHANGE_PRICE_SEK
from taglage.planning.compare import by_subject
from taglage.planning.difference.difference import Difference
from taglage.planning.replan import path_policy
from taglage.planning.require import unknown
from taglage.planning.revision import Revision
from taglage.planning.rounds.agreements import Agreements
from taglage.planning.rounds.follow import Change, change_of, follow
from taglage.planning.slots.offers import OFFERING_SHARE, with_offers
from taglage.planning.verdicts import demand_valid
from taglage.report.text.language import tr
from taglage.report.text.notes import noted
from taglage.report.text.wording import counted, listed, sek
from taglage.solver import kernels
from taglage.solver.runtime.settings import Progress, Settings

_MOST_CHANGES = 25  # in the summary
_LEAST_FREE_SEARCH_S = 0.5


@dataclass(frozen=True, repr=False)
class Round:
    """The answer of `keep`. Public: `result`, `difference`, `proposal` and `summary()`."""

    result: Result
    earlier: Result
    proposal: Result | None = None  # a cheaper plan, from a search that kept nothing

    @cached_property
    def difference(self) -> Difference:
        return Difference(self.earlier, self.result)

    def summary(self) -> str:
        return "\n".join(
            (self.result.summary(), "", tr("Against the plan that was kept"), self.difference.summary(_MOST_CHANGES))
        )


def keep(
    case: Case,
    plan: Result,
    *,
    change_price_sek: float = CHANGE_PRICE_SEK,
    release: Iterable[str] = (),
    free_search: bool = True,
    time_limit_s: float = 60,
    workers: int | None = None,
    seed: int = 0,
    paths: Literal["one", "per-day-type"] | None = None,
    work_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Round:
    """The next round of `plan`, for a case that may have changed. Only what must change does.

    Its locks and agreements carry over, but for those whose ids are in `release`. A `free_search` gets the rest of
    the limit, and shows what keeping the plan costs. Raises InputError and RequirementsError.
    """
    settings = Settings.checked(time_limit_s, workers, seed, paths or path_policy(plan), "default", work_limit)
    if not 0 <= change_price_sek < math.inf:
        cause = tr("{count} cannot be used", count=change_price_sek)
        raise InputError(Problem("change price", cause, tr("Give an amount of 0 or more.")))
    kernels.wait_if_needed(case, on_progress, stop)
    ends_at = time.monotonic() + time_limit_s
    earlier = plan if _is_for_its_case(plan, case) else _in_common(plan)
    released = [release] if isinstance(release, str) else list(map(str, release))
    result = _next_round(case, plan, earlier, released, change_price_sek, settings, stop)
    result = with_offers(result, settings, min(OFFERING_SHARE * time_limit_s, ends_at - time.monotonic()), stop)
    if result.status == "optimal" or not free_search:
        return Round(result, earlier)
    left_s = ends_at - time.monotonic()
    if (work_limit is None and left_s < _LEAST_FREE_SEARCH_S) or (stop and stop.is_set()):
        note = noted("free_search", lambda: tr("There was no time to see what a free search would have saved."))
        return Round(replace(result, notes=(*result.notes, note)), earlier)
    settings = replace(settings, time_limit_s=max(0.0, left_s), paths=path_policy(result))
    free = api.solve_with(result.case, settings, result, on_progress, None, stop)
    return Round(beside(result, free), earlier, free if free.added_sek < result.added_sek else None)


def beside(kept: Result, free: Result) -> Result:
    """With the bound of a free search of the same case, and a note on what that saves."""
    saving = Difference(kept, free)

    def wording() -> str:
        if saving.difference_sek >= 0:
            return tr("A free search found no cheaper plan than the one that was kept.")
        return tr(
            "Keeping the earlier plan has a price: a free search saves {sek} SEK more, and changes {trains} more.",
            sek=sek(-saving.sek),
            trains=counted(len(saving.trains), "train"),
        )

    notes = (*(note for note in kept.notes if note.kind != "free_search"), noted("free_search", wording))
    is_comparable = path_policy(kept) == path_policy(free) and (free.bound or 0) <= kept.costs.added_sek
    return replace(kept, bound=free.bound if is_comparable else kept.bound, notes=notes)


def _is_for_its_case(plan: Result, next_case: Case) -> bool:
    """A plan that does not say how it was made may be for another, if it was only read with the next round's case."""
    case = plan.case
    if not plan.verdict.priceable or plan.run:
        return plan.verdict.priceable and plan.run is not None and case.has_fingerprint(plan.run.case_sha256)
    has_all = all(not plan.plan.paths.keys().isdisjoint((one.id, one.number)) for one in case.trains.values())
    has_all = has_all and all(one.id in plan.plan.shifts for one in case.possessions)
    return has_all and case is not next_case


def _in_common(plan: Result) -> Result:
    """What a plan has in common with a case that it was not made for."""
    case = plan.case
    known = case.only(
        train for train in case.trains.values() if not plan.plan.paths.keys().isdisjoint((train.id, train.number))
    )
    possessions = tuple(one for one in case.possessions if one.id in plan.plan.shifts)
    systems = tuple(one for one in case.systems if all(name in known.trains for name, _ in one.calls))
    known = replace(known, possessions=possessions, systems=systems)
    common = Revision(known, known).carried(plan.plan)
    return replace(plan, case=known, plan=common, bound=None, stated={}, is_settled=False)


def _next_round(
    case: Case,
    given: Result,
    earlier: Result,
    released: list[str],
    price_sek: float,
    settings: Settings,
    stop: threading.Event | None,
) -> Result:
    revision = Revision(earlier.case, case)
    carried = revision.carried(earlier.plan)
    agreements = Agreements(revision, earlier, carried, released)
    if problems := unknown("release", "requirement", released, agreements.names):
        raise InputError(*problems)
    change = change_of(revision, earlier)
    notes: list[Note] = []
    if earlier is not given:
        change, note = _guessed(change, given, earlier, price_sek)
        notes.append(note)
    while True:
        draft = agreements.draft()
        try:
            found = follow(earlier, draft, change, price_sek, settings, stop)
            break
        except RequirementsError as error:
            clashing = (one for one in agreements.holding if any(text.startswith(str(one)) for text in error.clashing))
            if not error.proven or (given_up := next(clashing, None)) is None:
                raise
            agreements.give_up(given_up, lambda: tr("no plan meets it together with the rest of the case"))
    notes += agreements.notes()
    policy = "per-day-type" if "per-day-type" in (settings.paths, path_policy(found)) else "one"
    run = Run(
        __version__, draft.case.sha256, settings.seed, policy, settings.method, settings.workers, settings.work_limit
    )
    result = replace(found, run=run, notes=(*notes, *found.notes))
    demand_valid(result)
    is_same = (
        earlier is given
        and draft.case.sha256 == earlier.case.sha256
        and result.plan == carried
        and policy == path_policy(earlier)
    )
    if is_same and earlier.proof in ("optimal", "gap"):
        return replace(result, bound=earlier.bound, prices=earlier.prices)
    return result


def _guessed(change: Change, given: Result, earlier: Result, price_sek: float) -> tuple[Change, Note]:
    """Without the earlier case, only a cost that is no longer the stated one shows that applications have changed."""
    case = given.case
    withdrawn = sorted(given.plan.paths.keys() - case.trains.keys() - case.variants.keys())
    if not withdrawn and abs(earlier.added_sek - given.stated.get("added_sek", earlier.added_sek)) > price_sek:
        costs = by_subject(earlier.costs)
        change = change._replace(gaining=[name for name in earlier.case.trains if costs["train", name].added_sek])

    def wording() -> str:
        text = tr(
            "The plan that was kept has no case.json beside it, so it is not known which applications have changed. "
            "One whose path is still valid may not have got its new times."
        )
        return f"{text} {tr('Withdrawn: {trains}.', trains=listed(withdrawn))}" if withdrawn else text

    return change, noted("earlier_case_unknown", wording)
