"""Writes the manual's tables of fields and options from the code: `python docs/tables.py`.

A page marks a table with `<!-- fields Train -->` or `<!-- options solve -->`, and `<!-- end -->` after it.
"""

import re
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
    yield "| field | value | meaning |\n|---|---|---|"
    for key, field in entry["properties"].items():
        if key not in FREE_TEXT:
            shown = f"**`{key}`**" if key in entry.get("required", ()) else f"`{key}`"
            meaning = field.get("description", "").replace(" HH:MM or HH:MM:SS; 25:10 is 01:10 the next day.", "")
            yield f"| {shown} | {_kind(field)} | {meaning} |"


def _option_rows(name: str) -> Iterator[str]:
    parameters = commands()[name].params
    arguments = [one.metavar for one in parameters if one.param_type_name == "argument"]
    yield f"`{' '.join(('taglage', name, *arguments))}`"
    if options := [one for one in parameters if one.param_type_name == "option"]:
        yield "\n| option | default | meaning |\n|---|---|---|"
    for option in options:
        choices = type(option.default) if isinstance(option.default, StrEnum) else ()
        value = option.metavar or "|".join(choices)
        usage = f"{', '.join(option.opts + option.secondary_opts)} {value}".strip().replace("|", r"\|")
        shown = f"`{usage}`"
        default = "" if option.is_flag or option.default is None or option.required else option.default
        yield f"| {f'**{shown}**' if option.required else shown} | {default} | {option.help or ''} |"


def with_current_tables(page: str) -> str:
    def table(block: re.Match[str]) -> str:
        rows = _field_rows(block[2]) if block[1] == "fields" else _option_rows(block[2])
        return "\n".join((f"<!-- {block[1]} {block[2]} -->", *rows, "<!-- end -->"))

    return BLOCK.sub(table, page)


if __name__ == "__main__":
    for file in PAGES:
        write_atomically(file, with_current_tables(file.read_text(encoding="utf-8")))
