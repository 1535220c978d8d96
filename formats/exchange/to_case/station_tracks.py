"""The tracks that a source gives its trains, as wishes, and as the tracks of the places that it says no more of."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from taglage.formats.documents.case import build_case
from taglage.formats.exchange.log import Imported, Log
from taglage.formats.exchange.to_case.running_times import Stay
from taglage.formats.exchange.to_case.source import Call
from taglage.formats.io.problems import Document
from taglage.formats.schema.field_types import ANY
from taglage.model.check.conflicts import conflicts
from taglage.model.network import Network

_NEIGHBOURS = 3  # that each train is compared with


def note_wishes(stays: Sequence[Stay], calls: Sequence[Call], network: Network, log: Log) -> None:
    """A stop that the source makes where there is no platform needs none."""
    for stay, call in zip(stays, calls, strict=True):
        location = network.locations[stay.at]
        name = location.track_name(call.station_track)
        if name and location.names_tracks and all(one.name != name for one in location.station_tracks):
            log.leave_out("station track", f"{location.code} {name}", "the network has none of that name")
        elif name:
            stay.station_track = name
        tracks = [one for one in location.station_tracks if one.name == name] or location.station_tracks
        if tracks and not any(one.has_platform for one in tracks):
            stay.has_platform = False
            log.assume("A stop at a track or a place without a platform is taken to need none.")


def with_tracks_in_use(imported: Imported) -> Imported:
    """A place of unknown tracks gets those that its trains use, if every stop there has one and they are enough."""
    document, log = imported
    used: dict[str, Counter[str]] = defaultdict(Counter)
    for stop in (stop for train in document["trains"] for stop in train["stops"]):
        used[stop["at"]][stop.get("station_track", "")] += 1
    unknown = (row["code"] for row in document["locations"] if row.get("tracks") == ANY)
    named = {code: used[code] for code in unknown if used[code] and "" not in used[code]}
    if not named:
        return imported
    case = build_case(_with_tracks(document, named))
    for fault in conflicts(case, case.as_applied(), _NEIGHBOURS):
        if fault.rule in ("station_tracks", "wrong_track") and fault.where[0] in named:
            del named[fault.where[0]]
            log.adjust("location", fault.where[0], "its trains need more tracks than they name, so it holds any number")
    if named:
        log.assume("A place where every stop names a track has just those tracks, each with a platform.")
    return Imported(_with_tracks(document, named), log)


def _with_tracks(document: Document, used: dict[str, Counter[str]]) -> Document:
    """The most used is taken for the main track."""
    locations = [dict(row) for row in document["locations"]]
    for row in (row for row in locations if row["code"] in used):
        del row["tracks"]
        row["station_tracks"] = [{"name": name, "platform": True} for name, _ in used[row["code"]].most_common()]
    return document | {"locations": locations}
