"""Cuts one application down to a part of its way, so that its times, limits and prices stay the same."""

from fractions import Fraction

from taglage.formats.io.problems import Document
from taglage.model.applications import Stop, Train
from taglage.model.case import Case
from taglage.model.clock import DAY_S, format_clock
from taglage.model.criteria.pricing import basic_running_s

_NO_LIMIT_S = 30 * DAY_S
_FAR_S = DAY_S // 2
_FLOORS = ("earliest_departure", "departure_limit")
_CEILINGS = ("latest_arrival", "arrival_limit")
TIMED_FIELDS = (
    "arrival",
    "departure",
    "dwell_s",
    "preference",
    "published_arrival",
    "published_departure",
    *_FLOORS,
    *_CEILINGS,
)
"""The fields of a stop that a clip works out anew. Every other field is kept."""


class Clip:
    """The part of a train's nominal route from position `first` to position `last`."""

    def __init__(self, case: Case, train: Train, first: int, last: int) -> None:
        self._case = case
        self._train = train
        self.first = first
        self.last = last
        path = case.undisturbed(train)
        self._visits = path.visits
        self._links = case.network.links_along(path.route)
        self._positions = train.stop_positions(path.route) or []
        self._needs = train.needs(path.route)
        self._basic_s = basic_running_s(case, train)
        self._widen()

    @property
    def route(self) -> list[str]:
        return [visit.at for visit in self._visits[self.first : self.last + 1]]

    def is_kept_in(self, part: Case) -> bool:
        """Whether the train runs this part just as it did.

        It may not: a running time that is changed at an end holds for each lap, and can make another route cheaper.
        """
        first, *between, last = self._visits[self.first : self.last + 1]
        first = first._replace(arrival_s=first.departure_s)
        last = last._replace(departure_s=last.arrival_s)
        return part.undisturbed(part.trains[self._train.id]).visits == (first, *between, last)

    @property
    def _cut_s(self) -> int:
        visits = self._visits
        return (
            visits[self.first].departure_s - visits[0].departure_s + visits[-1].arrival_s - visits[self.last].arrival_s
        )

    def _widen(self) -> None:
        """Take in more of the way until the train can begin and end there, and some basic running time is left."""
        while True:
            if not self._may_end_at(self.first, self.first):
                self.first -= 1
            elif not self._may_end_at(self.last, self.last - 1):
                self.last += 1
            elif self._cut_s < self._basic_s:
                return
            elif self.first > len(self._links) - self.last:
                self.first -= 1
            else:
                self.last += 1

    def _may_end_at(self, position: int, link: int) -> bool:
        """The same tracks must do for it as when it goes on. Where it passes, it must not seem to beat line speed."""
        location = self._case.network.locations[self._visits[position].at]
        need = self._needs[position]
        as_an_end = need._replace(comes_from=None) if link == position else need._replace(goes_to=None)
        if location.fitting(as_an_end) != location.fitting(need.to_pass if self._passes(position) else need):
            return False
        if not self._passes(position):
            return True
        if location.pools(False, need.length_m):
            return False
        least_s = max(1, self._links[link].quickest_s)
        return self._end_passing_s().get(link, least_s) >= least_s

    def _passes(self, position: int) -> bool:
        visit = self._visits[position]
        return 0 < position < len(self._links) and visit.arrival_s == visit.departure_s

    def _end_passing_s(self) -> dict[int, int]:
        """A path starts and ends at rest. Where the train passes at speed, the link is made that much quicker."""
        template = self._train.template
        times = dict[int, int]()
        for end, index, saved_s in (
            (self.first, self.first, template.start_s),
            (self.last, self.last - 1, template.stop_s),
        ):
            if self._passes(end) and saved_s:
                usual_s = self._train.passing_s(self._links[index], self._visits[index].at)
                times[index] = times.get(index, usual_s) - saved_s
        return times

    def entry(self, whole: Document) -> Document:
        """The train's entry in the smaller case, from its entry in the whole one."""
        if self.first == 0 and self.last == len(self._links):
            return dict(whole)
        case = self._case
        train = self._train
        visits = self._visits
        cut_km = sum((link.km for link in self._links[: self.first] + self._links[self.last :]), Fraction(0))
        running_s = dict(train.running_s) | {
            (visits[index].at, visits[index + 1].at): time_s for index, time_s in self._end_passing_s().items()
        }
        entry = whole | {
            "stops": self._stops(whole["stops"]),
            "running_s": {f"{start}>{end}": time_s for (start, end), time_s in running_s.items()},
            "basic_running_s": self._basic_s - self._cut_s,
            "outside_km": float(train.outside_km + cut_km),
            "outside_s": train.outside_s + self._cut_s,
        }
        most_s = case.rules.max_transit_s(train) if train.max_transit_s is None else train.max_transit_s
        if most_s is not None or case.rules.acceptance == "all":
            entry["max_transit_s"] = _NO_LIMIT_S if most_s is None else max(0, most_s - self._cut_s)
        return entry

    def _place(self, position: int, event: str) -> tuple[int, int]:
        """Where an event counts in the part, and how much later the train is there."""
        visit = self._visits[position]
        time_s = visit.arrival_s if event == "arrival" else visit.departure_s
        if position <= self.first:
            return self.first, self._visits[self.first].departure_s - time_s
        if position >= self.last:
            return self.last, self._visits[self.last].arrival_s - time_s
        return position, 0

    def _stops(self, entries: list[Document]) -> list[Document]:
        train = self._train
        rows: dict[int, Document] = {self.first: {"at": self._visits[self.first].at}}
        for position, stop, entry in zip(self._positions, train.stops, entries, strict=True):
            if self.first < position < self.last:
                unchanged = {key: value for key, value in entry.items() if key not in TIMED_FIELDS}
                rows[position] = unchanged | {"at": stop.at, "dwell_s": stop.dwell_s}
        rows[self.last] = {"at": self._visits[self.last].at}
        for position, stop in zip(self._positions, train.stops, strict=True):
            if position in (self.first, self.last) and stop.dwell_s:
                rows[position]["dwell_s"] = stop.dwell_s
            if position in (self.first, self.last) and stop.station_track:
                rows[position]["station_track"] = stop.station_track
        boarding = {position for position, stop in zip(self._positions, train.stops, strict=True) if stop.platform}
        for end in (self.first, self.last):
            location = self._case.network.locations[self._visits[end].at]
            if location.platforms is not None or location.station_tracks:
                rows[end]["platform"] = end in boarding
        times: dict[tuple[int, str], int] = {}
        self._place_anchors(times)
        if len(times) == 1:
            [(position, event)] = times
            rows[position]["preference"] = event
        for position, stop in zip(self._positions, train.stops, strict=True):
            self._place_limits(times, position, stop)
        for (position, key), time_s in times.items():
            rows[position][key] = format_clock(time_s)
        return list(rows.values())

    def _place_anchors(self, times: dict[tuple[int, str], int]) -> None:
        latest_s = None
        for anchor in self._train.anchors:
            position, by_s = self._place(self._positions[anchor.stop], anchor.event)
            event = {self.first: "departure", self.last: "arrival"}.get(position, anchor.event)
            if (position, event) not in times and (latest_s is None or anchor.time_s + by_s >= latest_s):
                latest_s = times[position, event] = anchor.time_s + by_s

    def _place_limits(self, times: dict[tuple[int, str], int], position: int, stop: Stop) -> None:
        for keys, event, tightest in ((_FLOORS, "departure", max), (_CEILINGS, "arrival", min)):
            place, by_s = self._place(position, event)
            for key in keys:
                limit_s = getattr(stop, f"{key}_s")
                # A floor that lies so long before the train would be read as the next day's.
                is_far = keys is _FLOORS and (limit_s or 0) < self._visits[position].departure_s - _FAR_S
                if limit_s is not None and not (is_far and place != self.first):
                    times[place, key] = tightest(limit_s + by_s, times.get((place, key), limit_s + by_s))
