"""The capacity model of a case as text, tables and a chart."""

import datetime as dt
import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import get_args

from taglage.formats.io.atomic import make_folder, write_atomically
from taglage.formats.io.problems import Document
from taglage.formats.result_folder import keep_edited
from taglage.formats.sheets.sheet import Heading, Sheet, csv_bytes
from taglage.model.advance.capacity import (
    CapacityModel,
    Consumption,
    Direction,
    Layer,
    busiest_date,
    capacity_model,
    direction_of,
)
from taglage.model.case import Case
from taglage.model.clock import format_clock
from taglage.model.criteria.pricing import to_ore
from taglage.model.errors import InputError, Problem
from taglage.report.text.places import find_places
from taglage.report.text.wording import counted, sek, suggest, table

FILES = ("capacity.html", "capacity.csv", "capacity.xlsx")
_MOST_LINES = 10
_USE_COLUMNS = ("link", "hour", "segment", "area_km_h", "capacity_km_h", "load_pct", "value_sek")
_PATH_COLUMNS = (
    *("train", "category", "segment", "from", "to", "departure", "earliest_departure", "latest_departure"),
    *("value_sek", "outside_sek", "benefit_limit_sek"),
)


def _sum(uses: Iterable[Consumption]) -> Consumption:
    listed = list(uses)
    return Consumption(math.fsum(use.area_km_h for use in listed), math.fsum(use.value_sek for use in listed))


def _figures(use: Consumption) -> list[str]:
    return [f"{use.area_km_h:,.1f}", f"{use.value_sek:,.2f}"]


@dataclass(frozen=True, repr=False)
class Capacity:
    """The answer of `capacity`."""

    model: CapacityModel
    chosen: tuple[Direction, ...]  # to show hour by hour; none for the busiest

    @property
    def _totals_sek(self) -> tuple[Fraction, Fraction]:
        paths = self.model.paths
        return sum((p.value_sek for p in paths), Fraction(0)), sum((p.outside_sek for p in paths), Fraction(0))

    def summary(self) -> str:
        model = self.model
        busiest = self.model.busiest()
        spread = "each spread over its time window" if model.windows else "each at its preferred time"
        lines = [f"{model.case.name}, {model.date}: {counted(len(model.paths), 'transport path')}, {spread}"]
        if not busiest:
            return lines[0]
        lines += ["", *table(list(self._by_segment()))]
        rows = [["Fullest links", "hour", "load", "day's load", "value SEK"]]
        for direction in busiest[:_MOST_LINES]:
            loads = model.loads(direction)
            peak = f"{loads.index(max(loads)):02}", f"{max(loads):.0%}", f"{sum(loads) / 24:.0%}"
            rows.append([f"  {direction.name}", *peak, _figures(_sum(model.uses[direction].values()))[1]])
        lines += ["", *table(rows)]
        if len(busiest) > _MOST_LINES:
            lines.append(f"  and {len(busiest) - _MOST_LINES:,} more")
        for direction in self.chosen or busiest[:1]:
            lines += [
                "",
                f"{direction.name} has {direction.hourly_km_h:g} km·h in each hour. Used, by segment:",
                *self._hours(direction),
            ]
        return "\n".join(lines)

    def _by_segment(self) -> Iterator[list[str]]:
        uses = [(segment, use) for own in self.model.uses.values() for (_, segment), use in own.items()]
        value_sek, outside_sek = self._totals_sek
        yield ["Segment", "area km·h", "value SEK"]
        for name in self.model.segments:
            yield [f"  {name}", *_figures(_sum(use for segment, use in uses if segment == name))]
        yield ["All links and hours", *_figures(_sum(use for _, use in uses))]
        if outside_sek:
            yield ["Beyond the network", "", sek(outside_sek)]
        yield ["The trains' value", "", sek(value_sek)]

    def _hours(self, direction: Direction) -> list[str]:
        uses = self.model.uses.get(direction, {})
        segments = [name for name in self.model.segments if any(segment == name for _, segment in uses)]
        rows = [["  hour", *segments, "load", "value SEK"]]
        for hour, load in enumerate(self.model.loads(direction)):
            own = [uses.get((hour, segment), Consumption()) for segment in segments]
            if any((hour, segment) in uses for segment in segments):
                rows.append([f"  {hour:02}", *(_figures(use)[0] for use in own), f"{load:.0%}", _figures(_sum(own))[1]])
        return table(rows) if uses else ["  nothing"]

    def _use_rows(self) -> Iterator[tuple[str | int | float, ...]]:
        # More decimals than an öre, so that a long column still adds up.
        for direction, uses in self.model.uses.items():
            name = direction.name
            whole = direction.hourly_km_h
            for (hour, segment), use in sorted(uses.items(), key=lambda item: item[0]):
                area = round(use.area_km_h, 6)
                load = round(100 * use.area_km_h / whole, 4)
                yield name, hour, segment, area, whole, load, round(float(use.value_sek), 6)

    def _path_rows(self) -> Iterator[tuple[str | int | float, ...]]:
        for one in self.model.paths:
            first = one.path.visits[0]
            last = one.path.visits[-1]
            yield (
                *(one.train.id, one.train.category.code, one.segment, first.at, last.at),
                *(format_clock(first.departure_s + by_s) for by_s in (0, *one.window)),
                *map(to_ore, (one.value_sek, one.outside_sek, one.benefit_limit_sek)),
            )

    def as_json(self) -> Document:
        value_sek, outside_sek = self._totals_sek
        return {
            "date": str(self.model.date),
            "value_sek": to_ore(value_sek),
            "outside_sek": to_ore(outside_sek),
            "transport_paths": [dict(zip(_PATH_COLUMNS, row, strict=True)) for row in self._path_rows()],
            "use": [dict(zip(_USE_COLUMNS, row, strict=True)) for row in self._use_rows()],
        }

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write capacity.html, capacity.csv and capacity.xlsx into `folder`. Raises InputError."""
        from taglage.formats.sheets.xlsx_writer import xlsx_bytes
        from taglage.report.html.capacity_chart import MOST_CHARTS, render_capacity

        def headings(names: Iterable[str]) -> list[Heading]:
            decimal = ("_sek", "_km_h", "_pct")
            return [
                Heading(n, "decimal" if n.endswith(decimal) else "number" if n == "hour" else "text") for n in names
            ]

        page, text, book = (Path(folder) / name for name in FILES)
        use = Sheet("Capacity", headings(_USE_COLUMNS), list(self._use_rows()), filtered=True)
        paths = Sheet("Transport paths", headings(_PATH_COLUMNS), list(self._path_rows()), filtered=True)
        make_folder(Path(folder))
        keep_edited(Path(folder), [book.name])
        write_atomically(page, render_capacity(self.model, self.chosen or self.model.busiest()[:MOST_CHARTS]))
        write_atomically(text, csv_bytes(use))
        write_atomically(book, xlsx_bytes([use, paths], str(book)))


def capacity(
    case: Case,
    *,
    date: dt.date | None = None,
    by: Layer = "segment",
    links: Iterable[tuple[str, str]] = (),
    windows: bool = True,
) -> Capacity:
    """Capacity used and value per link, hour and segment on `date`; by default the one with most trains.

    `links` are pairs of locations, in the direction of travel, to show hour by hour. Raises InputError.
    """
    network = case.network
    period = case.period
    problems = []
    chosen = []
    if date is not None and date not in period:
        problems.append(
            Problem("date", f"{date} is outside the period", f"Choose from {period.first} to {period.last}.")
        )
    if by not in get_args(Layer):
        problems.append(Problem("by", f"'{by}' cannot be counted by", suggest(by, get_args(Layer))))
    for ends in links:
        if codes := find_places(network, "link", ends, problems):
            start, end = codes
            if network.joined(start, end):
                chosen.append(direction_of(network.link(start, end), start))
            else:
                problems.append(Problem("link", f"no link joins {start} and {end}", suggest(end, network.graph[start])))
    if problems:
        raise InputError(*problems)
    return Capacity(capacity_model(case, date or busiest_date(case), by, windows), tuple(dict.fromkeys(chosen)))
