"""Possessions from Trafikverket's published list of capacity restrictions (TCR)."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from pathlib import Path

from taglage.formats.documents.values import write_days
from taglage.formats.exchange.log import Imported, Log
from taglage.formats.exchange.match_stops import Matcher, Place, read_mapping
from taglage.formats.exchange.periods import choose_period, period_entry
from taglage.formats.exchange.restrictions.times import Span, read_spans, shifts
from taglage.formats.exchange.shortest_routes import ShortestRoutes
from taglage.formats.exchange.tables import Row, read_grids, table
from taglage.formats.io.problems import Document
from taglage.model.calendar import Days, Period
from taglage.model.case import Case
from taglage.model.clock import DAY_S, short_clock
from taglage.model.errors import InputError, Problem

_NEEDED = {
    "id": ("TCR",),
    "start": ("Starttid",),
    "end": ("Sluttid",),
    "kind": ("Typ av tidsangivelse",),
    "from": ("Från trafikplats",),
    "to": ("Till trafikplats",),
    "closed": ("Trafikavbrott",),
}
_OPTIONAL = {
    "tracks": ("Linjespår",),
    "description": ("Beskrivning",),
    "restricted": ("Begränsad linjespår",),
    "slow": ("Hastighetsnedsättning",),
    "inexact": ("Exakt tid ej känd",),
}
_KIND = "restriction"
_ASSUMED = (
    "'Trafikavbrott' closes every track on the shortest way between the two places. 'Begränsad linjespår' alone "
    "closes one track of a double line.",
    "A date without a time means 00:00, also at the end, and 23:59 means midnight. Recurring hours start on the "
    "listed weekdays, from the first date to the last.",
    "The times are fixed and the production cost is 0, as the list gives neither a window nor a cost.",
    "A restriction becomes one possession for each start and end: TCR 1, TCR 1/2 and so on. One of over a week "
    "is cut at midnights.",
)


def import_works(
    path: Path, case: Case, first: dt.date | None = None, last: dt.date | None = None, mapping: Path | None = None
) -> Imported:
    """`case` with the restrictions as possessions. Only a case without applications gets another period."""
    log = Log(list(_ASSUMED))
    rows = table(read_grids(path), str(path), _NEEDED, _OPTIONAL)
    timed = [(row, spans) for row in rows if (spans := _spans(row, log))]
    if not timed:
        remedy = f"Write them as YYYY-MM-DD HH:MM.{log.why_nothing()}"
        raise InputError(Problem(str(path), "no restriction has times that can be read", remedy))
    period = _period(case, [span for _, spans in timed for span in spans], first, last)
    log.assume(f"The period is {period.first} to {period.last}.")
    routes = ShortestRoutes(case.network, 1)
    matcher = Matcher(case.network, read_mapping(mapping, case.network), log)
    entries = list(case.document.get("possessions") or ())
    reach_s = _reach_s(case, period)
    before = {possession.id for possession in case.possessions}
    taken = {possession.id for possession in case.possessions}
    for row, spans in timed:
        name = _name(row)
        if name in before:
            log.leave_out(_KIND, name, "the case already has a possession with that id", row.place)
        elif not (hours := _hours(spans, period, *reach_s)):
            log.leave_out(_KIND, name, "it is outside the period", row.place)
        elif links := _links(row, routes, matcher, log):
            for (start_s, end_s), days in hours.items():
                free = next(n for n in (name if i == 1 else f"{name}/{i}" for i in count(1)) if n not in taken)
                taken.add(free)
                entry: Document = {"id": free, "description": " ".join(row.get("description").split()), "links": links}
                entry |= {"days": write_days(days, period), "start": short_clock(start_s), "end": short_clock(end_s)}
                entries.append({key: value for key, value in entry.items() if value})
    matcher.note_unused_mapping()
    document = dict(case.document) | {"possessions": entries}
    return Imported(document if period == case.period else document | {"period": period_entry(period)}, log)


def _name(row: Row) -> str:
    return f"TCR {row.get('id') or f'row {row.number}'}"


def _ticked(row: Row, field: str) -> bool:
    return row.get(field).casefold() not in ("", "nej", "no", "0", "-", "false")


def _spans(row: Row, log: Log) -> list[Span]:
    found = list(read_spans(row.get("start"), row.get("end"), row.get("kind")))
    spans = [span for span in found if isinstance(span, Span)]
    for fault in found:
        if not isinstance(fault, Span):
            detail = f"{row.place}: {fault.detail}" if fault.detail else row.place
            log.leave_out("occasion" if spans else _KIND, _name(row), fault.reason, detail)
    if not found:
        log.leave_out(_KIND, _name(row), "none of its dates falls on its weekdays", row.place)
    return spans


def _period(case: Case, spans: Sequence[Span], first: dt.date | None, last: dt.date | None) -> Period:
    if not (case.trains or case.possessions):
        ends = min(span.start for span in spans), max(span.end for span in spans) - dt.timedelta(seconds=1)
        return choose_period(first, last, Period(ends[0].date(), ends[1].date()))
    if first or last:
        cause = "the case has applications, so its period stays"
        raise InputError(Problem("--from and --until", cause, "Leave them out."))
    return case.period


def _reach_s(case: Case, period: Period) -> tuple[int, int]:
    """From when until when a train of the period can be on its way, counted from the period's first midnight."""
    last_midnight_s = (period.length - 1) * DAY_S
    start_s = 0
    end_s = last_midnight_s + DAY_S
    for train in case.trains.values():
        visits = case.undisturbed(train).visits
        slack_s = min(case.rules.max_shift_s, 7 * DAY_S)
        start_s = min(start_s, visits[0].departure_s - slack_s)
        end_s = max(end_s, last_midnight_s + visits[-1].arrival_s + 2 * slack_s)
    return start_s, end_s


def _hours(spans: Sequence[Span], period: Period, from_s: int, until_s: int) -> dict[tuple[int, int], Days]:
    """The dates of the shifts, by their start and end."""
    hours: dict[tuple[int, int], Days] = defaultdict(int)
    zero = dt.datetime.combine(period.first, dt.time())
    for span in spans:
        start_s, end_s = (int((moment - zero).total_seconds()) for moment in span)
        if max(start_s, from_s) < min(end_s, until_s):
            for day, *times_s in shifts(max(start_s, from_s), min(end_s, until_s), period.length):
                hours[times_s[0], times_s[1]] |= 1 << day
    return hours


def _links(row: Row, routes: ShortestRoutes, matcher: Matcher, log: Log) -> list[Document]:
    """What the restriction closes; nothing if it is left out."""
    name = _name(row)
    names = list(dict.fromkeys(filter(None, (row.get("from"), row.get("to")))))
    places = [Place(text, (text,)) for text in names]
    codes = list(dict.fromkeys(matcher.find(place) or "" for place in places))
    whole = _ticked(row, "closed") and row.get("tracks").upper() not in ("N", "U")
    links: list[Document] = []
    if not whole and not (len(names) == 2 and (_ticked(row, "restricted") or _ticked(row, "closed"))):
        reason = "it closes no track of a line"
        detail = row.place
    elif "" in codes or not codes:
        unknown = (
            f"'{place.name}', {matcher.hint(place)}".removesuffix(", ") for place in places if not matcher.find(place)
        )
        reason = "a place is not on the network; see --mapping"
        detail = f"{row.place}: {'; '.join(unknown)}"
    elif len(codes) == 1 and len(routes.network.graph[codes[0]]) > 2 and not _ticked(row, "restricted"):
        reason = "it closes tracks within a junction, and the list does not say which"
        detail = row.place
    elif len(codes) == 1:
        links = [{"from": codes[0], "to": other} for other in routes.network.graph[codes[0]] if whole]
        reason = "it closes no track of a line"
        detail = row.place
        if links:
            log.adjust(_KIND, name, "traffic is stopped at one place, so every link to it is closed", names[0])
    elif (route := routes.between(*codes)) is None:
        reason = "no route joins its places"
        detail = row.place
    else:
        links = (
            [{"from": start, "to": end} for start, end in pairwise(route)] if whole else list(_one_track(route, routes))
        )
        reason = "it restricts a single track without closing it"
        detail = row.place
        if links and not whole:
            log.adjust(_KIND, name, "one track is closed, the one from its first place towards its second")
    if not links:
        log.leave_out(_KIND, name, reason, detail)
    elif _ticked(row, "slow"):
        log.leave_out("speed restriction", name, "the list gives no speed")
    if links and _ticked(row, "inexact"):
        log.adjust(_KIND, name, "its times are taken as exact, though the list says they are not")
    return links


def _one_track(route: Sequence[str], routes: ShortestRoutes) -> Iterator[Document]:
    """The track in the route's own direction, on each link that has several."""
    for start, end in pairwise(route):
        if (link := routes.network.link(start, end)).tracks > 1:
            yield {"from": link.start, "to": link.end, "track": link.default_track(start)}
