"""What the page calls an entry's fields, so that an error names a field as the form does."""

import re

from taglage.formats.sheets import synonyms
from taglage.model.origin import Where
from taglage.report.text.language import spoken
from taglage.workbench.words import words


def label(noun: str, field: str) -> str:
    """One that the page has no word for has its heading in a workbook."""
    return str(words(spoken())["fields"].get(f"{noun}.{field}") or synonyms.heading(noun, field))


def field_place(noun: str, where: Where) -> str:
    """As 'Stop 2, Departure' for ("stops", 1, "departure") of a train."""
    rows = words(spoken())["rows"]
    if where[1:] and where[0] in rows and isinstance(where[1], int):
        row = f"{rows[where[0]]} {where[1] + 1}"
        return ", ".join(filter(None, (row, field_place(str(where[0]), where[2:]))))
    keys = [key for key in where[: 2 if where[:1] in (("days",), ("new_traffic",)) else 1] if isinstance(key, str)]
    return label(noun, ".".join(keys)) if keys else ""


def with_labels(text: str) -> str:
    """A message about an application, with the labels for the fields that it quotes."""
    fields = words(spoken())["fields"]

    def labelled(quoted: re.Match[str]) -> str:
        keys = (f"{owner}.{quoted[1]}" for owner in ("stops", "train", "train.days"))
        return next((f"'{fields[key]}'" for key in keys if key in fields), quoted[0])

    return re.sub(r"'(\w+)'", labelled, text)
