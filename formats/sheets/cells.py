"""A document's value to a cell and back, by the kind of its column."""

import json
import re
from typing import Any

from taglage.formats.io.json_file import parse_json
from taglage.formats.io.text import tidy
from taglage.formats.schema.field_types import ANY
from taglage.formats.sheets import days, synonyms
from taglage.formats.sheets.layout import Column
from taglage.formats.sheets.scalars import Cell, CellError, as_text, read_clock, read_duration, read_number
from taglage.formats.sheets.sheet import Value
from taglage.model.errors import InputError
from taglage.report.text.language import tr, translated
from taglage.report.text.wording import suggest

LITERAL = "json:"
"""Begins a cell that holds its value as JSON: how we write the rare value that no plain cell gives back exactly."""

MARKED = "marked"
"""A preference given as a cross, which leaves the stop's own times to say whether it is arrival or departure."""

_AWKWARD = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def read_cell(column: Column, cell: Cell, unit: str | None = "s", dotted: bool = False) -> Any:
    """The value of a cell that is not blank. Raises CellError."""
    text = as_text(cell)
    if text.startswith(LITERAL) or column.kind == "json":
        try:
            return parse_json(str(cell).strip().removeprefix(LITERAL), "")
        except InputError:
            remedy = tr("Leave it empty, and use the columns or the sheet for its parts.")
            remedy = remedy if column.shape == "parts" else tr("Write JSON.")
            raise CellError(tr("'{text}' cannot be read here", text=text[:40]), remedy) from None
    if column.shape == "list":
        if column.kind == "date":
            return days.read_dates(cell)
        if column.kind == "via":
            return _via(text)
        signs = {"activity": r"[\s,;+/]+", "text": r"[,;\n]"}.get(column.kind, r"[;\n]|,\s")
        return [_read_one(column, tidy(part), unit, dotted) for part in re.split(signs, text) if part.strip()]
    if column.shape == "map":
        pairs = [part.rpartition("=") for part in re.split(r"[;\n]", text) if part.strip()]
        values = {re.sub(r"\s*>\s*", ">", key.strip()): value for key, _, value in pairs}
        if "" in values or len(values) < len(pairs):
            raise CellError(
                tr("'{text}' does not give each name one value", text=text[:40]),
                tr("Write it like 'A>B=310; B>C=200'."),
            )
        return {key: _read_one(column, value, unit, dotted) for key, value in values.items()}
    return _read_one(column, cell, unit, dotted)


def _read_one(column: Column, cell: Cell, unit: str | None, dotted: bool) -> Any:
    match column.kind:
        case "number" if column.name.endswith("axle_load_t"):
            return _axle_load_t(cell)
        case "number" if column.name.endswith("_m"):
            return read_number(cell, large=True, units="m|meter")
        case "integer" | "number":
            large = column.name.endswith("_sek") or (column.name == "outside_km" and "," in str(cell))
            return read_number(cell, large or column.kind == "integer")
        case "duration":
            return read_duration(cell, column.path[-1], unit)
        case "clock":
            return read_clock(cell, dotted)
        case "boolean" if column.name == "reserved" and as_text(cell).upper() == synonyms.RESERVE_CAPACITY:
            return True
        case "count_or_any":
            return ANY if synonyms.fold(as_text(cell)) in synonyms.ANY else read_number(cell, large=True)
        case "free_text":
            return as_text(cell).replace("\r\n", "\n")
        case "text" if column.name in ("id", "train") or column.refers_to == "train":
            text = as_text(cell)  # a train number may have been saved as 8901.0 or 8 901
            return re.sub(r" |[.,]0+$", "", text) if re.fullmatch(r"(\d+|\d{1,3} \d{3})([.,]0+)?", text) else text
        case "text":
            return _choice(column, as_text(cell)) if column.choices else as_text(cell)
    return _READERS[column.kind](cell)


def _choice(column: Column, text: str) -> Any:
    folded = synonyms.fold(text)
    if column.name == "preference" and folded in synonyms.YES:
        return MARKED
    folded = synonyms.CHOICES.get(folded, folded)
    return next((choice for choice in column.choices if synonyms.fold(str(choice)) == folded), text)


def _axle_load_t(cell: Cell) -> float:
    """In tonnes, or as the letter of STAX. A digit after the letter is the load per metre."""
    if code := re.fullmatch(r"(?:STAX\s*)?([A-Z])[1-5]?", as_text(cell).upper()):
        if code[1] not in synonyms.AXLE_LOADS_T:
            raise CellError(
                tr("'{text}' is not one of the classes A to E", text=as_text(cell)),
                tr("Write the axle load in tonnes."),
            )
        return synonyms.AXLE_LOADS_T[code[1]]
    return read_number(cell, units="t|ton")


def _boolean(cell: Cell) -> bool:
    if (word := as_text(cell).casefold()) not in synonyms.YES + synonyms.NO:
        raise CellError(tr("'{text}' is neither yes nor no", text=as_text(cell)), tr("Write yes or no (ja or nej)."))
    return word in synonyms.YES


def _activity(cell: Cell) -> str:
    if (code := as_text(cell).upper()) not in synonyms.ACTIVITIES:
        raise CellError(tr("unknown activity code '{text}'", text=as_text(cell)), suggest(code, synonyms.ACTIVITIES))
    return code


def _via(text: str) -> list[str]:
    """Places as in 'via Kil, Ks', 'Kil och Ks' or 'Kil - Ks'. A dash alone, or a no, names none."""
    parts = re.split(r"(?i)[,;\n>]|\s[-\u2013]\s|\s(?:och|and)\s|(?:^|\s)(?:via|över)\s", text)
    return [] if text.casefold() in ("-", "nej", "no") else [tidy(part) for part in parts if part.strip()]


def _sides(cell: Cell) -> list[list[str]]:
    sides = re.split(r"[|;]", as_text(cell))
    if len(sides) != 2:
        raise CellError(tr("'{text}' does not give two sides", text=as_text(cell)), tr("Write it like 'A, B | C'."))
    return [[tidy(name) for name in side.split(",") if name.strip()] for side in sides]


_READERS: dict[str, Any] = {
    "boolean": _boolean,
    "activity": _activity,
    "sides": _sides,
    "date": days.read_date,
    "weekdays": days.read_weekdays,
    "bits": days.read_bits,
    "days": days.read_days,
    "period": days.read_period,
}


def write_cell(column: Column, value: Any) -> Value:
    """A cell that reads back as exactly `value`, from a workbook and from CSV."""
    cell = plain_cell(column, value)
    if cell is not None and as_text(cell) and not _AWKWARD.search(str(cell)):
        try:
            read = [read_cell(column, form) for form in {cell, str(cell)}]
            if all(back == value and isinstance(back, bool) == isinstance(value, bool) for back in read):
                return cell
        except CellError:
            pass
    text = json.dumps(value, ensure_ascii=False)
    return LITERAL + _AWKWARD.sub(lambda sign: f"\\u{ord(sign[0]):04x}", text)


def plain_cell(column: Column, value: Any) -> Value:
    """The value as a person would type it, or None if there is no such way."""
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, int | float):
        return value if abs(value) < 1e15 and float(f"{value:.15g}") == value else repr(value)
    if isinstance(value, list) and column.shape == "list":
        return ", ".join(str(plain_cell(column, item)) for item in value)
    if isinstance(value, list) and column.kind == "sides" and all(isinstance(side, list) for side in value):
        return " | ".join(", ".join(map(str, side)) for side in value)
    if isinstance(value, dict) and column.shape == "map":
        return "; ".join(f"{key}={plain_cell(column, item)}" for key, item in value.items())
    if column.path[-1] in ("preference", "event") and isinstance(value, str):
        return translated(value)
    return value if isinstance(value, str) else None
