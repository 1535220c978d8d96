"""The rows of the kernel's table `lags`: the least and the most time between events of two trains."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product

from taglage.model.applications import Association, Possession, Train
from taglage.model.calendar import Days, later
from taglage.model.rules import Rules
from taglage.solver.lns.kernel.entry import PROGRAM
from taglage.solver.lns.kernel.records import FOREVER, LAYERS, SCRATCH_ROWS, WISH
from taglage.solver.prepare.costs import broken_cost
from taglage.solver.prepare.date_classes import Unit
from taglage.solver.prepare.prepared_case import Interval

row_of = PROGRAM.storage.row
INVALID_PER_PENALTY = 100  # a plan that is not valid must lose even to one that misses a requirement


class Lags:
    def __init__(
        self, rules: Rules, units: Sequence[Unit], units_of: Mapping[Train | Possession, list[int]], penalty: float
    ) -> None:
        """`penalty` is paid for each date on which a requirement is not met."""
        self._rules = rules
        self._units = units
        self._units_of = units_of
        self._penalty = penalty
        self.of_unit: dict[int, list[tuple[float, ...]]] = defaultdict(list)
        self.days: list[Days] = []  # the last rows of the table `days`
        self.holding: set[int] = set()  # the units whose vehicle holds a track
        self.sharing: set[int] = set()  # and those that may take one track together with the other train

    def add_days(self, *rows: Days) -> int:
        """Returns the number of the first row in the table `days`."""
        first = LAYERS * len(self._units) + SCRATCH_ROWS + len(self.days)
        self.days += rows
        return first

    def add_association(self, association: Association, track_at: Callable[[str], int]) -> None:
        """`track_at` gives the resource of a location at which a vehicle waits."""
        max_s = self._rules.max_duration_s(association)
        offset = association.day_offset
        arrival = association.source_stop
        departure = association.target_stop
        sources = self._units_of.get(association.source, ())
        for source, target in product(sources, self._units_of.get(association.target, ())):
            if not (days := association.days & self._units[source].days & later(self._units[target].days, -offset)):
                continue
            row = self.add_days(days, later(days, offset))
            place = -1
            if association.holds_track:
                place = track_at(association.at)
                self.add_days(0)  # for the dates on which the track is held
                self.holding.update((source, target))
            if shares := association.may_share_track(self._rules.clearance_s):
                self.sharing.update((source, target))
            lag = partial(
                row_of,
                "lags",
                min_s=association.min_s,
                max_s=FOREVER if max_s is None else max_s,
                dates=days.bit_count(),
                rate=association.category.duration_sek_min,
                broken=broken_cost(association) + self._penalty * association.required,
                required=association.required,
                place=place,
                shares=shares,
            )
            self.of_unit[source].append(
                lag(
                    other=target,
                    is_first=1,
                    is_whole=not association.joins,
                    stop=arrival,
                    other_stop=departure,
                    other_departs=1,
                    day_offset=offset,
                    days_row=row,
                )
            )
            self.of_unit[target].append(
                lag(
                    other=source,
                    stop=departure,
                    other_stop=arrival,
                    departs=1,
                    day_offset=-offset,
                    days_row=row + 1,
                    is_whole=association.joins,
                )
            )

    def add_interval(self, interval: Interval) -> None:
        spacing = interval.spacing
        for first, second in product(self._units_of.get(interval.first, ()), self._units_of.get(interval.second, ())):
            if not (days := self._units[first].days & self._units[second].days):
                continue
            lag = partial(
                row_of,
                "lags",
                min_s=spacing.least_s,
                max_s=spacing.most_s,
                days_row=self.add_days(days),
                dates=days.bit_count(),
                departs=1,
                other_departs=1,
                required=interval.required,
                irregular=INVALID_PER_PENALTY * self._penalty if interval.required else WISH,
                place=-1,
            )
            self.of_unit[first].append(
                lag(other=second, is_first=1, stop=spacing.first.stop, other_stop=spacing.second.stop)
            )
            self.of_unit[second].append(lag(other=first, stop=spacing.second.stop, other_stop=spacing.first.stop))
