"""The scope that loses no plan worth having: every route, every second, every date."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from operator import or_
from typing import NamedTuple

from taglage.model.applications import Association, Possession, Train
from taglage.model.calendar import Days, each_day, split_days
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.plan import TrainPath
from taglage.solver.prepare.costs import PER_SEK, broken_cost, run_cost
from taglage.solver.prepare.date_classes import kept_cuts
from taglage.solver.prepare.possession_shifts import pieces
from taglage.solver.prepare.prepared_case import PreparedCase, intervals
from taglage.solver.prepare.time_windows import Closure, Member, Option, Scope, affordable, exactly
from taglage.solver.prepare.traffic_days import (
    Owner,
    TrafficDays,
    associations_within_a_day,
    days_stay_apart,
    possible_days,
    traffic_days,
)


class Choices(NamedTuple):
    options: list[Option]
    escape: int | None  # as in Member
    must_run: bool = False


def full_scope(
    prepared: PreparedCase,
    case: Case,
    paths: str,
    ceiling: Fraction | float = math.inf,
    exact: bool = False,
    check: Callable[[], None] = lambda: None,
) -> Scope:
    """A scope whose optimum is at most that of `case`, if that is no more than `ceiling`.

    No cost is negative, so no single train adds more than the ceiling. The two optima are equal but for these
    relaxations. Each drops constraints or costs, and takes no freedom away:

    - A train with too many routes may run in nobody's way, for no more than any unlisted route costs.
    - A possession that no train can reach is left out. As applied for, it adds no cost.
    - Unless `exact`, possessions that may move among many dates are left out, with what moving them costs.
    - Unless `exact`, when many runs meet round the clock, those of different traffic days neither meet nor connect.

    `check` is called now and then, and may raise to give the work up.
    """
    choices = {}
    for train in case.trains.values():
        check()
        choices[train] = choices_of(prepared, case, train, paths, ceiling)
    return scope_of(prepared, case, paths, choices, exact, check)


def scope_of(
    prepared: PreparedCase,
    case: Case,
    paths: str,
    choices: Mapping[Train, Choices],
    exact: bool,
    check: Callable[[], None],
) -> Scope:
    """As `full_scope`, for trains whose routes and windows are given."""
    limits = prepared.parameters.model
    possessions = _possessions(case, choices, math.inf if exact else limits.most_replanned)
    spans = _spans(possessions, choices)
    traffic_day = traffic_days(spans)

    associations = [association for association in case.associations if association.days]
    required = [interval for interval in intervals(case) if interval.required]
    associations_in_day = associations_within_a_day(case.associations, traffic_day)
    required_in_day = [one for one in required if traffic_day[one.first] == traffic_day[one.second]]
    _add_waiting_vehicles(spans, associations)
    is_separable = (
        associations_in_day == associations
        and required_in_day == required
        and days_stay_apart(prepared.reach_s, spans, traffic_day, check)
    )
    runs = sum(possible_days(owner).bit_count() for owner in spans)
    if is_separable or (runs > limits.most_runs and not exact):
        associations = associations_in_day
        required = required_in_day
        classes = _date_classes(prepared, paths, associations, traffic_day, choices)
    else:
        traffic_day = {}
        classes = {owner: [1 << day for day in each_day(possible_days(owner))] for owner in spans}
    return Scope(
        case=case,
        members=[
            member
            for train in case.trains.values()
            for member in _members(prepared, train, paths, classes[train], choices[train])
        ],
        closures=[closure for possession in possessions for closure in _closures(possession, classes[possession])],
        associations=associations,
        traffic_day=traffic_day,
        intervals=required,
        most_constraints=math.inf if exact else limits.most_constraints,
    )


def run_allowance(prepared: PreparedCase, associations: Sequence[Association], train: Train) -> Fraction | float:
    """A run that adds more than this is in no optimal plan: excluding it and breaking its associations is cheaper.

    That holds under either path policy, since exclusion is decided date by date and is in nobody's way.
    """
    own = [one for one in associations for end in (one.source, one.target) if end is train]
    if train.required or any(association.required for association in own):
        return math.inf
    exclusion = prepared.exclusion(train)
    if train.kept:
        exclusion = max([exclusion, *(run_cost(prepared.case, train, path) for path in train.kept.paths)])
        exclusion += train.kept.price_sek * PER_SEK
    return exclusion + sum(max(0, broken_cost(association)) for association in own)


def choices_of(prepared: PreparedCase, case: Case, train: Train, paths: str, ceiling: Fraction | float) -> Choices:
    """Those of every plan in which the train adds no more than the ceiling, over all its dates."""
    if train.locked is not None:
        return Choices([option for path in train.locked for option in locked_option(prepared, train, path)], None)
    dates = train.days.bit_count()
    must_run = train.required or ceiling < prepared.exclusion(train)  # no cost is negative, so one would pass it
    if dates and prepared.dates.shared_path_days(train, paths) == train.days:
        # The path is run on some of the dates and the others are excluded. It can cost most if that is all, or one.
        ceiling = max(ceiling / dates, ceiling - (dates - 1) * prepared.exclusion(train))
    allowance = float(min(run_allowance(prepared, case.associations, train), ceiling)) + 1
    routes = prepared.routes.cheapest(train, allowance / PER_SEK, prepared.parameters.model.most_routes)
    kept = (path.route for path in (train.kept.paths if train.kept else ()) if prepared.admit(train, path))
    options = [
        option
        for route in dict.fromkeys((*(route for _, route in routes.listed), *kept))
        if (option := affordable(prepared.timed(train, route), allowance, prepared.longest_wait_s))
    ]
    unlisted = routes.unlisted_sek * PER_SEK
    return Choices(options, max(0, math.floor(unlisted) - 1) if unlisted < allowance else None, must_run)


def locked_option(prepared: PreparedCase, train: Train, path: TrainPath) -> list[Option]:
    """The one option of a locked path, or none if the train cannot run it."""
    timed = prepared.admit(train, path)
    return [exactly(timed, path)] if timed else []


def _possessions(case: Case, choices: Mapping[Train, Choices], most_replanned: float) -> list[Possession]:
    links = {link for own in choices.values() for option in own.options for link in option.timed.links}
    found = []
    for possession in case.possessions:
        if possession.days and possession.leeway and possession.locked:
            found += pieces(possession)
        elif possession.days and not links.isdisjoint(possession.links):
            found.append(possession)
    dates = reduce(or_, (possession.leeway.days for possession in found if possession.leeway), 0)
    if dates.bit_count() * len(case.trains) > most_replanned:
        return [possession for possession in found if possession.leeway is None]
    return found


def _spans(possessions: list[Possession], choices: Mapping[Train, Choices]) -> dict[Owner, tuple[int, int]]:
    spans: dict[Owner, tuple[int, int]] = {one: (one.earliest_start_s, one.latest_end_s) for one in possessions}
    for train, (options, *_) in choices.items():
        times_s = [time_s for option in options for time_s in (option.earliest_s(0), option.latest_s(-1))]
        times_s = times_s or [train.anchors[0].time_s]
        spans[train] = min(times_s), max(times_s)
    return spans


def _add_waiting_vehicles(spans: dict[Owner, tuple[int, int]], associations: list[Association]) -> None:
    """A train whose vehicle holds a track lasts until the next train can leave."""
    for association in associations:
        if association.holds_track:
            from_s, until_s = spans[association.source]
            leaves_s = spans[association.target][1] + association.day_offset * DAY_S
            spans[association.source] = from_s, max(until_s, leaves_s)


def _date_classes(
    prepared: PreparedCase,
    paths: str,
    associations: list[Association],
    traffic_day: TrafficDays,
    choices: Mapping[Train, Choices],
) -> dict[Owner, list[Days]]:
    """Traffic days with the same trains, associations and possessions pose one problem, and share its answer.

    No optimum is lost: as such days do not meet, the cheapest day's answer can be copied to the others.
    """
    cuts = [association.days << traffic_day[association.source] for association in associations]
    for owner, day in traffic_day.items():
        own = [owner.days]
        if isinstance(owner, Train):
            own.append(prepared.dates.shared_path_days(owner, paths))
            own += [*(path.days for path in owner.locked or ()), *kept_cuts(owner)]
            for option in choices[owner].options:
                own += [hours.days for at in range(len(option.tracks)) for hours in option.work_hours(at)]
        else:
            own += [1 << shift.day for shift in owner.locked or () if shift.day >= 0]
            own += [1 << date for date in each_day(owner.leeway.days if owner.leeway else 0)]
        cuts += [days << day for days in own]
    length = prepared.case.period.length + max(traffic_day.values(), default=0)
    classes = split_days((1 << length) - 1, cuts)
    return {
        owner: [days for dates in classes if (days := (dates >> day) & possible_days(owner))]
        for owner, day in traffic_day.items()
    }


def _members(
    prepared: PreparedCase, train: Train, paths: str, classes: list[Days], choices: Choices
) -> Iterator[Member]:
    exclusion = prepared.exclusion(train)
    if train.locked is not None:
        left = train.days
        for path in train.locked:
            if path.days:
                yield Member(train, [path.days], locked_option(prepared, train, path), exclusion, must_run=True)
            left &= ~path.days
        if left:
            yield Member(train, [left], [], exclusion, must_run=train.required)
        return
    must_run = choices.must_run
    shared = prepared.dates.shared_path_days(train, paths)
    if groups := [days for days in classes if days & shared]:
        yield Member(train, [shared] if must_run else groups, choices.options, exclusion, must_run, choices.escape)
    for days in classes:
        if not days & shared:
            yield Member(train, [days], choices.options, exclusion, must_run, choices.escape)


def _closures(possession: Possession, classes: list[Days]) -> Iterator[Closure]:
    earliest_s = possession.earliest_start_s
    for days in classes:
        locked_s = [shift.start_s for shift in possession.locked or () if shift.day >= 0 and days >> shift.day & 1]
        if leeway := possession.leeway:
            for _ in range(leeway.shifts_per_date):
                yield Closure(
                    possession, days, earliest_s, possession.latest_end_s - leeway.shortest_s, possession.start_s
                )
        elif locked_s:
            yield Closure(possession, days, locked_s[0], locked_s[0], locked_s[0])
        else:
            yield Closure(
                possession, days, earliest_s, possession.latest_end_s - possession.length_s, possession.start_s
            )
