"""JSON files."""

import json
from pathlib import Path
from typing import Any

from taglage.model.errors import InputError, Problem


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(Problem(str(path), f"cannot be read: {error.strerror}", "Check the name.")) from None
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(Problem(place, f"not valid JSON: {error.msg}", "Correct the text there.")) from None
    except (ValueError, RecursionError):
        raise InputError(Problem(str(path), "not a JSON text", "Save it as JSON in UTF-8.")) from None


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
