"""A location's sides and crossing moves, which name its neighbours."""

from collections.abc import Collection, Iterator

from taglage.formats.io.problems import Document, Problems, Where
from taglage.formats.schema.case import LocationEntry, MoveEntry
from taglage.model.network import Crossing, Link, Move, Network
from taglage.report.text.language import tr


def read_crossings(entry: LocationEntry) -> tuple[Crossing, ...]:
    return tuple(
        Crossing(_move(row.one), _move(row.other), row.interval_s) for row in entry.crossings if row.interval_s
    )


def _move(entry: MoveEntry) -> Move:
    return Move(entry.event, entry.start, entry.end)


def check_neighbours(where: Where, entry: LocationEntry, network: Network, problems: Problems) -> None:
    neighbours = list(network.graph.adj[entry.code])
    for place, name in _named(entry):
        if name not in neighbours:
            cause = tr("no link joins {at} and {other}", at=entry.code, other=name)
            problems.add((*where, *place), cause, tr("Name one of its neighbours: {names:list}.", names=neighbours))
    if entry.sides and (both := sorted(set(entry.sides[0]) & set(entry.sides[1]))):
        problems.add((*where, "sides"), tr("{names:list} is on both sides", names=both), tr("List each once."))


def _named(entry: LocationEntry) -> Iterator[tuple[Where, str]]:
    yield from ((("sides",), name) for side in entry.sides or () for name in side)
    for index, track in enumerate(entry.station_tracks):
        for field, names in (("from", track.entry_from), ("to", track.exit_to)):
            yield from ((("station_tracks", index, field), name) for name in names or ())
    for index, row in enumerate(entry.crossings):
        for key, move in (("one", row.one), ("other", row.other)):
            for field, name in (("from", move.start), ("to", move.end)):
                if name is not None:
                    yield ("crossings", index, key, field), name


def _with_neighbours(entry: Document, neighbours: Collection[str]) -> Document:
    """A location's entry for a part of the network, in which it has only these neighbours."""
    entry = dict(entry)
    if entry.get("sides"):
        entry["sides"] = [[name for name in side if str(name) in neighbours] for side in entry["sides"]]
    if entry.get("station_tracks"):
        entry["station_tracks"] = [
            row | {key: [one for one in row[key] if str(one) in neighbours] for key in ("from", "to") if row.get(key)}
            for row in entry["station_tracks"]
        ]
    if entry.get("crossings"):
        entry["crossings"] = [row for row in entry["crossings"] if set(_places(row)) <= set(neighbours)]
    return entry


def _places(crossing: Document) -> Iterator[str]:
    for move in (crossing["one"], crossing["other"]):
        yield from (str(move[field]) for field in ("from", "to") if move.get(field) is not None)


def locations_on(network: Network, entries: list[Document], links: Collection[Link]) -> dict[str, Document]:
    """By code, the entries of the locations on some of a network's links."""
    found = {}
    for code, entry in zip(network.locations, entries, strict=True):
        if neighbours := [other for other, edge in network.graph.adj[code].items() if edge["link"] in links]:
            found[code] = _with_neighbours(entry, neighbours)
    return found
