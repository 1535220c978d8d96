"""What a loser would rather have, as a case that demands it."""

from dataclasses import replace
from typing import Literal, NamedTuple

from taglage.model.applications import Association, Possession, Train
from taglage.model.case import Case
from taglage.model.plan import Plan, TrainPath
from taglage.model.result import Result
from taglage.planning.compare import Subject
from taglage.planning.conflicts.overview import limits_broken
from taglage.planning.explain.as_applied import AsApplied, as_applied
from taglage.planning.explain.narrative import Narrative
from taglage.planning.surroundings import presences, surroundings, with_partners
from taglage.report.text.summary import exclusion_reason

_NEAR_S = 300


class Wish(NamedTuple):
    kind: Literal["as_applied", "runs", "holds"]
    subject: Subject
    case: Case  # with the demand. Its document lacks that
    start: Plan
    needed: frozenset[Subject]  # must be free to move, or it could not be granted
    can_prove: bool = True  # otherwise the case demands more than the wish

    def nearest(self, result: Result) -> list[str]:
        """The other trains that are not locked: the partners of the needed ones, and then those most often near."""
        case = result.case
        needed = {name for kind, name in self.needed if kind == "train"}
        own = {self.subject[1]} & needed
        plan = Plan({**result.plan.paths, **{name: (case.undisturbed(case.trains[name]),) for name in own}})
        places = [one for name in sorted(needed) for one in presences(case, plan, ("train", name))]
        names = [*sorted(with_partners(case, own or needed)), *surroundings(result).nearest(places, _NEAR_S)]
        return [name for name in dict.fromkeys(names) if name not in needed and case.trains[name].locked is None]


class Refusal(NamedTuple):
    """No search is needed to see that a train cannot run as applied for."""

    reasons: tuple[str, ...]


def to_run_as_applied(narrative: Narrative) -> tuple[Wish | Refusal, AsApplied | None]:
    """For a train that the plan changes."""
    result = narrative.result
    case = result.case
    outcome = narrative.outcome
    train = outcome.train
    if train.id in case.impossible or narrative.is_excluded_by_hand:
        return Refusal((exclusion_reason(result, train),)), None
    if reasons := tuple(fault.cause for fault in limits_broken(case, train)):
        return Refusal(reasons), None
    wanted = as_applied(case, result.plan, train)
    changed = [outcome.excluded, *(change.path.days for change in outcome.paths if change.changed)]
    if not any(days & ~wanted.blocked for days in changed):
        return Refusal(()), wanted
    # A lock would also fix where the train spends its margins, and then proves nothing about its applied times.
    is_pinned = train.may_have_margins and train.locked is None and not wanted.blocked
    steered = _pinned(train, case.undisturbed(train)) if is_pinned else replace(train, locked=wanted.paths)
    names = {name for conflict in narrative.obstacles for name in conflict.trains if case.trains[name].locked is None}
    met = {name for conflict in narrative.obstacles for name in conflict.possessions}
    works = [one.id for one in case.possessions if one.id in met and _may_move(one)]
    start = Plan({**result.plan.paths, **dict.fromkeys(names, ()), train.id: wanted.paths}, result.plan.shifts)
    needed = frozenset({*(("train", name) for name in {train.id, *names}), *(("possession", name) for name in works)})
    can_prove = is_pinned or not train.may_have_margins
    return Wish("as_applied", ("train", train.id), case.with_trains({train: steered}), start, needed, can_prove), wanted


def _may_move(possession: Possession) -> bool:
    has_window = possession.latest_end_s - possession.earliest_start_s > possession.length_s
    return possession.locked is None and (has_window or possession.leeway is not None)


def _pinned(train: Train, path: TrainPath) -> Train:
    """It must run, and leave and arrive as on the path."""
    first, *between, last = train.stops
    first = replace(first, departure_limit_s=path.visits[0].departure_s)
    last = replace(last, arrival_limit_s=path.visits[-1].arrival_s)
    return replace(train, stops=(first, *between, last), required=True)


def to_run(result: Result, train: Train) -> Wish:
    """On all its dates, at whatever times."""
    case = result.case.with_trains({train: replace(train, required=True)})
    start = Plan({**result.plan.paths, train.id: ()}, result.plan.shifts)
    return Wish("runs", ("train", train.id), case, start, frozenset({("train", train.id)}))


def to_hold(result: Result, association: Association) -> Wish:
    case = result.case
    associations = tuple(replace(one, required=True) if one is association else one for one in case.associations)
    needed = frozenset(("train", train.id) for train in (association.source, association.target))
    return Wish("holds", ("association", association.id), replace(case, associations=associations), result.plan, needed)
