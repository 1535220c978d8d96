"""What the planner's commands count as an invalid plan."""

from taglage.model.check.faults import Fault
from taglage.model.errors import InputError, Problem
from taglage.model.result import Result
from taglage.report.text.language import tr


def plan_faults(result: Result) -> list[Fault]:
    """The faults of the plan itself. A file edited by hand states old costs, but every cost is worked out anew."""
    return [fault for fault in result.verdict.faults if fault.rule != "stated_cost"]


def demand_valid(result: Result) -> None:
    if faults := plan_faults(result):
        raise InputError(*(Problem(tr("the plan is invalid"), str(fault), tr("Correct the plan.")) for fault in faults))
