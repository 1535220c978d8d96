"""What a train applied for and what it got, in the words that the terminal, the workbook and the report share."""

from collections.abc import Callable
from itertools import groupby

from taglage.model.applications import Anchor, Train
from taglage.model.changes import Deviation, PathChange
from taglage.model.clock import short_clock
from taglage.model.plan import TrainPath
from taglage.report.text.language import duration, language, spoken
from taglage.report.text.wording import listed

Naming = Callable[[str], str]
"""How a location is shown, given its code."""

_MOST_TIMES = 8
_ONWARD = " \N{EN DASH} "


def _say(key: str, **fields: object) -> str:
    return str(language(spoken())[key]).format(**fields)


def _published_s(train: Train, preferred: Anchor) -> int:
    published_s: int | None = getattr(train.stops[preferred.stop], f"published_{preferred.event}_s")
    return preferred.time_s if published_s is None else published_s


def moved_by_import(train: Train, place: Naming = str) -> str:
    """A sentence on the times that an import has moved from those of its source, if there are any."""
    times = [
        _say(
            "published_time",
            time=short_clock(one.time_s),
            place=place(train.stops[one.stop].at),
            published=short_clock(published_s),
        )
        for one in train.preferred
        if (published_s := _published_s(train, one)) != one.time_s
    ]
    return _say("moved_by_import", times="; ".join(times)) if times else ""


def extra_stops_text(change: PathChange, place: Naming = str) -> str:
    """For a path that keeps its times."""
    stops = [_say("extra_stop", time=duration(one.extra_s), place=place(one.visit.at)) for one in change.extra_stops]
    used_s = sum(one.extra_s + one.braking_s for one in change.extra_stops)
    return _say("stops_within_margin", stops=listed(stops), used=duration(used_s), margin=duration(change.margin_s))


def applied_journey(train: Train, place: Naming = str) -> str:
    """The ends and the preferred times, just as they were applied for. An end without one has only its name."""
    times = {
        stop: "-".join(dict.fromkeys(short_clock(_published_s(train, one)) for one in own))
        for stop, own in groupby(train.preferred, lambda one: one.stop)
    }
    stops = sorted({0, *times, len(train.stops) - 1})
    return _ONWARD.join(f"{place(train.stops[stop].at)} {times.get(stop, '')}".rstrip() for stop in stops)


def journey(path: TrainPath, place: Naming = str) -> str:
    first = path.visits[0]
    last = path.visits[-1]
    return f"{place(first.at)} {short_clock(first.departure_s)}{_ONWARD}{place(last.at)} {short_clock(last.arrival_s)}"


def change_parts(change: PathChange, place: Naming = str, time: Callable[[int], str] = duration) -> list[str]:
    """How a path differs from the undisturbed one."""
    parts = []
    if change.via:
        parts.append(_say("diverted_via", place=place(change.via[len(change.via) // 2])))
    elif change.diverted:
        parts.append(_say("diverted"))
    if change.displacement_s:
        parts.append(_say("later" if change.displacement_s > 0 else "earlier", time=time(change.displacement_s)))
    if change.longer_s:
        parts.append(_say("longer" if change.longer_s > 0 else "shorter", time=time(change.longer_s)))
    return parts


def deviation_text(train: Train, deviation: Deviation, place: Naming = str) -> str:
    """Such as 'arrives at C 4 min earlier'."""
    preferred, by_s = deviation
    shift = _say("later" if by_s > 0 else "earlier", time=duration(by_s))
    return _say(f"{preferred.event}_off", place=place(train.stops[preferred.stop].at), shift=shift)


def against_application(train: Train, change: PathChange, place: Naming = str) -> str:
    """A sentence on each preferred time that the path does not keep."""
    texts = [deviation_text(train, deviation, place) for deviation in change.deviations]
    return _say("against_application", what=listed(texts, _MOST_TIMES))


def unhindered_text(train: Train, deviation: Deviation, place: Naming = str) -> str:
    """For a train that gives way to nobody, and yet is off its preferred times."""
    return _say("unhindered_but", what=deviation_text(train, deviation, place))
