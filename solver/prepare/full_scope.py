"""The scope that loses no plan worth having: every route, every second, every date."""

import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import reduce
from itertools import combinations_with_replacement
from operator import or_

from taglage.model.applications import Association, Possession, Train
from taglage.model.calendar import Days, each_day, later, split_days
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.solver.prepare.possession_shifts import pieces
from taglage.solver.prepare.time_windows import Closure, Member, Option, Scope, affordable, around
from taglage.solver.prepare.timed_routes import PER_SEK, Catalogue, broken_cost, spacings

Owner = Train | Possession


def whole_scope(
    catalogue: Catalogue,
    case: Case,
    paths: str,
    budgets: Mapping[Train, Fraction | float],
    exact: bool = False,
    check: Callable[[], None] = lambda: None,
) -> Scope:
    """A scope whose optimum is at most that of `case`, if no train adds more than its budget over all its dates.

    The two are equal but for these relaxations. Each drops constraints or costs and takes no freedom away:

    - A train with too many routes may run in nobody's way, for no more than any unlisted route costs.
    - A possession that no train can reach is left out. As applied for, it adds no cost.
    - Unless `exact`, possessions that may move among many dates are left out, with what moving them costs.
    - Unless `exact`, when many runs meet round the clock, those of different traffic days neither meet nor connect.

    `check` is called now and then, and may raise to give the work up.
    """
    limits = catalogue.parameters.model
    options, escapes = {}, {}
    for train in case.trains.values():
        check()
        options[train], escapes[train] = _options(catalogue, case, train, paths, budgets.get(train, math.inf))
    links = {link for own in options.values() for option in own for link in option.way.links}
    works = [
        piece
        for work in case.possessions
        if work.days and (not links.isdisjoint(work.links) or (work.leeway and work.locked))
        for piece in (pieces(work) if work.leeway and work.locked else [work])
    ]
    dates = reduce(or_, (work.leeway.days for work in works if work.leeway), 0)
    if not exact and dates.bit_count() * len(case.trains) > limits.most_replanned:
        works = [work for work in works if work.leeway is None]
    spans: dict[Owner, tuple[int, int]] = {work: (work.earliest_start_s, work.latest_end_s) for work in works}
    for train, own in options.items():
        times_s = [time_s for option in own for time_s in (option.earliest_s(0), option.latest_s(-1))]
        spans[train] = min(times_s, default=train.anchors[0].time_s), max(times_s, default=train.anchors[0].time_s)
    traffic_day = traffic_days(spans)
    associations, same_day = [link for link in case.associations if link.days], same_traffic_day(case, traffic_day)
    spaced = [(one, two, spacing) for one, two, spacing, required in spacings(case) if required]
    spaced_in_day = [row for row in spaced if traffic_day[row[0]] == traffic_day[row[1]]]
    for link in associations:
        if link.holds_track:
            from_s, until_s = spans[link.source]
            spans[link.source] = from_s, max(until_s, spans[link.target][1] + link.day_offset * DAY_S)
    separable = (len(same_day), spaced_in_day) == (len(associations), spaced) and _days_stay_apart(
        catalogue.reach_s, spans, traffic_day, check
    )
    if not separable and (exact or sum(_days(owner).bit_count() for owner in spans) <= limits.most_runs):
        traffic_day, types = {}, {owner: [1 << day for day in each_day(_days(owner))] for owner in spans}
    else:
        associations, spaced, types = same_day, spaced_in_day, _day_types(catalogue, paths, same_day, traffic_day)
    members = [
        member
        for train in case.trains.values()
        for member in _members(
            catalogue, train, paths, types[train], options[train], escapes[train], budgets.get(train, math.inf)
        )
    ]
    return Scope(
        case,
        members,
        [one for work in works for one in _closures(work, types[work])],
        associations,
        traffic_day,
        spaced,
        math.inf if exact else limits.most_constraints,
    )


def _days(owner: Owner) -> Days:
    return owner.days if isinstance(owner, Train) else owner.possible_days


def same_traffic_day(case: Case, traffic_day: Mapping[Owner, int]) -> list[Association]:
    return [
        link
        for link in case.associations
        if link.days and link.day_offset == traffic_day[link.source] - traffic_day[link.target]
    ]


def run_budget(catalogue: Catalogue, case: Case, train: Train) -> Fraction | float:
    """A run that adds more than this is in no optimal plan: excluding it and breaking its associations is cheaper.

    That holds under either path policy, since exclusion is decided date by date and is in nobody's way.
    """
    links = [link for link in case.associations for end in (link.source, link.target) if end is train]
    if train.required or any(link.required for link in links):
        return math.inf
    return catalogue.exclusion(train) + sum(max(0, broken_cost(link)) for link in links)


def _options(
    catalogue: Catalogue, case: Case, train: Train, paths: str, total: Fraction | float
) -> tuple[list[Option], int | None]:
    if train.locked is not None:
        admitted = ((catalogue.admit(train, path), path) for path in train.locked)
        return [option for way, path in admitted if way and (option := around(way, path, 0))], None
    exclusion, dates = catalogue.exclusion(train), train.days.bit_count()
    if dates and catalogue.dates.shared_path_days(train, paths) == train.days:
        # The path is run on some of the dates and the others are excluded. It can cost most if that is all, or one.
        total = max(total / dates, total - (dates - 1) * exclusion)
    budget = float(min(run_budget(catalogue, case, train), total)) + 1
    routes = catalogue.routes.cheapest(train, budget / PER_SEK, catalogue.parameters.model.most_routes)
    ways = (catalogue.itinerary(train, route) for _, route in routes.listed)
    options = [option for way in ways if (option := affordable(case, way, budget, longest_wait_s(case)))]
    unlisted = routes.unlisted_sek * PER_SEK
    return options, max(0, math.floor(unlisted) - 1) if unlisted < budget else None


def longest_wait_s(case: Case) -> int:
    """A required train with no budget is given until the period's end, and a day for each train and possession."""
    return min(case.period.length + len(case.trains) + len(case.possessions), 60) * DAY_S


def traffic_days(spans: Mapping[Owner, tuple[int, int]]) -> dict[Owner, int]:
    """Count days from the quietest hour of the clock."""
    middles_s = {owner: sum(span) // 2 for owner, span in spans.items()}
    clock = sorted(middle_s % DAY_S for middle_s in middles_s.values()) or [0]
    _, dawn_s = max(
        (time_s - before_s, time_s) for before_s, time_s in zip([clock[-1] - DAY_S, *clock], clock, strict=False)
    )
    days = {owner: (middle_s - dawn_s) // DAY_S for owner, middle_s in middles_s.items()}
    return {owner: day - min(days.values()) for owner, day in days.items()}


def _days_stay_apart(
    reach_s: int, spans: Mapping[Owner, tuple[int, int]], traffic_day: Mapping[Owner, int], check: Callable[[], None]
) -> bool:
    """Whether no two runs of different traffic days can meet."""
    for one, two in combinations_with_replacement(spans, 2):
        if one is two:
            check()
        first, last = spans[one][0] - reach_s - spans[two][1], spans[one][1] + reach_s - spans[two][0]
        for offset in range(-(-first // DAY_S), last // DAY_S + 1):
            if offset != traffic_day[one] - traffic_day[two] and _days(one) & later(_days(two), -offset):
                return False
    return True


def _day_types(
    catalogue: Catalogue, paths: str, associations: list[Association], traffic_day: Mapping[Owner, int]
) -> dict[Owner, list[Days]]:
    """Traffic days with the same trains, associations and possessions pose one problem, and share its answer.

    No optimum is lost: as such days do not meet, the cheapest day's answer can be copied to the others.
    """
    cuts = [link.days << traffic_day[link.source] for link in associations]
    for owner, day in traffic_day.items():
        cuts.append(owner.days << day)
        if isinstance(owner, Train):
            cuts += [
                catalogue.dates.shared_path_days(owner, paths) << day,
                *(path.days << day for path in owner.locked or ()),
            ]
        else:
            cuts += [1 << shift.day + day for shift in owner.locked or ()]
            cuts += [1 << date + day for date in each_day(owner.leeway.days if owner.leeway else 0)]
    types = split_days((1 << catalogue.case.period.length + max(traffic_day.values(), default=0)) - 1, cuts)
    return {
        owner: [days for dates in types if (days := dates >> day & _days(owner))] for owner, day in traffic_day.items()
    }


def _members(
    catalogue: Catalogue,
    train: Train,
    paths: str,
    types: list[Days],
    options: list[Option],
    escape: int | None,
    total: Fraction | float,
) -> Iterator[Member]:
    exclusion = catalogue.exclusion(train)
    if train.locked is not None:
        left = train.days
        for path in filter(lambda path: path.days, train.locked):
            way = catalogue.admit(train, path)
            yield Member(
                train, [path.days], [option] if way and (option := around(way, path, 0)) else [], exclusion, True
            )
            left &= ~path.days
        if left:
            yield Member(train, [left], [], exclusion, train.required)
        return
    shared = catalogue.dates.shared_path_days(train, paths)
    runs = train.required or total < exclusion  # no cost is negative, so one exclusion would pass the budget
    if groups := [days for days in types if days & shared]:
        yield Member(train, [shared] if runs else groups, options, exclusion, runs, escape)
    yield from (Member(train, [days], options, exclusion, runs, escape) for days in types if not days & shared)


def _closures(work: Possession, types: list[Days]) -> Iterator[Closure]:
    for days in types:
        locked_s = [shift.start_s for shift in work.locked or () if days >> shift.day & 1]
        if leeway := work.leeway:
            latest_s = work.latest_end_s - leeway.shortest_s
            yield from (
                Closure(work, days, work.earliest_start_s, latest_s, work.start_s)
                for _ in range(leeway.shifts_per_date)
            )
        elif locked_s:
            yield Closure(work, days, locked_s[0], locked_s[0], locked_s[0])
        else:
            yield Closure(work, days, work.earliest_start_s, work.latest_end_s - work.length_s, work.start_s)
