"""A train's entry as the texts of a form, and back. A text that has changed is read as a workbook's cell is."""

import copy
import datetime as dt
import json
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel, Field, Json

from taglage.formats.documents.values import rows_of, write_days
from taglage.formats.io.problems import Document, Problems
from taglage.formats.sheets import days as running_days
from taglage.formats.sheets.cells import plain_cell, read_cell
from taglage.formats.sheets.layout import Column, Table, case_layout, put, value_at
from taglage.formats.sheets.scalars import CellError
from taglage.formats.sheets.spelling import respell
from taglage.model.calendar import parse_weekdays
from taglage.model.case import Case
from taglage.model.clock import format_duration
from taglage.model.errors import InputError, Problem
from taglage.model.origin import Where
from taglage.report.i18n import Words
from taglage.report.text.language import spoken, tr, translated
from taglage.workbench.labels import field_place, label
from taglage.workbench.words import words

_TRAINS = next(table for table in case_layout().children if table.path == ("trains",))
_ROWS = {table.path[0]: table for table in _TRAINS.children if table.path != ("locked",)}
_GROUPS = {
    "train": ("id", "applicant", "category"),
    "dates": ("days.weekdays", "days.from", "days.until", "days.except", "days.also", "days.dates"),
    "vehicle": ("template", "max_speed_kmh", "length_m", "axle_load_t", "gauge", "traction", "reversal_s"),
    "journey": ("max_transit_s", "basic_running_s", "outside_km", "outside_s", "via", "running_s"),
    "other": ("reserved", "segment", "new_traffic.start", "new_traffic.category"),
}
_ALWAYS_IN_ROWS = (
    *("at", "arrival", "departure", "dwell_s", "preference"),
    *("earliest_departure", "latest_arrival", "departure_limit", "arrival_limit"),
)
_COLUMNS = {column.name: column for column in _TRAINS.columns}
_IN_SECONDS = ("dwell_s", "reversal_s", "running_s")  # a longer time is shown and typed with its unit

Texts = dict[str, str]


class Row(BaseModel):
    was: int | None = Field(None, ge=0)  # its index before, if it is not new
    texts: Texts = {}


class Application(BaseModel):
    """A text that is left out is as it was."""

    base: Json[Document] | None = None  # the entry that the form was opened on; None for a new train
    texts: Texts = {}
    rows: dict[str, list[Row]] = {}


def form_view(case: Case, name: str | None) -> Document:
    """The form for the train, or an empty one."""
    entry = case.train_entries[name] if name else {}
    shown = _with_plain_days(case, entry)

    def field(noun: str, column: Column) -> Document:
        return {"name": column.name, "label": label(noun, column.name), **_offered(case, column)}

    def table(key: str, rows: list[Document]) -> Document:
        columns = _columns_in_use(_ROWS[key], rows)
        return {
            "name": key,
            "columns": [field(key, column) for column in columns],
            "rows": [{"was": index, "texts": _texts(row, columns)} for index, row in enumerate(rows)],
        }

    return {
        "base": json.dumps(entry) if name else None,
        "groups": {key: [field("train", _COLUMNS[one]) for one in names] for key, names in _GROUPS.items()},
        "texts": _texts(shown, (_COLUMNS[one] for names in _GROUPS.values() for one in names)),
        "tables": [table(key, rows_of(shown, key)) for key in _ROWS if key == "stops" or shown.get(key)],
        "dates": Words(case, spoken()).dates(case.trains[name].days) if name else "",
    }


def _columns_in_use(table: Table, rows: list[Document]) -> list[Column]:
    plain = (column for column in table.columns if column.shape != "parts" and column.kind != "free_text")
    return [
        column
        for column in plain
        if column.name in _ALWAYS_IN_ROWS or any(value_at(row, column.path) is not None for row in rows)
    ]


def _offered(case: Case, column: Column) -> Document:
    """The `choices` that a field has, as value and text, or the `suggestions` for it."""
    if column.kind == "boolean":
        return {"choices": [(tr("yes"),) * 2, (tr("no"),) * 2]}
    if column.choices:
        named = words(spoken())["choices"]
        return {"choices": [(plain_cell(column, one), named.get(one, translated(one))) for one in column.choices]}
    if column.refers_to == "train category":
        return {"choices": [(code, code) for code in case.criteria.trains]}
    if column.refers_to == "template":
        return {"choices": [(code, code) for code in case.templates]}
    return {"is_location": column.refers_to == "location" and column.shape == "one"}


def _with_plain_days(case: Case, entry: Mapping[str, Any]) -> Document:
    """Nobody can read a date string of ones and zeros."""
    if value_at(entry, ("days", "bits")) is None:
        return dict(entry)
    bits = int("0" + entry["days"]["bits"][::-1], 2) & case.period.every_day
    remarks = {key: value for key, value in entry["days"].items() if key != "bits"}
    return {**entry, "days": remarks | write_days(bits, case.period)}


def _texts(entry: Document, columns: Iterable[Column]) -> Texts:
    return {column.name: _text(column, value_at(entry, column.path)) for column in columns}


def _text(column: Column, value: Any) -> str:
    if value is None:
        return ""
    if column.kind == "duration" and column.name not in _IN_SECONDS and isinstance(value, int):
        return format_duration(value)
    return str(plain_cell(column, value))


def filled_in(case: Case, form: Application) -> Document:
    """The entry that the form was opened on, with what was changed in it. Raises InputError."""
    problems = Problems(lambda where: field_place("train", where[2:]))
    base = form.base or {}
    shown = _with_plain_days(case, base)
    entry = _with_texts(shown, form.texts, _TRAINS, ("trains", 0), problems)
    if "days" in entry:
        entry["days"] = base["days"] if entry["days"] == shown.get("days") else _in_one_form(entry["days"])
    for key in form.rows.keys() & _ROWS.keys():
        old: dict[int | None, Document] = dict(enumerate(rows_of(base, key)))
        entry[key] = [
            _with_texts(old.get(row.was, {}), row.texts, _ROWS[key], ("trains", 0, key, index), problems)
            for index, row in enumerate(form.rows[key])
        ]
    names = {
        "locations": [{"code": code} for code in case.network.locations],
        "templates": [{"code": code} for code in case.templates],
        "train_rates": [{"code": code} for code in case.criteria.trains],
    }
    respell(names | {"trains": [entry]}, problems)
    problems.raise_any()
    if not entry.get("id"):
        raise InputError(Problem(label("train", "id"), tr("a value is needed here"), tr("Add it.")))
    return entry


def _with_texts(old: Document, texts: Texts, table: Table, where: Where, problems: Problems) -> Document:
    entry = copy.deepcopy(old)
    for column in table.columns:
        text = texts.get(column.name)
        if text is None or column.shape == "parts" or text == _text(column, value_at(old, column.path)):
            continue
        if not text.strip():
            _remove(entry, column.path)
            continue
        in_seconds = column.name in _IN_SECONDS
        try:
            put(entry, column.path, read_cell(column, text, "s" if in_seconds else None))
        except CellError as error:
            needs_unit = column.kind == "duration" and not in_seconds
            remedy = tr("Write the unit, as in '2 min 30 s' or '1 h 15 min', or write H:MM:SS.")
            problems.add((*where, *column.path), error.cause, remedy if needs_unit else error.remedy)
    return entry


def _remove(entry: Document, path: tuple[str, ...]) -> None:
    """An object that is left empty goes too."""
    first, *rest = path
    if rest and isinstance(entry.get(first), dict):
        _remove(entry[first], tuple(rest))
    if not rest or not entry.get(first):
        entry.pop(first, None)


def _in_one_form(days: Document) -> Document:
    """A document cannot hold a rule beside a list of dates, so the rule is applied to the list."""
    if not isinstance(days.get("dates"), list):
        return days
    weekdays = parse_weekdays(days.get("weekdays", "D"))
    dates = [
        date
        for date in days["dates"]
        if days.get("from", date) <= date <= days.get("until", date)
        and dt.date.fromisoformat(date).weekday() in weekdays
    ]
    rest = {key: value for key, value in days.items() if key not in ("weekdays", "from", "until")}
    return running_days.settle(rest | {"dates": dates})
