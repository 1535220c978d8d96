"""Stops and times that the applicant can hardly have meant."""

from collections.abc import Iterator
from itertools import pairwise

from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.changes import NOTICEABLE_S
from taglage.model.origin import Doubt, Where
from taglage.model.phrase import phrase

_REVERSING = frozenset(("BR", "RL"))  # activities, application 9.1
_ABOUT_A_DAY_S = 20 * 3600


def doubtful_stops(case: Case) -> Iterator[Doubt]:
    for index, train in enumerate(case.trains.values()):
        yield from _reversals(case, ("trains", index), train)
        yield from _passed_stops(case, ("trains", index), train)


def doubtful_times(case: Case) -> Iterator[Doubt]:
    for index, train in enumerate(case.trains.values()):
        yield from _far_limits(case, ("trains", index), train)
        yield from _unkeepable_time(case, ("trains", index), train)
        yield from _margin_without_room(case, ("trains", index), train)


def _reversals(case: Case, where: Where, train: Train) -> Iterator[Doubt]:
    route = case.undisturbed(train).route
    turns = [
        (index, route[position - 1])
        for index, position in enumerate((train.stop_positions(route) or [])[1:-1], 1)
        if route[position - 1] == route[position + 1] and not train.stops[index].activities & _REVERSING
    ]
    if turns:
        places = tuple(train.stops[index].at for index, _ in turns)
        yield Doubt((*where, "stops", turns[0][0], "at"), phrase("unstated_reversal", train=train.id, places=places))


def _passed_stops(case: Case, where: Where, train: Train) -> Iterator[Doubt]:
    passed = [index for index in range(1, len(train.stops) - 1) if _seems_to_halt(case, train, index)]
    if passed:
        places = tuple(train.stops[index].at for index in passed)
        yield Doubt((*where, "stops", passed[0], "dwell_s"), phrase("passed_stop", train=train.id, places=places))


def _seems_to_halt(case: Case, train: Train, index: int) -> bool:
    """Whether a stop without a dwell has something to do there, or no other reason to be listed."""
    stop = train.stops[index]
    if stop.dwell_s or stop.activities:
        return not stop.dwell_s
    if stop.is_dwell_stated or train.legs[index].category.service != "passenger":
        return False
    if stop.arrival_s is not None or stop.departure_s is not None:
        return True
    limits = stop.earliest_departure_s, stop.latest_arrival_s, stop.departure_limit_s, stop.arrival_limit_s
    if any(limit is not None for limit in limits) or train.sections or train.running_s:
        return False
    if any((train.id, index) in system.calls for system in case.systems):
        return False
    before = train.stops[index - 1].at
    after = train.stops[index + 1].at
    return stop.at in case.router.leg(train, before, after)


def _far_limits(case: Case, where: Where, train: Train) -> Iterator[Doubt]:
    for index, (stop, visit) in enumerate(zip(train.stops, train.at_stops(case.undisturbed(train)), strict=True)):
        for name, limit_s, time_s in (
            ("earliest_departure", stop.earliest_departure_s, visit.departure_s),
            ("departure_limit", stop.departure_limit_s, visit.departure_s),
            ("latest_arrival", stop.latest_arrival_s, visit.arrival_s),
            ("arrival_limit", stop.arrival_limit_s, visit.arrival_s),
        ):
            if limit_s is not None and abs(limit_s - time_s) >= _ABOUT_A_DAY_S:
                finding = phrase("limit_a_day_off", train=train.id, at=stop.at, limit=limit_s, time=time_s)
                yield Doubt((*where, "stops", index, name), finding)
                return


def _unkeepable_time(case: Case, where: Where, train: Train) -> Iterator[Doubt]:
    """The first preferred time that cannot be reached from an earlier one, even alone."""
    if len(train.preferred) < 2:
        return
    visits = train.at_stops(case.undisturbed(train))
    tightest = train.preferred[0]
    for preferred in train.preferred[1:]:
        missing_s = preferred.displacement_s(visits) - tightest.displacement_s(visits)
        if missing_s > NOTICEABLE_S:
            finding = phrase(
                "unkeepable_time",
                train=train.id,
                start=train.stops[tightest.stop].at,
                left=tightest.time_s,
                end=train.stops[preferred.stop].at,
                time=preferred.time_s,
                missing=missing_s,
            )
            yield Doubt((*where, "stops", preferred.stop, preferred.event), finding)
            return
        if missing_s < 0:
            tightest = preferred


def _margin_without_room(case: Case, where: Where, train: Train) -> Iterator[Doubt]:
    """Kept times that the train can fill neither by running slowly nor by halting."""
    for here, there in pairwise(case.undisturbed(train).visits) if train.keeps_times else ():
        link = case.network.link(here.at, there.at)
        technical_s = train.passing_s(link, here.at) + train.template.start_s + train.template.stop_s
        if there.arrival_s - here.departure_s > max(link.slowest_s, technical_s):
            yield Doubt(where, phrase("margin_without_room", train=train.id, start=here.at, end=there.at))
            return
