"""The cheapest plan of a tiny case, by trying every route, track and whole second.

It shares nothing with the solver. Each run (a train on a date) and each shift picks one of its options;
a branch is dropped only when it has a conflict or cannot beat the best plan so far.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations, islice, pairwise, product
from typing import NamedTuple

import networkx as nx

from taglage.model.calendar import each_day
from taglage.model.check.paths import PathCheck
from taglage.model.clock import DAY_S
from taglage.model.criteria.pricing import exclusion_price
from taglage.model.plan import Plan, Shift, TrainPath, Visit
from taglage.model.result import Result
from taglage.model.undisturbed import moved

UNITS_PER_SEK = 6_000_000  # makes every cost of a tiny case a whole number
MOST_BRANCHES = 60_000
MOST_PATHS = 100_000  # of one train; they are all held in memory


class TooLargeError(Exception):
    """The search would take more than a few seconds."""


def cheapest(case, paths="one"):
    """The optimal result under that path policy, or None if no plan meets the requirements."""
    search = _Search(case, paths)
    best = search.best({choice: search.allowed(choice) for choice in search.choices}, {}, math.inf)
    if best is None:
        return None
    trains, shifts = defaultdict(tuple), defaultdict(tuple)
    for choice, option in best[1].items():
        if isinstance(option.value, Shift):
            shifts[choice.owner.id] += (option.value,)
        elif option.value is not None:
            trains[choice.owner.id] += (replace(option.value, days=1 << choice.day),)
    result = Result(case, Plan(dict(trains), dict(shifts)))
    assert result.verdict.valid, result.verdict.faults
    work_sek = sum(item.total_sek for item in result.costs.items if item.kind == "possession")
    assert _units(result.costs.total_sek - work_sek) == best[0]
    return result


def _units(sek):
    units = Fraction(sek) * UNITS_PER_SEK
    assert units.denominator == 1
    return units.numerator


def _path_sek(case, train, path):
    rates = train.category
    seconds_sek = (path.transport_s + train.outside_s) * rates.time_sek_min
    seconds_sek += abs(train.displacement_s(path)) * rates.displacement_sek_min
    return Fraction(seconds_sek, 60) + (case.network.km(path.route) + train.outside_km) * rates.distance_sek_km


def _routes(case, train):
    legs = [list(nx.all_simple_paths(case.network.graph, a.at, b.at)) for a, b in pairwise(train.stops)]
    return [(train.stops[0].at, *(at for leg in chosen for at in leg[1:])) for chosen in product(*legs)]


def _timings(case, train, route, longest_s):
    """Every way to spend at most `longest_s` on `route`, leaving at 0."""
    dwells_s = dict(zip(train.stop_positions(route), (stop.dwell_s for stop in train.stops), strict=True))
    last, template = len(route) - 1, train.template

    def onward(visits):
        position, here = len(visits), visits[-1]
        if position > last:
            yield TrainPath(train.days, visits)
            return
        link = case.network.link(here.at, route[position])
        started = position == 1 or here.departure_s > here.arrival_s
        spare_s = longest_s - here.departure_s - sum(dwells_s.get(ahead, 0) for ahead in range(position + 1, last))
        for wait_s in [0] if position == last else range(dwells_s.get(position, 0), spare_s):
            least_s = train.passing_s(link, here.at) + started * template.start_s
            least_s += template.stop_s if wait_s or position == last else 0
            for running_s in range(least_s, min(max(least_s, link.slowest_s), spare_s - wait_s) + 1):
                arrival_s = here.departure_s + running_s
                yield from onward((*visits, Visit(route[position], arrival_s, arrival_s + wait_s)))

    return onward((Visit(route[0], 0, 0),))


def _on_each_track(case, path):
    tracks = []
    for here, there in pairwise(path.visits):
        link = case.network.link(here.at, there.at)
        free = link.tracks == 1 or link.both_directions or link in case.worked_links
        tracks.append([n for n in range(1, link.tracks + 1) if free or (n % 2 == 1) == (here.at == link.start)])
    for chosen in product(*tracks, [None]):
        yield replace(path, visits=tuple(v._replace(track=n) for v, n in zip(path.visits, chosen, strict=True)))


def _valid_alone(case, train, path):
    check = PathCheck(case, train, replace(path, days=0))  # what depends on the date is tried by `_has_its_works`
    rules = [check.dwells, check.links, check.operating_rules, check.binding_limits]
    rules += {"none": [], "stated": [check.stated_acceptance]}.get(
        case.rules.acceptance, [check.stated_acceptance, check.derived_acceptance]
    )
    return not any(any(rule()) for rule in rules)


def every_path(case, train):
    """Every path that is valid alone, less those that exclusion would beat whatever else is planned."""
    joined = any(train in (association.source, association.target) for association in case.associations)
    ceiling_sek = math.inf if joined or train.required else exclusion_price(case, train).sek
    first_s, last_s = train.stops[0].departure_limit_s, train.stops[-1].arrival_limit_s
    caps_s = [ceiling_sek * 60 / train.category.time_sek_min]
    caps_s += [last_s - first_s] if None not in (first_s, last_s) else []
    caps_s += [train.max_transit_s] if train.max_transit_s is not None and case.rules.acceptance != "none" else []
    assert min(caps_s) < math.inf, f"train {train.id} could wait for ever"
    shifts_s = range(-case.rules.max_shift_s, case.rules.max_shift_s + 1)
    for route in _routes(case, train):
        for timing in _timings(case, train, route, int(min(caps_s))):
            on_time_s = [-anchor.displacement_s(train.at_stops(timing)) for anchor in train.anchors]
            for start_s in sorted({time_s + displacement_s for time_s in on_time_s for displacement_s in shifts_s}):
                path = moved(timing, start_s)
                if _path_sek(case, train, path) < ceiling_sek and _valid_alone(case, train, path):
                    yield from _on_each_track(case, path)


class _Use(NamedTuple):
    place: object  # a link and a track, or a location's code
    start_s: int
    end_s: int
    way: object  # on a track, where the train comes from; at a location, also where it goes; or one of these two:


_CLOSED, _FULL = "closed by a possession", "all tracks held"


def _path_uses(case, path, day):
    zero_s, visits = day * DAY_S, path.visits
    for here, there in pairwise(visits):
        link = case.network.link(here.at, there.at)
        track = here.track or link.default_track(here.at)
        yield _Use((link, track), zero_s + here.departure_s, zero_s + there.arrival_s, here.at)
    for index, visit in enumerate(visits):
        way = (visits[index - 1].at, visits[index + 1].at) if 0 < index < len(visits) - 1 else None
        yield _Use(visit.at, zero_s + visit.arrival_s, zero_s + visit.departure_s, way)
        yield from _moves(case, path, index, zero_s)


class _Gate(NamedTuple):
    at: str
    name: object
    interval_s: int


def _moves(case, path, index, zero_s):
    at, arrival_s, departure_s, *_ = path.visits[index]
    before, _, after = (None, *path.route, None)[index : index + 3]
    location = case.network.locations[at]
    if before and case.network.link(before, at).tracks == 1:
        yield _Use(_Gate(at, "entry", location.entry_interval_s), zero_s + arrival_s, zero_s + arrival_s, before)
    for number, crossing in enumerate(location.crossings):
        for side, move in enumerate(crossing[:2]):
            neighbour, time_s = (before, arrival_s) if move.event == "arrival" else (after, departure_s)
            if neighbour and (move.comes_from or before, move.goes_to or after) == (before, after):
                yield _Use(_Gate(at, number, crossing.interval_s), zero_s + time_s, zero_s + time_s, side)


def _works_overlapped(case, use):
    return any(
        use.start_s < work_day * DAY_S + possession.latest_end_s
        and work_day * DAY_S + possession.earliest_start_s < use.end_s
        for possession in case.possessions
        if any(link is use.place[0] for link, _ in possession.closed)
        for work_day in each_day(possession.days)
    )


def _has_its_works(case, option):
    """Whether each passage on the other track overlaps the works, where the rules ask for that."""
    on_tracks = (use for use in option.uses if not isinstance(use.place, str | _Gate))
    return case.rules.other_track != "during_works" or all(
        _works_overlapped(case, use)
        for use in on_tracks
        for link, track in [use.place]
        if link.tracks > 1 and not link.both_directions and (track % 2 == 1) != (use.way == link.start)
    )


def _clash(case, one, two):
    """Whether two uses of one place exclude each other."""
    if isinstance(one.place, _Gate):
        return one.way != two.way and abs(one.start_s - two.start_s) < one.place.interval_s
    if one.way == _FULL:
        return max(one.start_s, two.start_s) < min(one.end_s, two.end_s + case.rules.clearance_s)
    if isinstance(one.place, str):
        keep_order = one.way is not None and one.way == two.way and not case.network.locations[one.place].overtaking
        return keep_order and (one.start_s - two.start_s) * (one.end_s - two.end_s) < 0
    if _CLOSED in (one.way, two.way):
        return one.way != two.way and one.start_s < two.end_s and two.start_s < one.end_s
    link, orders = one.place[0], ((one, two), (two, one))
    if one.way == two.way and link.block_signals:
        return not any(min(b.start_s - a.start_s, b.end_s - a.end_s) >= link.headway_s for a, b in orders)
    return not any(b.start_s >= a.end_s + case.rules.meeting_margin_s for a, b in orders)


class _Option(NamedTuple):
    cost: int
    value: object  # a path, a shift, or None for exclusion
    uses: tuple = ()


@dataclass(eq=False)
class _Choice:
    """A run or a shift. Sets of its options are bit masks, the cheapest option lowest."""

    owner: object
    day: int
    options: list
    shares_path: bool = False  # with the owner's other runs that say so
    users: dict = field(default_factory=lambda: defaultdict(lambda: defaultdict(int)))  # place -> use -> options
    clashing: dict = field(default_factory=dict)  # another's use -> options

    def __post_init__(self):
        self.options.sort(key=lambda option: option.cost)
        for number, option in enumerate(self.options):
            for use in option.uses:
                self.users[use.place][use] |= 1 << number
        self.excluded = sum(1 << number for number, option in enumerate(self.options) if option.value is None)
        uses = [use for at_place in self.users.values() for use in at_place]
        self.first_s = min((use.start_s for use in uses), default=math.inf)
        self.last_s = max((use.end_s for use in uses), default=-math.inf)


def _meets_possession(case, train, day):
    uses = _path_uses(case, case.undisturbed(train), day)
    return any(_works_overlapped(case, use) for use in uses if not isinstance(use.place, str | _Gate))


def _runs(case, train, policy):
    free = train.locked is None
    paths = every_path(case, train) if free else (path for path in train.locked if _valid_alone(case, train, path))
    priced = [(_units(_path_sek(case, train, path)), path) for path in islice(paths, MOST_PATHS)]
    if len(priced) == MOST_PATHS:
        raise TooLargeError
    for day in each_day(train.days):
        options = [_Option(cost, p, tuple(_path_uses(case, p, day))) for cost, p in priced if p.days >> day & 1]
        if not train.required and not any(path.days >> day & 1 for path in train.locked or ()):
            options.append(_Option(_units(exclusion_price(case, train).sek), None))
        yield _Choice(train, day, options, policy == "one" and free and not _meets_possession(case, train, day))


def _shifts(possession):
    for day in each_day(possession.days):
        starts_s = range(possession.earliest_start_s, possession.latest_end_s - possession.length_s + 1)
        options = []
        for shift in (Shift(day, start_s, start_s + possession.length_s) for start_s in starts_s):
            if possession.locked is None or shift in possession.locked:
                hours = day * DAY_S + shift.start_s, day * DAY_S + shift.end_s
                options.append(_Option(0, shift, tuple(_Use(track, *hours, _CLOSED) for track in possession.closed)))
        yield _Choice(possession, day, options)


class _Search:
    def __init__(self, case, policy):
        self.case, self._branches = case, 0
        runs = {(run.owner, run.day): run for train in case.trains.values() for run in _runs(case, train, policy)}
        self.choices = [*runs.values(), *(shift for possession in case.possessions for shift in _shifts(possession))]
        self.joints = defaultdict(list)  # run -> (association, from-run, to-run)
        for association in case.associations:
            for day in each_day(association.days):
                pair = runs[association.source, day], runs[association.target, day + association.day_offset]
                for run in pair:
                    self.joints[run].append((association, *pair))
        self.near = defaultdict(set)
        reach_s = max(case.rules.clearance_s, case.rules.meeting_margin_s, *(k.headway_s for k in case.network.links))
        reach_s = max([reach_s, *(time_s for one in case.network.locations.values() for time_s in one.intervals_s)])
        for one, two in combinations(self.choices, 2):
            joined = any(two in joint[1:] for joint in self.joints[one])
            if joined or (one.first_s < two.last_s + reach_s and two.first_s < one.last_s + reach_s):
                self.near[one].add(two)
                self.near[two].add(one)
        self._joint_costs = {}

    def allowed(self, choice):
        """The others stay in the list, so that a train's options have the same numbers on each date."""
        is_run = [isinstance(option.value, TrainPath) for option in choice.options]
        return sum(
            1 << n for n, option in enumerate(choice.options) if not is_run[n] or _has_its_works(self.case, option)
        )

    def best(self, open_, taken, budget):
        """The cost and options that settle the `open_` choices most cheaply, or None if none is under `budget`."""
        self._branches += 1
        if self._branches > MOST_BRANCHES:
            raise TooLargeError
        floors = {choice: self._floor(choice, mask, taken) for choice, mask in open_.items()}
        slack, total, options = budget - sum(floors.values()), 0, {}
        if math.inf in floors.values() or slack <= 0:
            return None
        for part in self._independent(open_):
            floor = sum(floors[choice] for choice in part)
            found = self._branch({choice: open_[choice] for choice in part}, taken, floor, floor + slack)
            if found is None:
                return None
            slack, total, options = slack - found[0] + floor, total + found[0], options | found[1]
        return total, options

    def _independent(self, open_):
        left = list(open_)
        while left:
            part = [left.pop(0)]
            for one in part:
                for two in list(left):
                    undecided = _same_path(one, two) and ((open_[one] | open_[two]) & ~one.excluded).bit_count() > 1
                    if undecided or two in self.near[one]:
                        left.remove(two)
                        part.append(two)
            yield part

    def _branch(self, open_, taken, floor, budget):
        choice = min(open_, key=lambda c: (not self.joints[c], open_[c].bit_count()))
        others = floor - self._floor(choice, open_[choice], taken)
        best = None
        for number in each_day(open_[choice]):
            option = choice.options[number]
            if option.cost + others >= budget or budget == floor:
                break
            cost = self._cost(choice, number, taken)
            if cost + others >= budget or (full := self._filled(option, taken)) is None:
                continue
            rest = {o: self._left(o, mask, choice, number, full) for o, mask in open_.items() if o is not choice}
            if found := self.best(rest, taken | {choice: number}, budget - cost):
                budget = cost + found[0]
                best = budget, found[1] | {choice: option}
        return best

    def _floor(self, choice, mask, taken):
        floor = math.inf
        for number in each_day(mask):
            if choice.options[number].cost >= floor:
                break
            floor = min(floor, self._cost(choice, number, taken))
        return floor

    def _cost(self, choice, number, taken):
        """The option's own cost, and that of its associations with runs that are settled."""
        cost = choice.options[number].cost
        for association, source, target in self.joints[choice]:
            if source in taken or target in taken:
                key = association, source, taken.get(source, number), target, taken.get(target, number)
                if key not in self._joint_costs:
                    paths = source.options[key[2]].value, target.options[key[4]].value
                    self._joint_costs[key] = _association_cost(self.case, association, *paths)
                cost += self._joint_costs[key]
        return cost

    def _filled(self, option, taken):
        """The spells in which the option fills a location, or None if it overfills one."""
        full, clearance_s = [], self.case.rules.clearance_s
        for code in {use.place for use in option.uses if isinstance(use.place, str)}:
            if tracks := self.case.network.locations[code].tracks:
                everyone = [option, *(choice.options[number] for choice, number in taken.items())]
                held = [(u.start_s, u.end_s + clearance_s) for o in everyone for u in o.uses if u.place == code]
                for start_s, end_s in pairwise(sorted({time_s for spell in held for time_s in spell})):
                    count = sum(first_s <= start_s < last_s for first_s, last_s in held)
                    if count > tracks:
                        return None
                    full += [_Use(code, start_s, end_s, _FULL)] * (count == tracks)
        return full

    def _left(self, other, mask, choice, number, full):
        """The options of `other` that go with that option of `choice`."""
        option = choice.options[number]
        if _same_path(choice, other) and option.value is not None:
            mask &= 1 << number | other.excluded  # runs of one train list the same paths in the same order
        for use in (*option.uses, *full):
            if use not in other.clashing:
                other.clashing[use] = 0
                for own, options in other.users[use.place].items():
                    other.clashing[use] |= options if _clash(self.case, use, own) else 0
            mask &= ~other.clashing[use]
        return mask


def _same_path(one, two):
    return one.owner is two.owner and one.shares_path and two.shares_path


def _association_cost(case, association, arriving, leaving):
    broken = math.inf if association.required else _units(association.category.broken_sek)
    if arriving is None or leaving is None:
        return broken
    duration_s = association.target.at_stops(leaving)[association.target_stop].departure_s
    duration_s += association.day_offset * DAY_S
    duration_s -= association.source.at_stops(arriving)[association.source_stop].arrival_s
    if case.rules.acceptance != "none" and association.max_s is not None and duration_s > association.max_s:
        return math.inf
    if duration_s < association.min_s:
        return broken
    return _units(Fraction(duration_s * association.category.duration_sek_min, 60))
