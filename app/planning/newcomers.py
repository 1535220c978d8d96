"""What it costs to fit new trains and possessions into a plan that was made without them.

A search that goes on from an unproven plan also finds savings elsewhere. They are kept out of the price.
"""

from dataclasses import replace

from taglage.model.applications import Train
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.compare import Subject, subject_name
from taglage.planning.difference.difference import Difference
from taglage.planning.knock_on import only_around
from taglage.planning.revision import Revision
from taglage.report.text.language import tr
from taglage.report.text.wording import listed, signed_sek

_MOST_LINES = 10


def cost_of_newcomers(result: Result, earlier: Plan) -> str:
    """Empty if the earlier plan lacks nothing."""
    case = result.case
    new: list[Subject] = [("train", one.id) for one in case.trains.values() if _is_new(result, earlier, one)]
    new += [("possession", one.id) for one in case.possessions if one.id not in earlier.shifts]
    if not new:
        return ""
    old = case.only(train for train in case.trains.values() if ("train", train.id) not in new)
    old = replace(old, possessions=tuple(one for one in case.possessions if one.id in earlier.shifts), systems=())
    before = Result(old, Revision(old, old).carried(earlier))
    difference = Difference(before, Result(case, only_around(case, before.plan, result.plan, new)))
    heading = tr(
        "With {new}, the added cost changes by {sek} SEK from the plan started from.",
        new=listed(list(map(subject_name, new))),
        sek=signed_sek(difference.sek),
    )
    return "\n".join((heading, *difference.lines(_MOST_LINES)))


def _is_new(result: Result, earlier: Plan, train: Train) -> bool:
    """A result lists a number's paths together. So of several variants, one that has only now got a path is new."""
    if earlier.paths.keys().isdisjoint((train.id, train.number)):
        return True
    is_variant = len(result.case.variants[train.number]) > 1
    return is_variant and not earlier.running_days(train.id) and bool(result.plan.running_days(train.id))
