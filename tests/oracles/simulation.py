"""A delay's knock-on by plain simulation: every pair of runs is pushed apart, again and again, until nothing moves.

It shares nothing with `model/delays`, and knows only cases without works, platforms, crossings or waiting vehicles.
"""

from itertools import pairwise, permutations

from taglage.model.calendar import each_day
from taglage.model.clock import DAY_S


def simulate(case, plan, late, day, position, by_s):
    """How late each run reaches its destination, by train and date. An event is a run, a position and 0 or 1."""
    runs = {(name, own): path for name, paths in plan.paths.items() for path in paths for own in each_day(path.days)}
    planned = {
        (run, at, side): run[1] * DAY_S + visit[1 + side]
        for run, path in runs.items()
        for at, visit in enumerate(path.visits)
        for side in (0, 1)
    }
    gaps = [*_own(case, runs), *_on_links(case, runs, planned), *_at_locations(case, runs, planned)]
    for one in case.associations:
        for own in each_day(one.days):
            source, target = (one.source.id, own), (one.target.id, own + one.day_offset)
            if source in runs and target in runs:
                ends = (source, runs[source].route.index(one.at, 1), 0), (target, runs[target].route.index(one.at), 1)
                gaps += [(*ends, one.min_s)] * (planned[ends[1]] - planned[ends[0]] >= one.min_s)
    actual = dict(planned)
    actual[(late, day), position, 1] += by_s
    while pushed := [
        (second, actual[first] + gap) for first, second, gap in gaps if actual[first] + gap > actual[second]
    ]:
        for event, time_s in pushed:
            actual[event] = max(actual[event], time_s)
    ends = {run: (run, len(path.visits) - 1, 0) for run, path in runs.items()}
    return {run: actual[end] - planned[end] for run, end in ends.items() if actual[end] > planned[end]}


def _own(case, runs):
    for run, path in runs.items():
        train, last = case.trains[run[0]], len(path.visits) - 1
        dwells_s = {stop.at: stop.dwell_s for stop in train.stops[1:-1]}
        halts = [at in (0, last) or visit.departure_s > visit.arrival_s for at, visit in enumerate(path.visits)]
        yield (run, last, 0), (run, last, 1), 0
        for at, (here, there) in enumerate(pairwise(path.route)):
            yield (run, at, 0), (run, at, 1), dwells_s.get(here, 0)
            running_s = train.passing_s(case.network.link(here, there), here)
            yield (
                (run, at, 1),
                (run, at + 1, 0),
                running_s + halts[at] * train.template.start_s + halts[at + 1] * train.template.stop_s,
            )
        yield (run, 0, 1), (run, 0, 0), 0


def _on_links(case, runs, planned):
    passages = [(run, at, *ends) for run, path in runs.items() for at, ends in enumerate(pairwise(path.route))]
    for (one, at, here, there), (two, other_at, *other_ends) in permutations(passages, 2):
        link = case.network.link(here, there)
        if one == two or {here, there} != {*other_ends} or planned[one, at, 1] > planned[two, other_at, 1]:
            continue
        if here == other_ends[0]:
            yield (one, at, 1), (two, other_at, 1), link.headway_s
            yield (one, at + 1, 0), (two, other_at + 1, 0), link.headway_s
        elif link.tracks == 1:
            yield (one, at + 1, 0), (two, other_at, 1), case.rules.meeting_margin_s


def _at_locations(case, runs, planned):
    for code, location in case.network.locations.items():
        visits = [(run, path.route.index(code)) for run, path in runs.items() if code in path.route]
        visits.sort(key=lambda visit: (planned[(*visit, 0)], planned[(*visit, 1)]))
        for number, visit in enumerate(visits):
            if location.tracks and number >= location.tracks:
                leaving = sorted(visits[:number], key=lambda other: planned[(*other, 1)])[number - location.tracks]
                yield (*leaving, 1), (*visit, 0), case.rules.clearance_s
                yield (*leaving, 1), (*visit, 1), case.rules.clearance_s
        entries = [(run, at, runs[run].route[at - 1]) for run, at in visits if at]
        entries = [one for one in entries if case.network.link(one[2], code).tracks == 1]
        for (one, at, side), (two, other_at, other_side) in permutations(entries, 2):
            if location.entry_interval_s and side != other_side and planned[one, at, 0] < planned[two, other_at, 0]:
                yield (one, at, 0), (two, other_at, 0), location.entry_interval_s
