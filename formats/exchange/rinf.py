"""A network from an export of ERA's register of infrastructure (RINF)."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

import networkx as nx

from taglage.formats.documents.case import build_case
from taglage.formats.exchange.log import Imported, Log
from taglage.formats.exchange.match_stops import Matcher, Place, position
from taglage.formats.exchange.periods import choose_period, coming_timetable_year, period_entry
from taglage.formats.exchange.shortest_routes import ShortestRoutes
from taglage.formats.exchange.tables import Row, date, find_table, number, read_grids, table
from taglage.formats.io.problems import Document
from taglage.formats.schema.case import CASE_FORMAT
from taglage.formats.schema.field_types import ANY
from taglage.formats.sheets.grid import Grid
from taglage.model.calendar import Period
from taglage.model.errors import InputError, Problem
from taglage.report.text.wording import counted

_VALIDITY = {"valid_from": ("Validity start date",), "valid_until": ("Validity end date",)}
_POINT = {"op": ("Unique OP ID",), "op_name": ("Name of Operational point",)}
_POINT_MORE = {"type": ("Type of operational point",), "position": ("Geographical location of Operational Point",)}
_SECTION = {"start": ("Start Unique OP ID",), "end": ("End Unique OP ID",), "length": ("Length", "Length of section")}
_SECTION_MORE = {"track": ("Track URI", "Identification of track"), "speed": ("Maximum permitted speed",)}
# In Sweden the tracks of a line are named E (single), U (up) and N (down). Others are yard tracks.
_LINE_TRACK = re.compile(r"[0-9]?[ENU][0-9]?S?", re.IGNORECASE)


def import_rinf(
    paths: Sequence[Path], between: Sequence[str] = (), first: dt.date | None = None, last: dt.date | None = None
) -> Imported:
    """A case without applications, of the whole register or of the shortest way through the places `between`."""
    log = Log()
    place = ", ".join(map(str, paths))
    sheets = _sheets(paths, log)
    year = coming_timetable_year(dt.date.today())
    period = choose_period(first, last, year)
    if not (first and last):
        log.assume(f"The period is {period.first} to {period.last}. Choose another with --from and --until.")
    points = _valid(table(sheets, place, _POINT, _POINT_MORE | _VALIDITY), "point", period, log)
    sections = _valid(table(sheets, place, _SECTION, _SECTION_MORE | _VALIDITY), "section", period, log)
    locations = _locations(points, log)
    links = _links(sections, locations, log)
    if not links:
        remedy = f"Check the files, and the dates in --from and --until.{log.why_nothing()}"
        raise InputError(Problem(place, "no section of line can be used", remedy))
    _estimate_tracks(points, locations, links, log)
    document: Document = {
        "format": CASE_FORMAT,
        "name": "Network from RINF",
        "description": "From the register of infrastructure (RINF) of the European Union Agency for Railways. "
        "The numbers of tracks at locations are estimates.",
        "period": period_entry(period),
        "locations": sorted(locations.values(), key=lambda location: location["code"]),
        "links": links,
        "trains": [],
    }
    _keep(document, between, log)
    if missing := sum("speed_kmh" not in link for link in document["links"]):
        log.assume(f"The export gives no speed for {counted(missing, 'link')}: there, only a train's own speed counts.")
    log.assume("Every link has block signals and the default headway, and overtaking is allowed everywhere.")
    return Imported(document, log)


def _sheets(paths: Sequence[Path], log: Log) -> list[Grid]:
    sheets = []
    for path in paths:
        files = sorted(f for f in path.iterdir() if f.suffix.lower() in (".csv", ".xlsx")) if path.is_dir() else [path]
        for sheet in (sheet for file in files for sheet in read_grids(file)):
            top = [Grid(sheet.title, sheet.place, sheet.rows[:30])]
            if find_table(top, _POINT, {}) is None and find_table(top, _SECTION, {}) is None:
                log.leave_out("table", sheet.place, "neither operational points nor sections of line")
            else:
                sheets.append(sheet)
    return sheets


def _valid(rows: list[Row], kind: str, period: Period, log: Log) -> list[Row]:
    kept = []
    for row in rows:
        first = date(row.get("valid_from"))
        last = date(row.get("valid_until"))
        name = row.get("op") or f"{row.get('start')}-{row.get('end')}"
        if (row.get("valid_from") and not first) or (row.get("valid_until") and not last):
            log.adjust(kind, name, "a validity date is not written YYYY-MM-DD, and is passed over", row.place)
        if (first and first > period.last) or (last and last < period.first):
            log.leave_out(kind, name, "not valid in the period", row.place)
        else:
            kept.append(row)
    return kept


def _locations(points: list[Row], log: Log) -> dict[str, Document]:
    """The locations by their id in the register."""
    countries = {row.get("op")[:2] for row in points if row.get("op")} - {"EU"}
    prefix = countries.pop() if len(countries) == 1 else ""
    if prefix:
        log.assume(f"A location's code is its id in the register without the leading {prefix}.")
    locations: dict[str, Document] = {}
    ids = {row.get("op") for row in points}
    for row in points:
        if not (op := row.get("op")) or op in locations:
            log.leave_out("point", op or row.get("op_name"), "its id is missing or repeated", row.place)
            continue
        code = op.removeprefix(prefix)
        locations[op] = {"code": code if code and code not in ids else op, "name": row.get("op_name") or op}
        degrees = [number(text) for text in re.findall(r"-?[0-9]+(?:[.,][0-9]+)?", row.get("position"))]
        if row.get("position").upper().startswith("POINT"):
            degrees.reverse()
        if len(degrees) == 2 and (here := position(*degrees)):
            locations[op] |= {"lat": here[0], "lon": here[1]}
        elif row.get("position"):
            log.leave_out("position", op, "cannot be read", row.place)
    return locations


def _links(sections: list[Row], locations: dict[str, Document], log: Log) -> list[Document]:
    groups: dict[frozenset[str], list[tuple[Row, float]]] = defaultdict(list)
    for row in sections:
        start = row.get("start")
        end = row.get("end")
        km = _km(row.get("length"))
        if start not in locations or end not in locations:
            log.leave_out("section", f"{start}-{end}", "an end is not among the operational points", row.place)
        elif start == end:
            log.leave_out("section", f"{start}-{end}", "it begins and ends at the same point", row.place)
        elif km is None or not 0 <= km <= 10_000:
            log.leave_out("section", f"{start}-{end}", "its length cannot be read", row.place)
        else:
            groups[frozenset((start, end))].append((row, km))
    links = []
    for group in groups.values():
        start, end = (locations[group[0][0].get(key)]["code"] for key in ("start", "end"))
        name = f"{start}-{end}"
        lengths = {km for _, km in group}
        if len(lengths) > 1:
            log.adjust("link", name, "parallel sections of different length became one link, the shortest")
        if min(lengths) == 0:
            log.adjust("link", name, "a length of 0 became 10 m")
        link = {"from": start, "to": end, "km": min(lengths) or 0.01, "tracks": _tracks(name, group, log)}
        speeds = [number(row.get("speed").lower().removesuffix("km/h")) for row, _ in group]
        if speed_kmh := max((speed for speed in speeds if speed and 1 <= speed <= 1000), default=None):
            link["speed_kmh"] = speed_kmh
        for (row, _), speed in zip(group, speeds, strict=True):
            if row.get("speed") and not (speed and 1 <= speed <= 1000):
                log.leave_out("speed", name, "cannot be read", row.place)
        links.append(link)
    log.assume("A link's tracks are those named E, U or N in the register, or all of them where none is so named.")
    return sorted(links, key=lambda link: (link["from"], link["to"]))


def _km(text: str) -> float | None:
    match = re.fullmatch(r"(.*?)(km|m)?", text.lower(), re.DOTALL)
    length = number(match[1]) if match else None
    return length / 1000 if match and length and match[2] == "m" else length


def _tracks(name: str, group: list[tuple[Row, float]], log: Log) -> int:
    uris = [(row.get("track") or f"row {row.number}").split("_") for row, _ in group]
    names = {unquote(parts[2] if len(parts) == 4 else "_".join(parts)) for parts in uris}
    line = {track for track in names if _LINE_TRACK.fullmatch(track)} or names
    if line != names:
        log.adjust("link", name, "yard tracks beside the line are not counted", ", ".join(sorted(names - line)))
    tracks = max(option for option in (1, 2, 4) if option <= len(line))
    if tracks != len(line):
        log.adjust("link", name, "the number of tracks is rounded down to 2 or 4", f"from {len(line)}")
    return tracks


def _estimate_tracks(points: list[Row], locations: dict[str, Document], links: list[Document], log: Log) -> None:
    meeting = defaultdict(list)
    for link in links:
        for end in ("from", "to"):
            meeting[link[end]].append(link["tracks"])
    large = {row.get("op") for row in points if row.get("type").lower() in ("station", "shunting yard")}
    for op, location in locations.items():
        tracks = meeting[location["code"]]
        location["tracks"] = 2 * max(tracks) if len(tracks) == 2 and op not in large else ANY
    log.assume(
        "The export has no station tracks. A location along a line gets twice the line's tracks, so trains can meet "
        "at all of them; junctions, ends, large stations and yards have no limit."
    )


def _keep(document: Document, between: Sequence[str], log: Log) -> None:
    """Cut the network down to what is linked, or to the way through `between`."""
    network = build_case(document).network
    if between:
        route = _route(ShortestRoutes(network), between)
        kept = set(route)
        reason = f"not on the way from {between[0]} to {between[-1]}"
        joined = {frozenset(pair) for pair in pairwise(route)}
        document["name"] = " - ".join(network.locations[code].name for code in (route[0], route[-1]))
        log.assume("The way is the shortest, with single track counted as 30 % longer. Steer it with --via.")
    else:
        kept = {code for code in network.locations if network.graph[code]}
        reason = "no section of line leads there"
        joined = {frozenset((link.start, link.end)) for link in network.links}
        for part in sorted(nx.connected_components(network.graph.subgraph(kept)), key=len)[:-1]:
            log.adjust("part", min(part), "kept, but not joined to the rest of the network", ", ".join(sorted(part)))
    for code, location in network.locations.items():
        if code not in kept:
            log.leave_out("point", code, reason, location.name)
    for link in network.links:
        if frozenset((link.start, link.end)) not in joined:
            log.leave_out("section", link.name, reason)
    document["locations"] = [location for location in document["locations"] if location["code"] in kept]
    document["links"] = [link for link in document["links"] if frozenset((link["from"], link["to"])) in joined]
    names = {link.name for link in network.links if frozenset((link.start, link.end)) in joined}
    log.adjusted = [note for note in log.adjusted if note.kind != "link" or note.item in names]


def _route(routes: ShortestRoutes, between: Sequence[str]) -> list[str]:
    matcher = Matcher(routes.network, {}, Log())
    places = [Place(name, (name, name[2:]) if name[:2].isupper() else (name,)) for name in between]
    if unknown := [place for place in places if matcher.find(place) is None]:
        cause = "the register has no such place, or several"
        remedy = "Give its code or its name."
        raise InputError(
            *(
                Problem(f"'{place.name}'", cause, f"{remedy} ({matcher.hint(place)})".removesuffix(" ()"))
                for place in unknown
            )
        )
    codes = [matcher.find(place) or "" for place in places]
    route = codes[:1]
    for start, end in pairwise(codes):
        leg = routes.between(start, end)
        if leg is None or start == end:
            raise InputError(Problem("--between", f"no way leads from {start} to {end}", "Choose other places."))
        route += leg[1:]
    return route
