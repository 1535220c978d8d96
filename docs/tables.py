"""Writes the manual's tables of fields and options from the code: `python docs/tables.py`.

A page marks a table with `<!-- fields Train -->` or `<!-- options solve -->`, and `<!-- end -->` after it.
`<!-- shared options -->` marks the table of the options that many commands have, and that theirs leave out.
"""

import re
from collections import Counter
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Any

import typer

from taglage.cli import app
from taglage.formats.io.atomic import write_atomically
from taglage.formats.schema.case import CLOCK_PATTERN, FREE_TEXT, CaseFile
from taglage.formats.schema.json_schema import json_schema

PAGES = sorted(Path(__file__).parent.glob("*.md"))
BLOCK = re.compile(r"<!-- (fields|options) ([\w -]+) -->\n.*?<!-- end -->", re.DOTALL)
_SHARED_BLOCK = re.compile(r"(<!-- shared options -->)\n.*?(<!-- end -->)", re.DOTALL)
_SHARED = ("--lang", "--json", "--force", "--case", "--workers", "--seed", "--work-limit")
# The page says these once, though the help of several fields has them.
_SAID_ONCE = (
    "HH:MM or HH:MM:SS; 25:10 is 01:10 the next day.",
    "0 none, 1 very low, 2 low, 3 medium, 4 high, 5 very high.",
    "Default: the edition's.",
    "Default: every day of the period.",
    "Work schedule:",
    "New traffic:",
)
_SAME_FIELDS_AS = {"Stabling": "TakenTracks"}
_OPTIONS_HEADER = "| option | meaning |\n|---|---|"
_KINDS = {"string": "text", "integer": "whole number", "number": "number", "boolean": "yes or no"}


def entries() -> dict[str, Any]:
    """The schema of each kind of object in a case."""
    schema = json_schema(CaseFile)
    return {"Case": schema} | {name.removesuffix("Entry"): entry for name, entry in schema["$defs"].items()}


def commands(command: Any = None, name: str = "") -> dict[str, Any]:
    """Each command by its name, such as 'import gtfs'."""
    command = command or typer.main.get_command(app)
    if not getattr(command, "commands", None):
        return {name: command}
    found: dict[str, Any] = {}
    for own_name, own in command.commands.items():
        found |= commands(own, f"{name} {own_name}".strip())
    return found


def _kind(node: dict[str, Any]) -> str:
    options = [option for option in node.get("anyOf", ()) if option.get("type") != "null"]
    if len(options) > 1:
        return ", or ".join(map(_kind, options))
    node = options[0] if options else node
    if "$ref" in node:
        name = node["$ref"].rpartition("/")[2].removesuffix("Entry")
        return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    if choices := node.get("enum") or ([node["const"]] if "const" in node else []):
        return ", ".join(f"`{choice}`" for choice in choices)
    if "items" in node:
        return f"list: {_kind(node['items'])}"
    if node.get("pattern") == CLOCK_PATTERN:
        return "clock time"
    return str(node.get("x-refers-to") or node.get("format") or _KINDS.get(node["type"], node["type"]))


def _field_rows(name: str) -> Iterator[str]:
    entry = entries()[name]
    shown_before = entries()[_SAME_FIELDS_AS[name]]["properties"] if name in _SAME_FIELDS_AS else ()
    fields = {key: field for key, field in entry["properties"].items() if key not in (*FREE_TEXT, *shown_before)}
    tables = []  # which have sections of their own
    yield "| field | value | meaning |\n|---|---|---|"
    for key, field in fields.items():
        shown = f"**`{key}`**" if key in entry.get("required", ()) else f"`{key}`"
        if name == "Case" and _kind(field).startswith("list"):
            tables.append(shown)
        else:
            description = field.get("description", "")
            meaning = " ".join(re.sub("|".join(map(re.escape, _SAID_ONCE)), "", description).split())
            if description[:1].isupper():
                meaning = meaning[:1].upper() + meaning[1:]
            yield "| {} | {} | {} |".format(shown, _kind(field), meaning.replace("|", r"\|"))
    if tables:
        yield f"| {', '.join(tables)} | lists | See below. |"


def _options(command: Any) -> dict[str, str]:
    """The row of each of a command's options, by its flag."""
    rows = {}
    for option in command.params:
        if option.param_type_name == "option":
            choices = type(option.default) if isinstance(option.default, StrEnum) else ()
            value = option.metavar or "|".join(choices)
            usage = f"{', '.join(option.opts + option.secondary_opts)} {value}".strip().replace("|", r"\|")
            shown = f"**`{usage}`**" if option.required else f"`{usage}`"
            has_default = not (option.is_flag or option.default is None or option.required)
            default = f" Default: {f'`{option.default}`' if choices else option.default}." if has_default else ""
            rows[option.opts[0]] = f"| {shown} | {option.help or ''}{default} |"
    return rows


def _shared_rows(options: dict[str, dict[str, str]]) -> dict[str, str]:
    """The commonest row of each shared option."""
    return {
        flag: Counter(rows[flag] for rows in options.values() if flag in rows).most_common(1)[0][0] for flag in _SHARED
    }


def _option_rows(name: str) -> Iterator[str]:
    every = commands()
    options = {one: _options(command) for one, command in every.items()}
    usual = _shared_rows(options)
    # A command keeps its row where it differs from the usual one. That of --force differs only in wording.
    shared = [flag for flag, row in options[name].items() if flag == "--force" or row == usual.get(flag)]
    arguments = [one.metavar for one in every[name].params if one.param_type_name == "argument"]
    yield f"`{' '.join(('taglage', name, *arguments, *(f'[{flag}]' for flag in shared)))}`"
    if own := [row for flag, row in options[name].items() if flag not in shared]:
        first = next(one for one, rows in options.items() if rows == options[name])
        yield "\n".join(("", _OPTIONS_HEADER, *own)) if first == name else f"\nThe options are those of `{first}`."


def with_current_tables(page: str) -> str:
    def table(block: re.Match[str]) -> str:
        rows = _field_rows(block[2]) if block[1] == "fields" else _option_rows(block[2])
        return "\n".join((f"<!-- {block[1]} {block[2]} -->", *rows, "<!-- end -->"))

    def shared_table(block: re.Match[str]) -> str:
        rows = _shared_rows({name: _options(command) for name, command in commands().items()})
        return "\n".join((block[1], _OPTIONS_HEADER, *rows.values(), block[2]))

    return _SHARED_BLOCK.sub(shared_table, BLOCK.sub(table, page))


if __name__ == "__main__":
    for file in PAGES:
        write_atomically(file, with_current_tables(file.read_text(encoding="utf-8")))
