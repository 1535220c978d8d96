"""Gives a track to each visit that names none. No time changes, so the choice costs nothing."""

from collections.abc import Iterator
from dataclasses import replace

from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.model.station_tracks.colouring import Colouring
from taglage.model.station_tracks.stays import Call, Holder, holders_by_location, overlaps

_STEPS = 300  # of a search for one train's track, when another would do or the plan may well have none
_STEPS_IF_POSSIBLE = 300_000  # when the plan is known to have one


def with_any_tracks(case: Case, plan: Plan) -> Plan:
    """A visit for which no track is free gets the one with the fewest others on it. One that fits none gets none."""
    if not lacks_tracks(case, plan):
        return plan
    tracks: dict[Call, str] = {}
    for holders in holders_by_location(case, plan).values():
        tracks |= _least_in_the_way(holders, _placed(holders, _STEPS))
    return _with_tracks(plan, tracks)


def with_best_tracks(
    case: Case, plan: Plan, earlier: Plan | None = None, is_possible: bool = False, is_by_hand: bool = False
) -> Plan:
    """Wishes come first, then the tracks of an earlier plan, and then the main track, for passing trains first.

    Each is granted in order of time, if the trains before it can keep what they were granted. A visit for which no
    track is free gets none. If the earlier plan `is_by_hand`, its tracks come before the wishes.
    """
    if not lacks_tracks(case, plan):
        return plan
    tracks: dict[Call, str] = {}
    for holders in holders_by_location(case, plan).values():
        colouring = _placed(holders, _STEPS_IF_POSSIBLE if is_possible else _STEPS)
        numbered = list(enumerate(holders))
        wished = [(number, one.wished) for number, one in numbered]
        kept = [(number, list(_tracks_in(earlier, plan, one))) for number, one in numbered if earlier]
        main = [(number, one.choices) for number, one in sorted(numbered, key=lambda row: not row[1].passes)]
        preferred = (*kept, *wished, *main) if is_by_hand else (*wished, *kept, *main)
        for number, names in preferred:
            for name in (name for name in names if name in holders[number].choices):
                if number not in colouring.fixed and colouring.place(number, [name], _STEPS):
                    colouring.fixed.add(number)
        for holder, colour in zip(holders, colouring.colours, strict=True):
            tracks |= {call: colour for call, fitting in holder.fitting.items() if colour and colour in fitting}
    return _with_tracks(plan, tracks)


def lacks_tracks(case: Case, plan: Plan) -> bool:
    locations = case.network.locations
    visits = (visit for paths in plan.paths.values() for path in paths for visit in path.visits)
    return case.network.has_station_tracks and any(
        not visit.station_track and locations[visit.at].station_tracks for visit in visits
    )


def _placed(holders: list[Holder], steps: int) -> Colouring:
    choices = [one.choices for one in holders]
    colouring = Colouring(choices, overlaps(holders))
    for number, holder in enumerate(holders):
        if holder.given:
            colouring.colours[number] = holder.given[0]
            colouring.fixed.add(number)
    for number, own in enumerate(choices):
        if number not in colouring.fixed and not colouring.place(number, own, steps):
            steps = _STEPS  # the plan is invalid in any case
    return colouring


def _tracks_in(earlier: Plan, plan: Plan, holder: Holder) -> Iterator[str]:
    for train, number, position in holder.fitting:
        path = plan.paths[train][number]
        at = path.visits[position].at
        times_before = path.route[:position].count(at)
        for old in sorted(earlier.paths.get(train, ()), key=lambda one: -(one.days & path.days).bit_count())[:1]:
            there = [visit.station_track for visit in old.visits if visit.at == at]
            yield from filter(None, there[times_before : times_before + 1])


def _least_in_the_way(holders: list[Holder], colouring: Colouring) -> Iterator[tuple[Call, str]]:
    for number, holder in enumerate(holders):
        least_taken = sorted(holder.choices, key=lambda name: len(colouring.holders(number, name)))
        for call, fitting in holder.fitting.items():
            shared = [name for name in (colouring.colours[number], *least_taken) if name in fitting]
            if name := next(iter((*shared, *fitting)), None):
                yield call, name


def _with_tracks(plan: Plan, tracks: dict[Call, str]) -> Plan:
    paths = {
        name: tuple(
            replace(
                path,
                visits=tuple(
                    visit._replace(station_track=visit.station_track or tracks.get(Call(name, number, position)))
                    for position, visit in enumerate(path.visits)
                ),
            )
            for number, path in enumerate(own)
        )
        for name, own in plan.paths.items()
    }
    return Plan(paths, plan.shifts)
