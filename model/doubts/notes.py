"""Particulars of the application form that could bind, but stand in a note."""

import re
from collections.abc import Iterator

from taglage.model.case import Case
from taglage.model.origin import Doubt, Where
from taglage.model.phrase import phrase

# The form's headings, each with the field that does bind.
_FIELDS = {
    "Tåglängd": "length_m",
    "STH": "max_speed_kmh",
    "STAX": "axle_load_t",
    "Lastprofil": "gauge",
    "Reservkapacitet": "reserved",
    "Dragfordon": "template, traction",
    "Vagnvikt": "template",
    "Hastighetskategori": "template",
    "Längd-vikt": "stops",
    "Farligt gods": "stops",
    "Transportvillkor specialtransporter": "stops",
    "Önskad körväg": "stops",
    "Spårbehov": "platform",
    "Ingår i tågsystem": "systems",
    "Avgångstider annonserade": "earliest_departure",
    "Ankomsttider annonserade": "latest_arrival",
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
        yield Doubt(rows[0][0], phrase("only_a_note", heading=heading, trains=shown, field=_FIELDS[heading]))
