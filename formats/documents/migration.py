"""The one place that knows version 1 of the case format. It differs from version 2 only in its defaults."""

from collections.abc import Collection, Sequence
from itertools import takewhile
from typing import Any

from taglage.formats.io.problems import Document
from taglage.formats.io.text import tidy
from taglage.formats.schema.case import CASE_FORMAT
from taglage.formats.schema.field_types import ANY
from taglage.model.rules import RULES_OFF

_VERSION_1 = "taglage-case/1"
_RULES = {"exclusion_price": "published", **RULES_OFF}
_TRACK_LISTS = ("track_lengths_m", "station_tracks")
_CHANGED = ("format", "rules", "locations", "associations")


def migrated(document: Any, settled: Collection[str] = ()) -> Any:
    """A version 1 document as version 2, with its old defaults stated. Anything else is returned as it is.

    Rules belong to the network, so an applicant's file gets none. Nor is one added that is `settled` already.
    """
    if not isinstance(document, dict) or not _is_version_1(document):
        return document
    document = document | {"format": CASE_FORMAT}
    if document.get("locations") and isinstance(rules := document.get("rules") or {}, dict):
        rules = rules | {key: value for key, value in _RULES.items() if key not in {*rules, *settled}}
        heading = {key: document[key] for key in takewhile(lambda key: key != "locations", document)}
        document = heading | {"rules": rules} | document | {"rules": rules} if rules else document
    if isinstance(document.get("locations"), list):
        document["locations"] = [_location(row) for row in document["locations"]]
    if isinstance(document.get("associations"), list):
        document["associations"] = [_association(row) for row in document["associations"]]
    return document


def migrated_together(documents: Sequence[Any]) -> list[Any]:
    """The files of a merge. A rule that one of them states comes before another's old default.

    The old defaults keep the cost of what was applied for under them. So a bare version 1 network, which is merged
    with version 2 files, gets today's.
    """
    files = [document for document in documents if isinstance(document, dict)]
    old = [file for file in files if _is_version_1(file)]
    stated = {name for file in files if isinstance(file.get("rules"), dict) for name in file["rules"]}
    if len(old) < len(files) and not any(file.get("trains") or file.get("transport_paths") for file in old):
        stated |= _RULES.keys()
    return [migrated(document, stated) for document in documents]


def as_stored(given: Document, built: Document) -> Document:
    """The document by which an earlier release took the case's fingerprint. Empty if `given` needed no migration."""
    if not _is_version_1(given):
        return {}
    unchanged = {key: value for key, value in built.items() if key not in _CHANGED}
    return unchanged | {key: given[key] for key in _CHANGED if key in given}


def _is_version_1(document: Document) -> bool:
    return tidy(str(document.get("format"))) == _VERSION_1


def _location(row: Any) -> Any:
    is_unlimited = isinstance(row, dict) and row.get("tracks") is None and not any(map(row.get, _TRACK_LISTS))
    return row | {"tracks": ANY} if is_unlimited else row


def _association(row: Any) -> Any:
    """Passengers and wagons hold no track in either version. Any other category may be a vehicle's."""
    if isinstance(row, dict) and "holds_track" not in row and str(row.get("category"))[:2] not in ("AP", "AG"):
        return row | {"holds_track": False}
    return row
