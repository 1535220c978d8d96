"""The least shift, or wait on the way, after which a train as applied for no longer clashes with given others."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from taglage.model.applications import Possession
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.network import Link
from taglage.model.plan import Visit
from taglage.solver.prepare.separation import IN, OUT, Gap, Passage, at_location, moves_along, on_link

_PLACES_TO_TRY = 3  # for a wait, counted back from the conflict


class Remedy(NamedTuple):
    train: str
    by_s: int  # negative is earlier
    at: str | None = None  # where it waits; None if the whole path is shifted


class Span(NamedTuple):
    """The shifts strictly between `low_s` and `high_s` cause a clash at one step of the train's route."""

    low_s: int
    high_s: int
    step: int  # 2n at the train's location n, and 2n + 1 on the link after it


@dataclass(frozen=True)
class _Run:
    days: Days
    visits: tuple[Visit, ...]
    links: list[Link]
    positions: dict[str, list[int]]
    length_m: float
    step_s: int
    moves: list[tuple[Passage, int]]  # that are kept apart from others, each with its time

    def passage(self, index: int) -> tuple[str, str] | None:
        return (self.visits[index - 1].at, self.visits[index + 1].at) if 0 < index < len(self.links) else None


def first_free(spans: Iterable[Span], from_s: int = 0, step_s: int = 1) -> int:
    """The least shift of `from_s` or more that lies in no span. It is `from_s`, or a multiple of `step_s`."""
    for low_s, high_s, _ in sorted(spans):
        if low_s >= from_s:
            break
        from_s = max(from_s, high_s + -high_s % step_s)
    return from_s


def _clashing(gaps: Sequence[Gap], mine_s: tuple[int, int], theirs_s: tuple[int, int], step: int) -> Span:
    """The shifts at which a train that goes in and out at `mine_s` is neither before nor after the other."""
    before_s = min(theirs_s[gap.second] - mine_s[gap.first] - gap.least_s for gap in gaps)
    after_s = max(theirs_s[gap.first] - mine_s[gap.second] + gap.least_s for gap in gaps)
    return Span(before_s, after_s, step)


def _nearest_free(spans: list[Span], step_s: int) -> int:
    earlier_s = first_free((Span(-high_s, -low_s, step) for low_s, high_s, step in spans), 0, step_s)
    return min(first_free(spans, 0, step_s), -earlier_s, key=abs)


def _on_all_dates(spans: list[Span], mine: Days, theirs: Days) -> list[Span]:
    """Spans against a run on the same date, repeated for the other's runs within a day's shift."""
    if not spans:
        return []
    first = -(max(span.high_s for span in spans) // DAY_S) - 1
    last = -(min(spans).low_s // DAY_S) + 1
    repeated: list[Span] = []
    for ahead in range(first, last + 1):
        if later(mine, ahead) & theirs:
            by_s = ahead * DAY_S
            repeated += [Span(low_s + by_s, high_s + by_s, step) for low_s, high_s, step in spans] if ahead else spans
    return repeated


class LeastShifts:
    def __init__(self, case: Case) -> None:
        self._case = case
        self._runs: dict[str, _Run] = {}

    def _run(self, name: str) -> _Run:
        if name not in self._runs:
            train = self._case.trains[name]
            path = self._case.undisturbed(train)
            positions = defaultdict(list)
            for index, visit in enumerate(path.visits):
                positions[visit.at].append(index)
            links = self._case.network.links_along(path.route)
            length_m = train.vehicle.length_m if train.vehicle else 0
            moves = [
                (move, path.visits[move.event // 2][1:3][move.event % 2])
                for move in moves_along(self._case.network, path.route)
            ]
            self._runs[name] = _Run(
                path.days, tuple(train.stays(path)), links, dict(positions), length_m, train.step_s, moves
            )
        return self._runs[name]

    def of_possession(self, name: str, possession: Possession) -> Remedy | None:
        run = self._run(name)
        from_s = possession.start_s - possession.margin_s
        until_s = possession.end_s + possession.margin_s
        spans = [
            Span(from_s - there.arrival_s, until_s - here.departure_s, 0)
            for here, there, link in zip(run.visits, run.visits[1:], run.links, strict=False)
            if (link, link.default_track(here.at)) in possession.closed
        ]
        return _least([Remedy(name, _nearest_free(_on_all_dates(spans, run.days, possession.days), run.step_s))])

    def of_pair(self, one: str, other: str) -> tuple[Remedy | None, Remedy | None]:
        """The least shift, given for the train that goes later, and the least wait if that is shorter."""
        spans = {one: self._against(one, other), other: self._against(other, one)}
        shift = _least(Remedy(name, first_free(spans[name], 0, self._run(name).step_s)) for name in spans)
        if any(self._run(name).moves or self._case.trains[name].may_have_margins for name in spans):
            return shift, None  # a wait would change more than the times after it
        wait = _least([*self._waits(one, other, spans[one]), *self._waits(other, one, spans[other])])
        return shift, wait if wait and (shift is None or wait.by_s < shift.by_s) else None

    def at_full_station(self, parties: Sequence[tuple[str, int]]) -> Remedy | None:
        """For trains that are too many for a station. Each comes with its running date, counted from any day."""
        moves = []
        for name, day in parties:
            others = [(other, other_day - day) for other, other_day in parties if other != name]
            if len(others) == len(parties) - 1:
                spans = [span for other, _ in others for span in self._against(name, other)]
                spans += self._full_stations(name, others)
                moves.append(Remedy(name, _nearest_free(spans, self._run(name).step_s)))
        return _least(moves)

    def _against(self, name: str, other_name: str) -> list[Span]:
        run = self._run(name)
        other = self._run(other_name)
        spans = []
        locations = self._case.network.locations
        clearance_s = self._case.rules.clearance_s
        for at in run.positions.keys() & other.positions.keys():
            location = locations[at]
            order = at_location(location)
            for index in run.positions[at]:
                mine = run.visits[index]
                if index < len(run.links):
                    spans += self._on_link(run, index, mine.departure_s, run.visits[index + 1].arrival_s, other)
                for position in other.positions[at]:
                    if location.tracks == 1:
                        gaps: Sequence[Gap] = [Gap(OUT, IN, clearance_s)]
                    elif order and run.passage(index) and run.passage(index) == other.passage(position):
                        gaps = order.gaps(same_direction=True)
                    else:
                        continue
                    spans.append(_clashing(gaps, mine[1:3], other.visits[position][1:3], 2 * index))
        for (move, mine_s), (other_move, theirs_s) in product(run.moves, other.moves):
            if move.resource == other_move.resource and move.direction != other_move.direction:
                gaps = move.separation.gaps(same_direction=False)
                spans.append(_clashing(gaps, (mine_s, mine_s), (theirs_s, theirs_s), move.event // 2 * 2))
        return _on_all_dates(spans, run.days, other.days)

    def _on_link(self, run: _Run, index: int, enter_s: int, leave_s: int, other: _Run) -> list[Span]:
        link = run.links[index]
        spans = []
        separation = on_link(self._case.rules, link)
        for position in other.positions.get(run.visits[index].at, ()):
            for start in (position, position - 1) if link.tracks == 1 else (position,):
                if 0 <= start < len(other.links) and other.links[start] is link:
                    theirs_s = other.visits[start].departure_s, other.visits[start + 1].arrival_s
                    gaps = separation.gaps(same_direction=start == position)
                    spans.append(_clashing(gaps, (enter_s, leave_s), theirs_s, 2 * index + 1))
        return spans

    def _waits(self, name: str, other_name: str, spans: list[Span]) -> Iterator[Remedy]:
        run = self._run(name)
        other = self._run(other_name)
        template = self._case.trains[name].template
        last = min((span.step for span in spans if span.low_s < 0 < span.high_s), default=0) // 2
        places = [index for index in range(last, 0, -1) if self._may_wait(run, index, other)]
        for index in places[:_PLACES_TO_TRY]:
            before, here, after = run.visits[index - 1 : index + 2]
            passes = here.arrival_s == here.departure_s
            stop_s = template.stop_s if passes else 0
            start_s = template.start_s if passes else 0
            coming = self._on_link(run, index - 1, before.departure_s, here.arrival_s + stop_s, other)
            if first_free(_on_all_dates(coming, run.days, other.days)):
                continue
            leaving = self._on_link(run, index, here.departure_s - start_s, after.arrival_s, other)
            ahead = [span for span in spans if span.step > 2 * index + 1] + _on_all_dates(leaving, run.days, other.days)
            yield Remedy(name, first_free(ahead, stop_s + start_s + 1), here.at)

    def _may_wait(self, run: _Run, index: int, other: _Run) -> bool:
        location = self._case.network.locations[run.visits[index].at]
        if index == len(run.links) or location.tracks == 1:
            return False
        if run.length_m > location.longest_m:
            return False
        positions = other.positions.get(location.code, ())
        return location.overtaking or all(other.passage(position) != run.passage(index) for position in positions)

    def _full_stations(self, name: str, others: list[tuple[str, int]]) -> Iterator[Span]:
        clearance_s = self._case.rules.clearance_s
        runs = [(self._run(other), day * DAY_S) for other, day in others]
        for index, mine in enumerate(self._run(name).visits):
            tracks = self._case.network.locations[mine.at].tracks
            if tracks is None or tracks > len(others):
                continue
            events = []
            for run, by_s in runs:
                for visit in (run.visits[position] for position in run.positions.get(mine.at, ())):
                    events += [(visit.arrival_s + by_s, 1), (visit.departure_s + by_s + clearance_s, -1)]
            held = 0
            since_s = 0
            for time_s, change in sorted(events):
                if held >= tracks:
                    yield Span(since_s - mine.departure_s - clearance_s, time_s - mine.arrival_s, 2 * index)
                held = held + change
                since_s = time_s


def _least(moves: Iterable[Remedy]) -> Remedy | None:
    return min((move for move in moves if abs(move.by_s) < DAY_S), key=lambda move: abs(move.by_s), default=None)
