"""What it costs to fit new trains and possessions into a plan that was made without them.

A search that goes on from an unproven plan also finds savings elsewhere. They are kept out of the price.
"""

from dataclasses import replace

from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.compare import Subject, by_subject, side_by_side, subject_name
from taglage.planning.surroundings import with_partners
from taglage.report.text.language import tr
from taglage.report.text.wording import first_few, listed, signed_sek, table

_MOST_LINES = 10


def cost_of_newcomers(result: Result, earlier: Plan) -> str:
    """Empty if the earlier plan lacks nothing, or cannot be priced for the rest of the case."""
    case = result.case
    new: list[Subject] = [("train", one.id) for one in case.trains.values() if _is_new(result, earlier, one)]
    new += [("possession", one.id) for one in case.possessions if one.id not in earlier.shifts]
    if not new:
        return ""
    part = _changed_part(case, earlier, result.plan)
    old_part = replace(
        part.only(train for train in part.trains.values() if ("train", train.id) not in new),
        possessions=tuple(one for one in case.possessions if one.id in earlier.shifts),
    )
    before = Result(old_part, _mixed(old_part, earlier, result.plan, set()))
    if not before.verdict.priceable:
        return ""
    after = _with_what_must_follow(part, earlier, result.plan, {name for _, name in new})
    subjects = side_by_side([by_subject(before.costs), by_subject(after.costs)])
    changes = sorted(((now - was, one) for one, (was, now) in subjects.items() if now != was), key=lambda c: -abs(c[0]))
    heading = tr(
        "With {new}, the added cost changes by {sek} SEK from the plan started from.",
        new=listed(list(map(subject_name, new))),
        sek=signed_sek(after.costs.added_sek - before.costs.added_sek),
    )
    lines = table([[f"  {subject_name(one)}", signed_sek(change)] for change, one in changes]) if changes else []
    return "\n".join((heading, *first_few(lines, _MOST_LINES)))


def _is_new(result: Result, earlier: Plan, train: Train) -> bool:
    """A result lists a number's paths together. So of several variants, one that has only now got a path is new."""
    if earlier.paths.keys().isdisjoint((train.id, train.number)):
        return True
    is_variant = len(result.case.variants[train.number]) > 1
    return is_variant and not earlier.running_days(train.id) and bool(result.plan.running_days(train.id))


def _changed_part(case: Case, earlier: Plan, later: Plan) -> Case:
    """The trains whose paths differ, and those that they have associations with."""
    changed = {name for name in case.trains if earlier.paths.get(name) != later.paths.get(name)}
    changed = with_partners(case, changed)
    return replace(case.only(train for train in case.trains.values() if train.id in changed), systems=())


def _mixed(case: Case, earlier: Plan, later: Plan, taken: set[str]) -> Plan:
    """The later plan for the trains and possessions that are `taken`, and the earlier one for the rest."""
    paths = {name: (later if name in taken else earlier).paths.get(name, ()) for name in case.trains}
    shifts = {one.id: (later if one.id in taken else earlier).shifts.get(one.id, ()) for one in case.possessions}
    return Plan(paths, shifts)


def _with_what_must_follow(case: Case, earlier: Plan, later: Plan, taken: set[str]) -> Result:
    """Take the newcomers from the later plan, then whatever collides or connects with what is taken, and so on."""
    while True:
        mixed = Result(case, _mixed(case, earlier, later, taken))
        colliding = {name for fault in mixed.verdict.faults if taken.intersection(fault.who) for name in fault.who}
        following = colliding | with_partners(case, taken)
        if following <= taken:
            return mixed
        taken = taken | following
