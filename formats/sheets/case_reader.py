"""Sheets to a case document, remembering where each value stood."""

from collections.abc import Sequence
from typing import Any

from taglage.formats.documents.case import build_case
from taglage.formats.documents.place_names import place_names
from taglage.formats.documents.values import rows_of
from taglage.formats.documents.variants import variant_names
from taglage.formats.io.problems import Document, Problems, Source, Where
from taglage.formats.schema.case import CASE_FORMAT
from taglage.formats.sheets import days, form, synonyms
from taglage.formats.sheets.finding import SUB_PERIOD, column_names, find_sheets
from taglage.formats.sheets.grid import Faults, Grid, Names, Rows, field_rows
from taglage.formats.sheets.layout import Column, Table, case_layout, put, value_at
from taglage.formats.sheets.scalars import CellError
from taglage.formats.sheets.shared_stops import on_each_way
from taglage.formats.sheets.spelling import Spelling, respell, undecided
from taglage.model.errors import InputError, Problem
from taglage.model.network import PlaceNames
from taglage.report.text import wording
from taglage.report.text.language import tr
from taglage.report.text.wording import suggest

_YEAR_AS_FIRST_DATE = Column(("period", "from"), "period")
Owners = dict[tuple[str, ...], Document]


def read_case_sheets(grids: Sequence[Grid], place: str) -> Source:
    """Raises InputError if a cell cannot be read, and then with the case's other faults too."""
    reader = _Reader(grids, place)
    problems = Problems(reader.locate)
    respell(reader.document, problems)
    found: list[Problem] = list(reader.faults)
    try:
        problems.raise_any()
    except InputError as error:
        found += error.problems
    if found and "locations" in reader.document and not reader.headers_failed:
        try:
            build_case(reader.document, reader.locate)
        except InputError as error:
            places = {problem.place for problem in found}
            found += [problem for problem in error.problems if problem.place not in places]
    if found:
        raise InputError(*found)
    return Source(reader.document, reader.locate, tuple(reader.readings))


class _Reader:
    def __init__(self, grids: Sequence[Grid], place: str) -> None:
        self.faults = Faults()
        self.headers_failed = False
        self.document: Document = {"format": CASE_FORMAT}
        self._place = place
        self._root = case_layout()
        self._grids, self.readings = find_sheets(grids, place, self.faults)
        self._origins: dict[int, tuple[Rows, int]] = {}  # by the id() of an entry: its sheet and row number
        self._places: dict[tuple[int, str], str] = {}  # of values that stand elsewhere than on their entry's row
        self._form_values: list[tuple[Document, Document]] = []
        self._replaced: list[Document] = []  # kept, so that their id() is not used again
        self._read_fields()
        for table in self._root.children:
            self._read_table(table, self._root, {(): self.document})
        self._share_stops()
        names = place_names(self.document)
        for train, given in self._form_values:
            self._apply_form(train, given, names)

    def _read_fields(self) -> None:
        if self._root not in self._grids:
            return
        columns = [_YEAR_AS_FIRST_DATE if column.name == "period.from" else column for column in self._root.columns]
        fields = list(field_rows(self._grids[self._root][0], Names("case", columns), self.faults))
        for column, value, place in sorted(fields, key=lambda field: len(field[0].path)):
            self._places[id(self.document), column.name] = place
            if column is not _YEAR_AS_FIRST_DATE or not isinstance(value, dict):
                self._put(self.document, column.path, value, place)
            else:
                last = {} if value.get("from") == value.get("until") else value
                self._put(self.document, ("period",), {"from": value.get("from")} | last, place)

    def _put(self, entry: Document, path: tuple[str, ...], value: Any, place: str) -> None:
        """Sets a value that several cells may have a say in."""
        earlier = value_at(entry, path) if path != ("format",) else None
        if isinstance(earlier, dict) and isinstance(value, dict):
            for key, member in value.items():
                self._put(entry, (*path, key), member, place)
        elif isinstance(earlier, list) and isinstance(value, list):
            earlier += value
        elif earlier is None or earlier == value:
            put(entry, path, value)
        else:
            self.faults.add(
                place,
                tr("{names} is both {earlier} and {value}", names=".".join(path), earlier=earlier, value=value),
                tr("Keep one."),
            )

    def _read_table(self, table: Table, owner_table: Table, owners: Owners) -> None:
        entries: Owners = {}
        for rows in filter(None, [self._rows(table, grid) for grid in self._grids.get(table, ())]):
            keys: tuple[str, ...] = ()
            spelling = Spelling(key[0] for key in owners if key)
            for number, values, remarks in rows:
                # A row that names no owner goes on with the one above it, as under a merged cell.
                typed = [str(values.pop(key)) if key in values else None for key in table.owner_keys]
                keys = tuple(key or "" for key in typed) if any(typed) or not keys else keys
                owner_keys = keys if keys in owners else self._owner(keys, owners, spelling, rows, number, table)
                own_key = values.pop(table.key, "") if table.key else ""
                if owner_keys is not None:
                    entry = self._entry(table, rows, number, values, remarks)
                    name = str(entry.get(table.name_field, "") if table.name_field else own_key)
                    if entries.setdefault((*owner_keys, name), entry) is not entry and own_key:
                        self.faults.add(
                            rows.place(number, table.noun), tr("'{name}' is used twice", name=name), tr("Change one.")
                        )
                    if not isinstance(value_at(owners[owner_keys], table.path), list):
                        put(owners[owner_keys], table.path, [])
                    value_at(owners[owner_keys], table.path).append(entry)
        if table.noun == "train":  # a repeated id is referred to as 48/2
            entries = {(name,): train for name, train in self._trains_by_name().items()}
        needed = any(column.path == table.path and column.required for column in owner_table.columns)
        if needed and (owner_table.path or table in self._grids):
            for owner in owners.values():
                owner.setdefault(table.path[0], [])
        for child in table.children:
            self._read_table(child, table, entries)

    def _trains_by_name(self) -> dict[str, Document]:
        trains = [train for train in rows_of(self.document, "trains") if id(train) in self._origins]
        return dict(zip(variant_names(str(train.get("id", "")) for train in trains), trains, strict=True))

    def _share_stops(self) -> None:
        """A repeated id without stops of its own has those of the first row that lie on its way."""
        forms = {id(train): given for train, given in self._form_values}
        sharing: dict[str, list[Document]] = {}
        for name, train in self._trains_by_name().items():
            number = str(train.get("id", ""))
            has_ends = {"origin", "destination"} <= forms.get(id(train), {}).keys()
            if has_ends and (name == number or (not train.get("stops") and number in sharing)):
                sharing.setdefault(number, []).append(train)
            elif name != number and number and not has_ends and not train.get("stops"):
                rows, row_number = self._origins[id(train)]
                remedy = tr(
                    "Give each its own id. For another route on other days, list this row's stops under '{name}'.",
                    name=name,
                )
                self.faults.add(rows.place(row_number, "id"), tr("duplicate id '{number}'", number=number), remedy)
        for trains in (trains for trains in sharing.values() if len(trains) > 1):
            ends = [(str(forms[id(train)]["origin"]), str(forms[id(train)]["destination"])) for train in trains]
            listed = [stop for stop in rows_of(trains[0], "stops") if id(stop) in self._origins]
            for train, stops in zip(trains, on_each_way(self.document, listed, ends), strict=True):
                train["stops"] = copies = [dict(stop) for stop in stops]
                self._origins |= {id(copy): self._origins[id(stop)] for copy, stop in zip(copies, stops, strict=True)}
            self._replaced += listed

    def _rows(self, table: Table, grid: Grid) -> Rows | None:
        before = len(self.faults)
        rows = Rows(grid, column_names(table), self.faults)
        if not rows.header_number:
            return None
        lacking = [key.name for key in table.owner_keys[:1] if key.name not in rows.index]
        if not rows.index:
            del self.faults[before:]
            expected = ", ".join(column.name for column in (*table.keys, *table.columns) if column.required)
            self.faults.add(
                grid.place,
                tr("there is no header row"),
                tr("Put one above the rows, with {expected}.", expected=expected),
            )
        elif lacking:
            self.faults.add(
                rows.place(rows.header_number), tr("there is no column '{lacking}'", lacking=lacking[0]), tr("Add it.")
            )
        self.headers_failed |= len(self.faults) > before
        return rows if rows.index and not lacking else None

    def _owner(
        self, keys: tuple[str, ...], owners: Owners, spelling: Spelling, rows: Rows, number: int, table: Table
    ) -> tuple[str, ...] | None:
        candidates = spelling.candidates(keys[0])
        noun = table.owner_keys[0].name
        if len(candidates) == 1 and (candidates[0], *keys[1:]) in owners:
            return (candidates[0], *keys[1:])
        if self.headers_failed:
            return None
        if len(candidates) > 1:
            self.faults.add(rows.place(number, noun), *undecided(keys[0], candidates))
        elif candidates:
            inner = table.owner_keys[-1].name
            self.faults.add(
                rows.place(number, inner),
                tr(
                    "{noun} {name} has no {inner} '{own}'",
                    noun=wording.noun(noun),
                    name=keys[0],
                    inner=inner,
                    own=keys[-1],
                ),
                tr("Add it."),
            )
        else:
            cause = (
                tr("unknown {noun} '{name}'", noun=wording.noun(noun), name=keys[0])
                if keys[0]
                else tr("the row names no {noun}", noun=wording.noun(noun))
            )
            self.faults.add(rows.place(number, noun), cause, suggest(keys[0], {key[0] for key in owners}))
        return None

    def _entry(self, table: Table, rows: Rows, number: int, values: dict[Column, Any], remarks: list[str]) -> Document:
        entry: Document = {}
        given: Document = {}
        self._origins[id(entry)] = rows, number
        for column, value in values.items():
            if column in form.COLUMNS:
                given[column.name] = value
            elif column.kind in ("days", "period") and not isinstance(value, dict | None):
                continue  # the cell's own fault is noted
            elif len(column.path) == 1 and column.path[0] not in entry:
                entry[column.path[0]] = value
            elif column.kind not in ("days", "period") or isinstance(value, dict):
                path = ("days",) if column is SUB_PERIOD else column.path
                self._put(entry, path, value, rows.place(number, column.name))
        if isinstance(entry.get("days"), dict) and ("days" in rows.index):
            entry["days"] = days.settle(entry["days"])
        if value_at(entry, ("days", "bits")) == "1" and not self._is_one_day():
            entry["days"] = {key: value for key, value in entry["days"].items() if key != "bits"} | {"weekdays": "M"}
        if remarks:
            entry["note"] = "; ".join([*([str(entry["note"])] if entry.get("note") else []), *remarks])
        if given:
            self._form_values.append((entry, given))
        try:
            form.settle_mark(entry)
        except CellError as error:
            self.faults.add(rows.place(number, "preference"), error.cause, error.remedy)
        return entry

    def _is_one_day(self) -> bool:
        """Also true if the period is not known."""
        return bool(value_at(self.document, ("period", "from")) == value_at(self.document, ("period", "until")))

    def _apply_form(self, train: Document, given: Document, names: PlaceNames) -> None:
        rows, number = self._origins[id(train)]
        stops = train["stops"] = [stop for stop in train.get("stops") or () if isinstance(stop, dict)]
        for name, stop, field in form.add_ends(stops, given, names):
            self._origins.setdefault(id(stop), (rows, number))
            self._places[id(stop), field] = place = rows.place(number, name)
            self._put(stop, (field,), given[name], place)
        if "preference" in given:
            place = rows.place(number, "preference")
            try:
                stop, event = form.preferred_stop(stops, str(given["preference"]), names)
                self._put(stop, ("preference",), event, place)
            except CellError as error:
                self.faults.add(place, error.cause, error.remedy)

    def locate(self, where: Where) -> str:
        entry = self.document
        rest = where
        table = self._root
        while child := next((child for child in table.children if rest[: len(child.path)] == child.path), None):
            items: Any = value_at(entry, child.path) or ()
            index = rest[len(child.path) :][:1]
            if not (index and index[0] in range(len(items)) and id(items[index[0]]) in self._origins):
                if table is self._root:
                    return self._sheet_place(child)
                rows, number = self._origins[id(entry)]
                return tr("{place}, its {rows}", place=rows.place(number), rows=synonyms.title(child.title).lower())
            entry = items[index[0]]
            rest = rest[len(child.path) + 1 :]
            table = child
        names = [".".join(map(str, rest[:length])) for length in range(len(rest), 0, -1)]
        if known := next((self._places[id(entry), name] for name in names if (id(entry), name) in self._places), None):
            return known
        if table is self._root:
            return (
                tr("{table}, field '{names}'", table=self._sheet_place(table), names=names[0]) if names else self._place
            )
        rows, number = self._origins[id(entry)]
        if rest[:1] == ("days",):  # they may be spread over several columns
            names = [name for name in (*names[:-1], SUB_PERIOD.name, "days") if len(rest) > 1 and name in rows.index]
        return rows.place(number, next((name for name in names if name in rows.index), names[0] if names else None))

    def _sheet_place(self, table: Table) -> str:
        return (
            self._grids[table][0].place
            if table in self._grids
            else tr("{place}, sheet {title}", place=self._place, title=synonyms.title(table.title))
        )
