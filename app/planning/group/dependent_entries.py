"""The corrections, systems and stabling that go with a part of a case."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from taglage.formats.io.problems import Document
from taglage.model.case import Case

_OTHER_DATES = re.compile(r" \(other dates( \d+)?\)$")


def with_dependent_entries(case: Case, part: Document) -> Document:
    """The part's document with only those of the whole case's that concern what is left in it."""
    known = {
        "train": case.trains.keys(),
        "association": {association.id for association in case.associations},
        "possession": {possession.id for possession in case.possessions},
    }
    copies: dict[tuple[str, str], list[str]] = defaultdict(list)
    for subject, names in known.items():
        for entry in part.get(f"{subject}s") or ():
            default = f"{entry.get('from')}>{entry.get('to')}@{entry.get('at')}"
            name = str(entry.get("id", default))
            whole = name if name in names else _OTHER_DATES.sub("", name)
            # A possession is paid once, so its other dates take no correction.
            if whole == name or subject != "possession":
                copies[subject, whole].append(name)
    places = {str(entry["code"]) for entry in part["locations"]}
    lists = {
        "corrections": [
            row | {subject: name}
            for row in case.document.get("corrections", ())
            for subject in known
            if row.get(subject) is not None
            for name in copies[subject, str(row[subject])]
        ],
        "systems": list(_systems(case, copies)),
        "stabling": [row for row in case.document.get("stabling", ()) if str(row["at"]) in places],
    }
    return {key: value for key, value in (part | lists).items() if value or key not in lists}


def _systems(case: Case, copies: dict[tuple[str, str], list[str]]) -> Iterator[Document]:
    """A system that is not whole in the part becomes one for each pair of its trains that follow each other."""
    for system, entry in zip(case.systems, case.document.get("systems", ()), strict=True):
        if all(copies["train", name] == [name] for name, _ in system.calls):
            yield entry
            continue
        for first, second, _, _ in system.spacings:
            for pair in product(copies["train", first.train], copies["train", second.train]):
                name = f"{system.id} ({', '.join(pair)})"
                yield entry | {"id": name, "trains": list(pair), "at": system.at, "interval_s": system.interval_s}
