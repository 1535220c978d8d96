"""Reads the plan in a result workbook, which a planner may have edited."""

from collections.abc import Sequence
from typing import Any

from taglage.formats.documents.result import build_result
from taglage.formats.documents.values import write_path
from taglage.formats.io.json_file import parse_json
from taglage.formats.io.problems import Document, Where
from taglage.formats.schema import case as schema
from taglage.formats.sheets.grid import Faults, Grid, Names, Rows, find_grid
from taglage.formats.sheets.ignored_edits import warn, warn_of_unread_sheets
from taglage.formats.sheets.layout import Column, put
from taglage.formats.sheets.result_tables import ResultTables
from taglage.formats.sheets.scalars import as_text
from taglage.formats.sheets.spelling import Spelling, undecided
from taglage.model.case import Case
from taglage.model.clock import parse_clock
from taglage.model.errors import InputError, Problem
from taglage.model.result import Result
from taglage.report.text.language import tr

_TIMETABLE = (
    *(Column((name,), "text") for name in ("train", "path", "at", "name", "station_track")),
    *(Column((name,), "clock") for name in ("arrival", "departure", "applied_arrival", "applied_departure")),
    Column(("runs",), "boolean"),
    Column(("days",), "days"),
    Column(("track",), "integer"),
    Column(("note",), "free_text"),
)
_SHIFTS = (
    Column(("possession",), "text"),
    Column(("date",), "date"),
    *(Column((name,), "clock") for name in ("start", "end")),
    Column(("note",), "free_text"),
)


def read_result_sheets(grids: Sequence[Grid], case: Case, place: str) -> Result:
    """What the workbook says of costs, bound and run holds only while its plan is the one that was written."""
    reader = _Reader(grids, case, place)
    if reader.faults:
        raise InputError(*reader.faults)
    result = build_result(reader.document, case, reader.locate)
    record = _record(grids)
    checksums = record.pop("checksums", None)
    warn_of_unread_sheets(grids, checksums if isinstance(checksums, dict) else {})
    if record.pop("plan_sha256", None) != ResultTables(result).fingerprint():
        return result
    sheet = tr("{place}, sheet Record", place=place)
    told = parse_json(record.pop("told", "{}"), sheet)
    return build_result(record | (told if isinstance(told, dict) else {}) | reader.document, case, lambda _: sheet)


def _record(grids: Sequence[Grid]) -> Document:
    record: Document = {}
    grid = find_grid(grids, "Record", Faults())
    for _, row in grid.filled_rows() if grid else ():
        if len(row) > 1 and (value := as_text(row[1])):
            put(record, tuple(as_text(row[0]).split(".")), value)
    return record


def _seconds(entry: Document) -> list[int | None]:
    return [parse_clock(entry[event]) if event in entry else None for event in ("arrival", "departure")]


class _Reader:
    def __init__(self, grids: Sequence[Grid], case: Case, place: str) -> None:
        self.faults = Faults()
        self._case = case
        self._place = place
        self._origins: dict[int, tuple[Rows, int]] = {}  # by the id() of an entry: its sheet and row number
        titles = "Timetable", "Excluded", "Shifts"
        timetable, excluded, shifts = (find_grid(grids, title, self.faults) for title in titles)
        if timetable is None:
            cause = (
                tr("this is a case, not a result") if find_grid(grids, "Stops", Faults()) else tr("it has no Timetable")
            )
            raise InputError(
                Problem(place, cause, tr("Give the result.xlsx or result.json that 'taglage solve' wrote."))
            )
        trains = self._trains(timetable, by_default=True)
        if excluded:
            trains += self._trains(excluded, by_default=False)
        self.document = {
            "format": schema.RESULT_FORMAT,
            "trains": trains,
            "possessions": self._possessions(self._rows(shifts, _SHIFTS, ("possession",))) if shifts else [],
        }

    def _rows(self, grid: Grid, columns: Sequence[Column], needed: Sequence[str]) -> Rows:
        rows = Rows(grid, Names("time", columns), self.faults)
        if lacking := [name for name in needed if name not in rows.index]:
            raise InputError(
                *self.faults,
                Problem(grid.place, tr("there is no column '{lacking}'", lacking=lacking[0]), tr("Put it back.")),
            )
        return rows

    def _named(self, typed: Any, spelling: Spelling, rows: Rows, number: int, column: str) -> str:
        """An unknown name is kept, for the checker to report."""
        if not typed:
            self.faults.add(rows.place(number, column), tr("a value is needed here"), tr("Add it."))
        candidates = spelling.candidates(str(typed))
        if len(candidates) > 1:
            self.faults.add(rows.place(number, column), *undecided(typed, candidates))
        return candidates[0] if candidates else str(typed)

    def _trains(self, grid: Grid, by_default: bool) -> list[Document]:
        """The paths on a sheet that run: as their rows say, or else `by_default`."""
        rows = self._rows(grid, _TIMETABLE, ("train", "at"))
        trains = Spelling(self._case.trains)
        locations = Spelling(self._case.network.locations)
        paths: dict[str, dict[str, Document]] = {}
        train = ""
        key = "1"
        for number, values, _ in rows:
            entry = {column.path[0]: value for column, value in values.items()}
            # A row that was put in without train or path goes on with the row above it.
            named = self._named(entry.pop("train", train), trains, rows, number, "train")
            key = str(entry.pop("path", key if named == train else "1"))
            train = named
            path = paths.setdefault(train, {}).setdefault(key, {"times": []})
            self._origins.setdefault(id(path), (rows, number))
            if (days := entry.pop("days", None)) is not None and path.setdefault("days", days) != days:
                remedy = tr("Give the days once, or give these rows a path number of their own.")
                self.faults.add(rows.place(number, "days"), tr("the path has other days further up"), remedy)
            entry["at"] = self._case.network.names.code(self._named(entry.get("at"), locations, rows, number, "at"))
            if (runs := entry.pop("runs", None)) is not None and path.setdefault("runs", runs) != runs:
                self.faults.add(
                    rows.place(number, "runs"), tr("the path is set both to run and not to"), tr("Keep one.")
                )
            if "station_track" in entry and (location := self._case.network.locations.get(entry["at"])):
                entry["station_track"] = location.track_name(entry["station_track"])
            self._drop_descriptions(train, entry, rows, number)
            self._origins[id(entry)] = rows, number
            path["times"].append(entry)
        for path in (path for own in paths.values() for path in own.values() if "days" not in path):
            remedy = tr("Give them on its first row: dates, or weekdays such as M-F, or D for every day.")
            self.faults.add(rows.place(self._origins[id(path)][1], "days"), tr("the path has no days"), remedy)
        return [
            {"id": train, "paths": [path for path in own.values() if self._runs(train, path, by_default)]}
            for train, own in paths.items()
        ]

    def _drop_descriptions(self, name: str, entry: Document, rows: Rows, number: int) -> None:
        """Takes out the cells that only repeat the case, with a warning if one has been changed."""
        location = self._case.network.locations.get(entry["at"])
        shown = entry.pop("name", None)
        if shown and location and shown != location.name and self._case.network.names.by_name(shown):
            warn(rows.place(number, "name"), tr("the name is not read, and the place is still {at}.", at=location.code))
        train = self._case.trains.get(name)
        for event in ("arrival", "departure"):
            text = entry.pop(f"applied_{event}", None)
            if text and train and not self.faults:
                applied_s = [getattr(stop, f"{event}_s") for stop in train.stops if stop.at == entry["at"]]
                if parse_clock(text) not in applied_s:
                    cause = tr(
                        "this is not the time applied for, and it is not read. Change an application in the case."
                    )
                    warn(rows.place(number, f"applied_{event}"), cause)

    def _runs(self, name: str, path: Document, by_default: bool) -> bool:
        """Warns of times that will not be used."""
        runs = bool(path.pop("runs", by_default))
        times = path["times"]
        if runs and len(times) > 1:
            for entry, unused, used in ((times[0], "arrival", "departure"), (times[-1], "departure", "arrival")):
                if used in entry and entry.get(unused) not in (None, entry[used]):
                    rows, number = self._origins[id(entry)]
                    warn(rows.place(number, unused), tr("a path has one time at each end, so this one is not read."))
        elif not runs and not by_default and not self.faults and name in self._case.trains:
            written = write_path(self._case.undisturbed(self._case.trains[name]), self._case.period)["times"]
            if list(map(_seconds, times)) != list(map(_seconds, written)):
                rows, number = self._origins[id(path)]
                cause = tr(
                    "the times of train {train} are changed, but it is still excluded. Set this to yes.", train=name
                )
                warn(rows.place(number, "runs"), cause)
        return runs

    def _possessions(self, rows: Rows) -> list[Document]:
        spelling = Spelling(possession.id for possession in self._case.possessions)
        possession = ""
        shifts: dict[str, list[Document]] = {}
        for number, values, _ in rows:
            entry = {column.name: value for column, value in values.items()}
            possession = self._named(entry.pop("possession", possession), spelling, rows, number, "possession")
            self._origins[id(entry)] = rows, number
            shifts.setdefault(possession, []).append(entry)
        return [{"id": possession, "shifts": own} for possession, own in shifts.items()]

    def locate(self, where: Where) -> str:
        value: Any = self.document
        place = self._place
        for depth, step in enumerate(where):
            try:
                value = value[step]
            except (LookupError, TypeError):
                break
            if isinstance(value, dict) and id(value) in self._origins:
                rows, number = self._origins[id(value)]
                place = rows.place(number, next((str(key) for key in where[depth + 1 :] if key in rows.index), None))
        return place
