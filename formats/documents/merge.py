"""Joins a network and several applicants' files into one case."""

from collections.abc import Sequence
from typing import Any, Literal

from taglage.formats.documents.case import require_case_format
from taglage.formats.documents.migration import migrated_together
from taglage.formats.documents.values import rows_of
from taglage.formats.io.json_file import tidy_document
from taglage.formats.io.problems import Document, Locate, Problems, Source, Where
from taglage.formats.schema.case import FREE_TEXT
from taglage.formats.sheets.spelling import respell
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

_OWN_WORDS = ("name", *FREE_TEXT)  # each file may have its own; the first is kept
_APPLICATIONS = ("trains", "associations", "possessions", "systems", "stabling", "transport_paths")
_SHARED = ("locations", "links", "templates")  # several files may repeat these


def merge_documents(parts: Sequence[Source], prevails: Literal["first", "last"] | None = None) -> Source:
    """One document, and places that lead back to the file that each entry came from. Raises InputError on a clash.

    With `prevails`, an application that several files have is no clash, and is taken from one of them.
    """
    documents = []
    for document, (_, locate, _) in zip(migrated_together([part.document for part in parts]), parts, strict=True):
        require_case_format(document, Problems(locate))
        documents.append(tidy_document(document))
    merger = _Merger()
    for number, (document, part) in enumerate(zip(documents, parts, strict=True)):
        rivals = {"first": documents[:number], "last": documents[number + 1 :], None: []}[prevails]
        merger.add(document, part.locate, {one for rival in rivals for one in applications_in(rival)})
    if merger.clashes:
        raise InputError(*merger.clashes)

    def locate_merged(where: Where) -> str:
        for length in range(len(where), 0, -1):
            if source := merger.sources.get(where[:length]):
                return source[0]((*source[1], *where[length:]))
        return parts[0].locate(where)

    problems = Problems(locate_merged)
    respell(merger.document, problems)
    problems.raise_any()
    return Source(merger.document, locate_merged, tuple(one for part in parts for one in part.readings))


def applications_in(document: Document) -> set[tuple[str, str]]:
    return {_application(key, entry) for key in _APPLICATIONS for entry in rows_of(document, key)} - {("", "")}


def _application(key: str, entry: Any) -> tuple[str, str]:
    """All the variants of a number are one application. An association goes by its trains and its place."""
    if key not in _APPLICATIONS or not isinstance(entry, dict):
        return "", ""
    name = entry.get("variant_of") or entry.get("id")
    if name is None and key == "associations":
        name = [str(entry.get(field)) for field in ("from", "to", "at")]
    return ("", "") if name is None else (key, str(name))


def _identity(key: str, entry: Any) -> Any:
    if not isinstance(entry, dict):
        return None
    if key == "links":
        return "-".join(sorted(str(entry.get(end)) for end in ("from", "to")))
    name = entry.get("id", entry.get("code"))
    return repr(sorted(entry.items())) if name is None else str(name)


class _Merger:
    def __init__(self) -> None:
        self.document: Document = {}
        self.sources: dict[Where, tuple[Locate, Where]] = {}
        self.clashes: list[Problem] = []
        self._index: dict[tuple[str, Any], int] = {}

    def add(self, document: Document, locate: Locate, superseded: set[tuple[str, str]]) -> None:
        for key, value in document.items():
            if isinstance(value, list) and isinstance(self.document.setdefault(key, []), list):
                self._add_entries(key, value, locate, superseded)
            elif key not in _OWN_WORDS or key not in self.document:
                self._add_field(self.document, (key,), value, locate)

    def _clash(self, place: str, cause: str, earlier: Where, remedy: str) -> None:
        locate, where = self.sources.get(earlier) or self.sources[earlier[:1]]
        self.clashes.append(Problem(place, tr("{cause} in {where}", cause=cause, where=locate(where)), remedy))

    def _add_field(self, target: Document, where: Where, value: Any, locate: Locate) -> None:
        key = str(where[-1])
        if target.get(key) is None:
            target[key] = value
            self.sources[where] = locate, where
        elif isinstance(value, dict) and isinstance(target[key], dict):
            for inner in value:
                if inner not in FREE_TEXT:
                    self._add_field(target[key], (*where, inner), value[inner], locate)
        elif value is not None and value != target[key] and str(value) != str(target[key]):
            cause = tr(
                "{names} is {value} here, but {target}",
                names=".".join(map(str, where)),
                value=value,
                target=target[key],
            )
            self._clash(locate(where), cause, where, tr("Make them agree, or leave it out of one file."))

    def _add_entries(self, key: str, entries: list[Any], locate: Locate, superseded: set[tuple[str, str]]) -> None:
        merged = self.document[key]
        added = {}
        for index, entry in enumerate(entries):
            if _application(key, entry) in superseded:
                continue
            name = _identity(key, entry)
            earlier = self._index.get((key, name)) if name else None
            if earlier is None:
                added[key, name] = len(merged)
                self.sources[key, len(merged)] = locate, (key, index)
                merged.append(entry)
            elif entry != merged[earlier]:
                remedy = (
                    tr("Make them agree, or keep one.")
                    if key in _SHARED
                    else tr("Give each its own id, or keep one. With --replace, the later one counts.")
                    if key in _APPLICATIONS
                    else tr("Give each its own id, or keep one.")
                )
                self._clash(
                    locate((key, index)), tr("'{name}' is given differently", name=name), (key, earlier), remedy
                )
        self._index |= added
