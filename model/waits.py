"""Where trains stand longer than they applied for, and which trains come by meanwhile."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from taglage.model.applications import Train
from taglage.model.calendar import Days, days_meeting, later
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.margins import advertised_events
from taglage.model.network import Network
from taglage.model.plan import Plan, TrainPath, Visit
from taglage.model.undisturbed import technical_times_s


class Wait(NamedTuple):
    """A halt that was not applied for, or is longer than that."""

    train_id: str
    days: Days
    visit: Visit
    ahead: str  # the next location
    extra_s: int
    braking_s: int  # what stopping and starting take besides, where no stop was applied for


def waits_along(network: Network, train: Train, path: TrainPath) -> Iterator[Wait]:
    """Standing to reverse, or until the next advertised time, is no wait."""
    technical_s = technical_times_s(network, train, path.route)
    advertised = advertised_events(train, train.stop_positions(path.route) or ())
    for position, (here, there) in enumerate(pairwise(path.visits)):
        needed_s = technical_s[2 * position + 1] - technical_s[2 * position]
        extra_s = here.departure_s - here.arrival_s - needed_s
        if extra_s >= (train.step_s if 2 * position + 1 in advertised else 1):
            braking_s = 0 if needed_s else train.template.stop_s + train.template.start_s
            yield Wait(train.id, path.days, here, there.at, extra_s, braking_s)


class _Passage(NamedTuple):
    """A train entering or leaving a link at one of its ends."""

    on_clock_s: int
    days_ago: int  # how long before the clock's day its running date is
    train_id: str
    days: Days
    track: int


class Waits:
    def __init__(self, case: Case, plan: Plan) -> None:
        self._network = case.network
        self._plan = plan
        self._runs: dict[tuple[str, str], list[tuple[Visit, Visit, str, Days]]] = defaultdict(list)
        self._sorted: dict[tuple[str, str], list[_Passage]] = {}
        for train_id, paths in plan.paths.items():
            for path in paths:
                for here, there in pairwise(path.visits):
                    self._runs[here.at, there.at].append((here, there, train_id, path.days))

    def _passages(self, at: str, ahead: str) -> list[_Passage]:
        """The trains that leave `at` for `ahead` or come from there, in the order of the clock."""
        if (at, ahead) not in self._sorted:
            link = self._network.link(at, ahead)
            passages = []
            for here, there, train_id, days in (*self._runs[at, ahead], *self._runs[ahead, at]):
                days_ago, on_clock_s = divmod(here.departure_s if here.at == at else there.arrival_s, DAY_S)
                track = here.track or link.default_track(here.at)
                passages.append(_Passage(on_clock_s, days_ago, train_id, days, track))
            self._sorted[at, ahead] = sorted(passages)
        return self._sorted[at, ahead]

    def at_same_location(self, wait: Wait) -> list[str]:
        """The other trains that are there during the wait."""
        halt = wait.visit
        there = (
            name
            for name, paths in self._plan.paths.items()
            for path in paths
            for visit in path.visits
            if visit.at == halt.at
            and days_meeting(wait.days, halt.arrival_s, halt.departure_s, path.days, visit.arrival_s, visit.departure_s)
        )
        return [name for name in dict.fromkeys(there) if name != wait.train_id]

    def on_track_ahead(self, wait: Wait) -> list[str]:
        """The other trains that enter or leave the track on which the train goes on, during the wait."""
        meanwhile = self._meanwhile(wait.visit, wait.ahead, wait.days)
        return [name for name in dict.fromkeys(meanwhile) if name != wait.train_id]

    def _meanwhile(self, halt: Visit, ahead: str, days: Days) -> Iterator[str]:
        passages = self._passages(halt.at, ahead)
        track = halt.track or self._network.link(halt.at, ahead).default_track(halt.at)
        for day in range(halt.arrival_s // DAY_S, halt.departure_s // DAY_S + 1):
            first = bisect_left(passages, (halt.arrival_s - day * DAY_S,))
            for other in passages[first : bisect_left(passages, (halt.departure_s - day * DAY_S + 1,))]:
                if other.track == track and days & later(other.days, other.days_ago - day):
                    yield other.train_id
