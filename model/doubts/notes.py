"""Particulars of the application form that could bind, but stand in a note."""

import re
from collections.abc import Iterator

from taglage.model.case import Case
from taglage.model.origin import Doubt, Where
from taglage.model.phrase import phrase

# The form's headings, each with the key of the phrase for what to give instead.
_FIELDS = {
    "Tåglängd": "own_column",
    "STH": "own_column",
    "STAX": "own_column",
    "Lastprofil": "own_column",
    "Reservkapacitet": "reserved",
    "Dragfordon": "template",
    "Vagnvikt": "template",
    "Hastighetskategori": "template",
    "Längd-vikt": "via",
    "Farligt gods": "via",
    "Transportvillkor specialtransporter": "via",
    "Önskad körväg": "via",
    "Spårbehov": "station_track",
    "Ingår i tågsystem": "system",
    "Avgångstider annonserade": "limits",
    "Ankomsttider annonserade": "limits",
}
_HEADINGS = {heading.casefold(): heading for heading in _FIELDS}
_NOTED = re.compile(rf"(?i)(?:^|; )({'|'.join(_FIELDS)})\s*(?:\([^)]*\))?: (?!(?:nej|no|-)(?:;|$))")


def unbinding_notes(case: Case) -> Iterator[Doubt]:
    """One for each heading, placed at the first train that has it."""
    found: dict[str, list[tuple[Where, str]]] = {}
    for index, (name, entry) in enumerate(zip(case.trains, case.document.get("trains") or (), strict=False)):
        for row in (entry, *entry["stops"]):
            for heading in _NOTED.findall(str(row["note"])) if row.get("note") else ():
                found.setdefault(_HEADINGS[heading.casefold()], []).append((("trains", index), name))
    for heading, rows in found.items():
        trains = tuple(dict.fromkeys(name for _, name in rows))
        shown = (*trains[:3], "...") if len(trains) > 3 else trains
        remedy = phrase(f"instead_{_FIELDS[heading]}")
        yield Doubt(rows[0][0], phrase("only_a_note", heading=heading, trains=shown, remedy=remedy))
