"""Lets a name be typed in any letter case, as long as only one thing is so named."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from taglage.formats.io.problems import Document, Problems, Where
from taglage.formats.sheets.layout import Table, case_layout, put, value_at
from taglage.model.criteria.editions import CREW_CATEGORIES, EDITIONS, built_in_templates, criteria
from taglage.report.text.language import tr


class Spelling:
    def __init__(self, names: Iterable[Any]) -> None:
        self._names = {str(name) for name in names}
        self._folded = defaultdict(list)
        for name in sorted(self._names):
            self._folded[name.casefold()].append(name)

    def candidates(self, typed: str) -> list[str]:
        """The name itself if it is known; otherwise those that differ from it in letter case only."""
        return [typed] if typed in self._names else self._folded.get(typed.casefold(), [])


def undecided(typed: str, candidates: list[str]) -> tuple[str, str]:
    return tr("'{typed}' may be {names}", typed=typed, names=f" {tr('or')} ".join(candidates)), tr(
        "Write it in the same letter case as one of them."
    )


def respell(document: Document, problems: Problems) -> None:
    """Gives every reference in `document` the spelling of what it refers to."""

    def names(key: str, field: str) -> list[Any]:
        return [entry[field] for entry in _entries(document, (key,)) if isinstance(entry, dict) and field in entry]

    editions = [criteria(edition) for edition in EDITIONS]
    known = {
        "location": Spelling(names("locations", "code")),
        "train": Spelling(names("trains", "id")),
        "template": Spelling([*names("templates", "code"), *built_in_templates()]),
        "train category": Spelling([*names("train_rates", "code"), *(code for one in editions for code in one.trains)]),
        "association category": Spelling(
            [
                *names("association_rates", "code"),
                *CREW_CATEGORIES,
                *(code for one in editions for code in one.associations),
            ]
        ),
    }
    _respell(case_layout(), [((), document)], known, problems)


def _entries(entry: Any, path: tuple[str, ...]) -> list[Any]:
    entries = value_at(entry, path)
    return entries if isinstance(entries, list) else []


def _respell(table: Table, rows: list[tuple[Where, Any]], known: dict[str, Spelling], problems: Problems) -> None:
    for column in table.columns:
        if spelling := known.get(column.refers_to or ""):
            for where, entry in rows:
                if isinstance(typed := value_at(entry, column.path), str):
                    candidates = spelling.candidates(typed)
                    if len(candidates) > 1:
                        problems.add((*where, *column.path), *undecided(typed, candidates))
                    elif candidates:
                        put(entry, column.path, candidates[0])
    for child in table.children:
        owned = [
            ((*where, *child.path, index), item)
            for where, entry in rows
            for index, item in enumerate(_entries(entry, child.path))
        ]
        _respell(child, owned, known, problems)
