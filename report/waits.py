"""Where trains stand longer than they applied for, and which trains use the track ahead meanwhile."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from taglage.model.applications import Train
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.plan import Plan, TrainPath


class Wait(NamedTuple):
    at: str
    extra_s: int
    trains: list[str]


class Waits:
    def __init__(self, case: Case, plan: Plan) -> None:
        self._network = case.network
        # By the link's ends in the order run: departure, arrival, track, train and dates.
        self._runs: dict[tuple[str, str], list[tuple[int, int, int | None, str, Days]]] = defaultdict(list)
        for train_id, paths in plan.paths.items():
            for path in paths:
                for here, there in pairwise(path.visits):
                    run = here.departure_s, there.arrival_s, here.track, train_id, path.days
                    self._runs[here.at, there.at].append(run)

    def along(self, train: Train, path: TrainPath) -> Iterator[Wait]:
        dwell_s = dict(zip(train.stop_positions(path.route) or (), (stop.dwell_s for stop in train.stops), strict=True))
        for position, (here, there) in enumerate(pairwise(path.visits)):
            if (extra_s := here.departure_s - here.arrival_s - dwell_s.get(position, 0)) <= 0:
                continue
            link, others = self._network.link(here.at, there.at), []
            track = here.track or link.default_track(here.at)
            for start, end in ((here.at, there.at), (there.at, here.at)):
                for departure_s, arrival_s, other_track, other, days in self._runs.get((start, end), ()):
                    days_ago, after_s = divmod((departure_s if start == here.at else arrival_s) - here.arrival_s, DAY_S)
                    if (
                        after_s <= here.departure_s - here.arrival_s
                        and other != train.id
                        and (other_track or link.default_track(start)) == track
                        and path.days & later(days, days_ago)
                    ):
                        others.append((after_s, other))
            yield Wait(here.at, extra_s, list(dict.fromkeys(other for _, other in sorted(others))))
