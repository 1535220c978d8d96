"""JSON files."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from taglage.formats.io import limits
from taglage.formats.io.problems import Problems, Where, json_locator
from taglage.formats.io.text import decode, tidy
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

_SURROGATE = re.compile(r"[\ud800-\udfff]")


class _Repeating(dict[str, Any]):
    """An object in which some field was given more than once."""

    repeated: list[str]


def read_json(path: Path) -> Any:
    return parse_json(decode(limits.read_bytes(path), str(path)), str(path))


def parse_json(text: str, place: str) -> Any:
    """Refuses what JSON readers disagree on: a field given twice, NaN, half a character and deep nesting."""
    suspect = bool(re.search(r"NaN|Infinity|\\u[dD][89a-fA-F]", text))

    def to_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal suspect
        if len(fields := dict(pairs)) < len(pairs):
            suspect = True
            fields = _Repeating(fields)
            fields.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
        return fields

    too_deep = Problem(
        place,
        tr("the JSON is nested over {nesting_levels} levels deep", nesting_levels=limits.NESTING_LEVELS),
        tr("Check the file."),
    )
    try:
        value = json.loads(text, object_pairs_hook=to_object)
    except json.JSONDecodeError as error:
        place = tr("{place}, line {lineno}, column {colno}", place=place, lineno=error.lineno, colno=error.colno)
        raise InputError(Problem(place, tr("not valid JSON: {msg}", msg=error.msg), _remedy(error))) from None
    except RecursionError:
        raise InputError(too_deep) from None
    except ValueError:
        raise InputError(Problem(place, tr("a number has thousands of digits"), tr("Check the file."))) from None
    if _too_deep(value):
        raise InputError(too_deep)
    if suspect:
        locate = json_locator(place, value)
        problems = Problems(lambda where: _SURROGATE.sub("?", locate(where)))
        for fault in _faults(value, ()):
            problems.add(*fault)
        problems.raise_any()
    return value


def _remedy(error: json.JSONDecodeError) -> str:
    ahead = error.doc[error.pos :].strip()
    if not ahead:
        return tr("The file ends too early; see that it is whole.")
    if re.match(r",\s*[]}]", ahead) or (ahead[0] in "]}" and error.doc[: error.pos].rstrip().endswith(",")):
        return tr("Remove the comma before the closing bracket.")
    if ahead[0] in "/#":
        return tr("JSON has no comments; use a 'note' field.")
    return tr('Use straight double quotes: ".') if ahead[0] in "'\u201c\u201d" else tr("Correct the text there.")


def _too_deep(value: Any) -> bool:
    level = [value] if isinstance(value, dict | list) else []
    for _ in range(limits.NESTING_LEVELS):
        members = (member for outer in level for member in (outer.values() if isinstance(outer, dict) else outer))
        level = [member for member in members if isinstance(member, (dict, list))]
    return bool(level)


def _faults(value: Any, where: Where) -> Iterator[tuple[Where, str, str]]:
    if isinstance(value, dict):
        for key in value.repeated if isinstance(value, _Repeating) else ():
            yield (*where, key), tr("the field is given more than once"), tr("Keep one.")
        for key, member in value.items():
            yield from _faults(key, where)
            yield from _faults(member, (*where, key))
    elif isinstance(value, list):
        for index, member in enumerate(value):
            yield from _faults(member, (*where, index))
    elif isinstance(value, str) and (half := _SURROGATE.search(value)):
        yield (
            where,
            tr("the text holds half a character, \\u{half:x}", half=ord(half[0])),
            tr("Remove it or type it again."),
        )
    elif isinstance(value, float) and value - value != 0:
        yield (
            where,
            tr("{value} is not a number", value=json.dumps(value)),
            tr("Write a number, or leave the field out."),
        )


def tidy_document(value: Any) -> Any:
    """A copy with tidy text and 9 for 9.0: equal content gets an equal fingerprint."""
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, dict):
        fields = {tidy(key): tidy_document(item) for key, item in value.items()}
        # Keys that differ only in stray spaces are left as they are, to be reported and not to replace each other.
        return fields if len(fields) == len(value) else value
    if isinstance(value, list):
        return [tidy_document(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def format_json(value: Any, indent: str = "") -> str:
    """JSON with one line per stop, time or link, so that it is easy to edit and to compare."""
    members = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    if isinstance(value, list):
        flat = not any(isinstance(member, dict) for member in members)
    else:
        flat = not any(isinstance(member, list) and member and isinstance(member[0], dict) for member in members)
    if flat:
        return json.dumps(value, ensure_ascii=False)
    inner = indent + " "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + format_json(member, inner) for member in value) + f"\n{indent}]"
    rows = (
        f"{inner}{json.dumps(key, ensure_ascii=False)}: {format_json(member, inner)}" for key, member in value.items()
    )
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
