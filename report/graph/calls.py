"""What the graph writes beside a train's line: where it halts, its minutes and its running days."""

from taglage.model.calendar import Days, Period, format_weekdays
from taglage.report.graph.marks import Trace

END, STOP, WAIT, PASS = "end", "stop", "wait", ""


def waits(trace: Trace) -> list[int]:
    """The positions at which the train stands without having applied to."""
    train = trace.train
    positions = train.stop_positions([visit.at for visit in trace.visits]) or ()
    applied = {position for stop, position in enumerate(positions) if train.halts_at(stop)}
    return [at for at, visit in enumerate(trace.visits) if visit.departure_s > visit.arrival_s and at not in applied]


def calls(trace: Trace) -> list[str]:
    """What the train does at each location. The words are classes in graph.css."""
    found = [STOP if visit.departure_s > visit.arrival_s else PASS for visit in trace.visits]
    for position in waits(trace):
        found[position] = WAIT
    return [END, *found[1:-1], END]


def running_days(period: Period, days: Days) -> str:
    """As on a Swedish graph: nothing for daily, else the weekdays, with a star if it misses some of those."""
    if days == period.every_day:
        return ""
    weekdays = {date.weekday() for date in period.dates(days)}
    return format_weekdays(weekdays) + "*" * (days != period.weekly(period.first, period.last, weekdays))
