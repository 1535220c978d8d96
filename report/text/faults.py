"""A fault as a line of text, and as JSON."""

from taglage.model.check.faults import Fault
from taglage.model.clock import format_clock
from taglage.report.text.wording import describe_dates, iso_dates


def fault_text(fault: Fault) -> str:
    """The cause, and in brackets where and when."""
    context = []
    if fault.where:
        context.append("-".join(fault.where))
    if fault.time_s is not None:
        context.append(format_clock(fault.time_s))
    if fault.days:
        context.append(describe_dates(fault.period, fault.days))
    return f"{fault.cause} ({', '.join(context)})" if context else fault.cause


def fault_record(fault: Fault) -> dict[str, object]:
    return {
        "rule": fault.rule,
        "who": list(fault.who),
        "where": list(fault.where),
        "time": None if fault.time_s is None else format_clock(fault.time_s),
        "dates": iso_dates(fault.period, fault.days),
        "by_s": fault.by_s,
        "text": fault_text(fault),
    }
