"""Invented applications for train paths: regular-interval passenger systems, and freight in between."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import ceil

from taglage.formats.io.problems import Document
from taglage.instances.network import Line, Railway
from taglage.instances.parameters import FIRST_DATE, Recipe
from taglage.instances.seeded_random import SeededRandom
from taglage.model.clock import DAY_S
from taglage.model.criteria.editions import built_in_templates, criteria
from taglage.model.errors import InputError, Problem

_DOUBLE_TRACK_LOAD = 3  # times that of a single track
_LONGEST_DAY_MIN = 20 * 60
_INTERVALS_MIN = (5, 10, 15, 20, 30, 40, 60, 90, 120, 180, 240)
_PEAKS_MIN = (range(390, 510), range(930, 1050))
_FREIGHT = ("GS", "GT", "GT", "GN", "GR", "GR", "GF", "GF", "GO")
_FREIGHT_WEEKDAYS = ("D", "M-F", "M-F", "M-F", "M-L", "M,O,F", "M-To", "M,To")


@dataclass(frozen=True)
class Service:
    """A train's entry, and when it would be at its stops if it ran alone."""

    entry: Document
    system: str  # regional, express or freight
    line: str
    arrivals_s: dict[str, int]
    departures_s: dict[str, int]


def clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


class Traffic:
    def __init__(self, recipe: Recipe, railway: Railway, advertised_step_s: int) -> None:
        self._step_s = advertised_step_s
        self._recipe = recipe
        self._railway = railway
        self._weights = [_DOUBLE_TRACK_LOAD if line.double else 1 for line in railway.lines]
        self.span_min = ceil(30 * recipe.trains / (Fraction(str(recipe.load)) * sum(self._weights)))
        if self.span_min > _LONGEST_DAY_MIN:
            cause = f"at this load they need {self.span_min / 60:.1f} hours, and a traffic day has 20"
            raise InputError(Problem("--trains", cause, "Ask for fewer, or raise --load or --lines."))
        self.start_min = 300 if self.span_min > 720 else 360

    def services(self) -> Iterator[Service]:
        recipe = self._recipe
        shares = [100 - recipe.freight_pct - recipe.express_pct, recipe.express_pct, recipe.freight_pct]
        counts = [_apportion(total, self._weights) for total in _apportion(recipe.trains, shares)]
        for line, regional, express, freight in zip(self._railway.lines, *counts, strict=True):
            yield from self._passenger_system(line, "regional", regional)
            yield from self._passenger_system(line, "express", express)
            yield from self._freight(line, freight)

    def _passenger_system(self, line: Line, system: str, count: int) -> Iterator[Service]:
        """Trains at a fixed interval each way. The way back leaves soon after an arrival, to use the same vehicle."""
        if not count:
            return
        rng = SeededRandom(self._recipe.seed, f"{system} {line.name}")
        regional = system == "regional"
        route = line.stations if regional else line.approach + line.stations
        towns = self._railway.towns
        served = [at for at in route if at in towns or at == route[0] or (regional and rng.chance(70))]
        dwells_s = {at: (60 if regional else 120) if at in towns else 30 for at in served[1:-1]}
        usual = rng.pick((("RX", "RS") if line.double else ("RS", "RS", "RL")) if regional else ("FX", "FS"))
        room_min = max(1, self.span_min // ceil(count / 2))
        interval_min = max((one for one in _INTERVALS_MIN if one <= room_min), default=room_min)
        offset_min = rng.between(0, interval_min - 1)
        journey_min = ceil(self._times_s(route, dwells_s, usual, 0)[0][route[-1]] / 60)
        offsets_min = offset_min, (offset_min + journey_min + rng.between(10, 20)) % interval_min
        for index in range(count):
            turn, back = divmod(index, 2)
            # Where the interval is shorter than the room, some of its slots stay empty and the day is still filled.
            leaves_min = self.start_min + offsets_min[back] + turn * room_min // interval_min * interval_min
            peak = regional and any(leaves_min in hours for hours in _PEAKS_MIN)
            category = {"RX": "RP", "RS": "RX", "RL": "RS"}[usual] if peak else usual
            entry = {
                "id": f"{line.name}-{system[0].upper()}{index + 1}",
                "applicant": f"Invented Regional {line.name}" if regional else "Invented Express",
                "category": category,
                **self._days(line, index, system, ("M-F", "M-F", "D") if peak else ("D", "D", "D", "M-L", "M-F")),
            }
            yield self._service(entry, system, line, route[::-1] if back else route, dwells_s, leaves_min)

    def _freight(self, line: Line, count: int) -> Iterator[Service]:
        """Spread over the day, and round the clock in a case of a whole day. Some must keep a terminal's slot."""
        rng = SeededRandom(self._recipe.seed, f"freight {line.name}")
        span_min = DAY_S // 60 if self.span_min > 900 else self.span_min
        for index in range(count):
            route = line.approach + line.stations if rng.chance(40) else line.stations
            route = route[::-1] if index % 2 else route
            leaves_min = self.start_min + (index * span_min + rng.between(0, span_min - 1)) // count
            leaves_min %= DAY_S // 60
            category = rng.pick(_FREIGHT)
            outside_km = 10 * rng.between(5, 40)
            entry: Document = {
                "id": f"{line.name}-F{index + 1}",
                "applicant": f"Invented Freight {rng.between(1, 3)}",
                "category": category,
                **self._days(line, index, "freight", _FREIGHT_WEEKDAYS),
                "outside_km": outside_km,
                "outside_s": 48 * outside_km,
            }
            # A stop in the middle of the line keeps the train on it; the others may take any route.
            dwells_s = {line.stations[len(line.stations) // 2]: 300} if rng.chance(30) else {}
            service = self._service(entry, "freight", line, route, dwells_s, leaves_min)
            if category in ("GS", "GT"):
                limit_min = service.arrivals_s[route[-1]] // 60 + rng.between(45, 120)
                service.entry["stops"][-1]["arrival_limit"] = clock(limit_min)
            yield service

    def _service(
        self, entry: Document, system: str, line: Line, route: list[str], dwells_s: dict[str, int], leaves_min: int
    ) -> Service:
        stops = [
            {"at": route[0], "departure": clock(leaves_min), "preference": "departure"},
            *({"at": at, "dwell_s": dwells_s[at]} for at in route[1:-1] if at in dwells_s),
            {"at": route[-1]},
        ]
        times_s = self._times_s(route, dwells_s, entry["category"], 60 * leaves_min)
        return Service(entry | {"stops": stops}, system, line.name, *times_s)

    def _times_s(
        self, route: list[str], dwells_s: dict[str, int], category: str, now_s: int
    ) -> tuple[dict[str, int], dict[str, int]]:
        rates = criteria("2021").trains[category]
        template = built_in_templates()[rates.template]
        step_s = self._step_s if rates.service == "passenger" else 1
        arrivals_s = {}
        departures_s = {route[0]: now_s}
        for here, there in pairwise(route):
            link = self._railway.link(here, there)
            now_s += ceil(3600 * Fraction(str(link["km"])) / min(link["speed_kmh"], template.speed_kmh))
            if here in departures_s:
                now_s += template.start_s
            if there in dwells_s or there == route[-1]:
                now_s = arrivals_s[there] = now_s + template.stop_s
            if there in dwells_s:
                now_s = departures_s[there] = ceil((now_s + dwells_s[there]) / step_s) * step_s
        return arrivals_s, departures_s

    def _days(self, line: Line, index: int, system: str, weekdays: tuple[str, ...]) -> Document:
        """Every pattern has Mondays and the period starts on one, so no train is left without a date."""
        length = self._recipe.days
        rng = SeededRandom(self._recipe.seed, f"days {line.name} {system} {index}")
        days: Document = {"weekdays": rng.pick(weekdays)}
        if length >= 56 and rng.chance(15):
            first = rng.between(0, length // 2)
            days |= {"from": date(first), "until": date(rng.between(first + 21, length - 1))}
        elif length >= 28 and days["weekdays"] == "M-F":
            days["except"] = [date(10), date(11), date(17), date(18)]  # Christmas and New Year
        return {} if length == 1 or days == {"weekdays": "D"} else {"days": days}


def date(day: int) -> str:
    return str(FIRST_DATE + dt.timedelta(day))


def _apportion(total: int, weights: list[int]) -> list[int]:
    """Whole shares of `total`, by the largest remainders."""
    whole = sum(weights)
    shares = [total * weight // whole for weight in weights]
    for index in sorted(range(len(weights)), key=lambda n: -(total * weights[n] % whole))[: total - sum(shares)]:
        shares[index] += 1
    return shares
