"""Makes room for a source's own timetable on the links whose tracks had to be guessed."""

from taglage.formats.documents.case import build_case
from taglage.formats.exchange.log import Imported
from taglage.model.check.conflicts import conflicts
from taglage.model.network import Link

GUESSED = "The tracks are guessed."
"""The note of such a link."""

_SHORTEST_HEADWAY_S = 60
_STEP_S = 30
_NEIGHBOURS = 3  # that each train is compared with


def with_room(imported: Imported) -> Imported:
    """Trains that follow closely in the source show a short headway, and closer still, a second track each way."""
    document, log = imported
    if not any(entry.get("note") == GUESSED for entry in document["links"]):
        return imported
    case = build_case(document)
    closest_s: dict[Link, int] = {}
    for fault in conflicts(case, case.as_applied(), _NEIGHBOURS):
        if fault.rule == "headway":
            link = case.network.link(*fault.where)
            closest_s[link] = min(closest_s.get(link, link.headway_s), link.headway_s - (fault.by_s or 0))
    links = []
    for link, entry in zip(case.network.links, document["links"], strict=True):
        if entry.get("note") == GUESSED and link in closest_s:
            entry = entry | {"headway_s": max(_SHORTEST_HEADWAY_S, closest_s[link] // _STEP_S * _STEP_S)}
            log.adjust("link", link.name, "trains follow closely there, so a shorter headway is guessed")
            if closest_s[link] < _SHORTEST_HEADWAY_S:
                entry["tracks"] = 4
                log.adjust("link", link.name, "trains run side by side or overtake there, so four tracks are guessed")
        links.append(entry)
    return Imported(document | {"links": links}, log)
