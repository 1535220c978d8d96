"""One line on one date as an SVG file. assets/draw.js does the same in the page."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Sequence
from html import escape
from itertools import pairwise

from taglage.model.clock import DAY_S, short_clock
from taglage.model.errors import InputError, Problem
from taglage.model.result import Result
from taglage.report.graph.calls import END, PASS, STOP, WAIT, running_days
from taglage.report.graph.graph import Graph
from taglage.report.graph.labels import Box, Point, Room, Spot, shortened, spots_along, spots_around, text_width
from taglage.report.graph.marks import AssociationArc, Clash, Closure
from taglage.report.graph.scene import Piece, Scene
from taglage.report.i18n import Words
from taglage.report.text.language import asset, tr

_TICKS_S = ((300, 60), (600, 120), (1800, 600), (3600, 600), (7200, 1800), (21600, 3600), (DAY_S, 21600))
_INSET_PX = 24
_DIGITS_FROM_PX_PER_MIN = 5
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def render_svg(
    result: Result, lang: str = "en", *, line: Sequence[str] | None = None, date: dt.date | None = None
) -> str:
    """The graphical timetable of a whole date as SVG. `lang` is "en" or "sv". Raises InputError.

    It shows `date` and the line through the locations in `line`; by default the busiest.
    """
    graph = Graph(result, Words(result.case, lang), line, date)
    if not graph.lines:
        raise InputError(Problem(result.case.name, tr("there is no line to draw"), tr("Add links to the case.")))
    return _Drawing(graph).document()


def _xml(text: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", text))


def _outline(points: Iterable[Point]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)


class _Drawing:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.words = graph.words
        self.scene = Scene(graph)
        from_s, until_s = self.scene.span_s
        line = graph.line
        # Like a paper graph, the sheet grows with the hours and the traffic.
        px_per_hour = min(480, max(120, len(self.scene.pieces) / 2))
        width = round(min(16_000, max(960, (until_s - from_s) / 3600 * px_per_hour)))
        height = min(1600, max(420, 26 * len(line)))
        self.codes_px = round(max(text_width(code) + 6 if (code := graph.code(at)) else 0 for at in line))
        left = round(min(170, max(30, *(text_width(self.words.place(at)) for at in line)))) + self.codes_px + 22
        self.box = Box(left, 46, left + width, 46 + height)
        self.px_per_s = width / (until_s - from_s)
        self.is_detailed = self.px_per_s * 60 >= _DIGITS_FROM_PX_PER_MIN
        self.px_per_km = (height - 2 * _INSET_PX) / (self.scene.km[line[-1]] or 1)
        self.room = Room(self.box)
        self.parts: list[str] = []

    def x(self, time_s: float) -> float:
        return self.box.left + (time_s - self.scene.span_s[0]) * self.px_per_s

    def y(self, at: str) -> float:
        return self.box.top + _INSET_PX + self.scene.km[at] * self.px_per_km

    def document(self) -> str:
        graph = self.graph
        left, top, right, bottom = self.box
        title = f"{graph.line_name(graph.line)} · {self.words.dates(1 << graph.day)}"
        frame = f"M{left} {top}H{right}V{bottom}H{left}z"
        self._text("title", left, 16, title)
        self._time_axis()
        self._place_axis()
        self.parts.append(f'<clipPath id="plot"><path d="{frame}"/></clipPath><g clip-path="url(#plot)">')
        self._marks()
        self.parts.append("</g>")
        self._path("frame", frame)
        width = right + 44
        height = self._legend()
        head = (
            f'<svg xmlns="http://www.w3.org/2000/svg" class="graph" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}">\n<title>{_xml(graph.case.name)}</title>\n'
            f'<style>{asset("graph.css")}</style>\n<rect class="paper" width="100%" height="100%"/>'
        )
        return "\n".join((head, *self.parts, "</svg>\n"))

    def _path(self, classes: str, outline: str, more: str = "") -> None:
        self.parts.append(f'<path class="{classes}" d="{outline}"{more}/>')

    def _text(self, classes: str, x: float, y: float, text: str, anchor: str = "start", more: str = "") -> None:
        place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
        self.parts.append(f'<text class="{classes}" {place}{more}>{_xml(text)}</text>')

    def _time_axis(self) -> None:
        from_s, until_s = self.scene.span_s
        box = self.box
        days_s = math.ceil(72 / self.px_per_s / DAY_S) * DAY_S
        named_s, ruled_s = next((ticks for ticks in _TICKS_S if ticks[0] * self.px_per_s >= 72), (days_s, days_s))
        weekday = self.graph.case.period.date(self.graph.day).weekday()
        for time_s in range(math.ceil(from_s / ruled_s) * ruled_s, until_s + 1, ruled_s):
            x = self.x(time_s)
            offset, on_clock_s = divmod(time_s, DAY_S)
            weight = "grid midnight" if not on_clock_s else "grid" if time_s % named_s else "grid strong"
            self._path(weight, _outline([(x, box.top), (x, box.bottom)]))
            if time_s % named_s == 0:
                text = short_clock(on_clock_s)
                if offset:
                    text = f"{self.words.phrases['weekdays'][(weekday + offset) % 7]} {text}"
                for y in (box.top - 8, box.bottom + 16):
                    self._text("tick minor" if time_s % 3600 else "tick hour", x, y, text, "middle")

    def _place_axis(self) -> None:
        line = self.graph.line
        box = self.box
        named = list[float]()
        for at in (line[0], line[-1], *sorted(line[1:-1], key=lambda at: -self.graph.importance[at])):
            y = self.y(at)
            fits = all(abs(other - y) >= 13 for other in named)
            self._path("grid strong" if fits else "grid", _outline([(box.left, y), (box.right, y)]))
            if fits:
                named.append(y)
                self._text("place", box.left - 16 - self.codes_px, y + 4, shortened(self.words.place(at), 170), "end")
                if code := self.graph.code(at):
                    self._text("code", box.left - 10 - self.codes_px, y + 4, code)
                km = f"{self.scene.km[at]:.1f}".replace(".", self.words.phrases["decimal"])
                self._text("minor", box.right + 6, y + 4, km)
        self._text("minor", box.right + 6, box.top + 8, "km")
        for link, ends in zip(self.scene.links, pairwise(line), strict=True):
            for track in range(link.tracks):
                self._path("tracks", _outline((box.left - 4.5 - 2.5 * track, self.y(at)) for at in ends))

    def _marks(self) -> None:
        scene = self.scene
        possessions = [(closure, by_s, self._closure(closure, by_s)) for closure, by_s in scene.closures]
        pieces = sorted(scene.pieces, key=lambda pair: ("applied", "allocated", "excluded").index(pair[0].kind))
        trails = [(piece, self._trace(piece, by_s)) for piece, by_s in pieces]
        allocated = [(piece, self._points(piece, by_s)) for piece, by_s in pieces if piece.kind == "allocated"]
        for piece, points in allocated:
            self._calls(piece, points)
        for arc, by_s in scene.arcs:
            self._arc(arc, by_s)
        for clash, by_s in scene.clashes:
            self._clash(clash, by_s)
        named = set()
        for closure, by_s, spots in possessions:
            if closure.kind != "closed-applied" and (closure.id, by_s) not in named:
                has_room = self._label("possession", shortened(closure.id, 130), spots)
                if has_room:
                    named.add((closure.id, by_s))
        for piece, trail in sorted(trails, key=lambda pair: (pair[0].kind != "excluded", len(pair[1]))):
            classes = "lost" if piece.kind == "excluded" else piece.train.category.service
            if trail:
                self._number(classes, piece, trail)
        if self.is_detailed:
            for piece, points in allocated:
                self._digits(piece, points)

    def _number(self, classes: str, piece: Piece, trail: list[Point]) -> None:
        number = shortened(piece.train.id, 130)
        days = running_days(self.graph.case.period, piece.days) if self.is_detailed else ""
        for text in dict.fromkeys((f"{number} {days}".rstrip(), number)):
            if self._label(classes, text, spots_along(trail, text_width(text))):
                return
        self._label(classes, number, spots_around(trail[len(trail) // 2], text_width(number)))

    def _calls(self, piece: Piece, points: list[Point]) -> None:
        for call, (x, y), (leaves, _) in zip(piece.calls, points[::2], points[1::2], strict=True):
            outlines = {
                END: f"{_outline([(x - 2.5, y - 2.5)])}h5v5h-5z",
                STOP: _outline([(x, y), (leaves, y)]),
                WAIT: f"{_outline([((x + leaves) / 2 - 3, y)])}a3 3 0 1 0 6 0a3 3 0 1 0 -6 0",
            }
            if call:
                self._path(f"{call} {piece.train.category.service}", outlines[call])

    def _digits(self, piece: Piece, points: list[Point]) -> None:
        """The last digit of each minute, in the sharp angle between the train's line and the location's."""
        for event, (x, y) in enumerate(points):
            call = piece.calls[event // 2]
            side = 1 if event % 2 else -1
            if (call == END and event in (0, len(points) - 1)) or (call == PASS and side < 0):
                continue
            onward = points[event + side][1] - y if 0 <= event + side < len(points) else y - points[event - 2 * side][1]
            spots = [Spot(x + right * side, y + math.copysign(7, onward)) for right in (10, 15, -5)]
            if spot := self.room.place(spots, 4, 5):
                visit = piece.visits[event // 2]
                digit = (visit.departure_s if event % 2 else visit.arrival_s) // 60 % 10
                self._text(f"digit {piece.train.category.service}", spot.x, spot.y + 3, str(digit), "middle")

    def _closure(self, closure: Closure, by_s: int) -> list[Spot]:
        """Returns spots for its name."""
        left = self.x(closure.start_s + by_s)
        right = self.x(closure.end_s + by_s)
        top, bottom = map(self.y, closure.where)
        self._path(closure.kind, _outline([(left, top), (right, top), (right, bottom), (left, bottom)]) + "z")
        left = max(left, self.box.left)
        right = min(right, self.box.right)
        return [Spot(left + (right - left) * share, (top + bottom) / 2) for share in (0.5, 0.3, 0.7)]

    def _points(self, piece: Piece, by_s: int) -> list[Point]:
        return [(self.x(time_s + by_s), self.y(visit.at)) for visit in piece.visits for time_s in visit[1:3]]

    def _trace(self, piece: Piece, by_s: int) -> list[Point]:
        """Returns the trail to put its number along."""
        points = self._points(piece, by_s)
        train = piece.train
        self._path(f"{piece.kind} {train.category.service}", _outline(points), f' data-train="{_xml(train.id)}"')
        if piece.kind == "excluded":
            for x, y in (points[0], points[-1]):
                self._path("cross", f"{_outline([(x - 4, y - 4)])}l8 8m0 -8l-8 8")
                self.room.reserve(x, y, 4)
        trail = self.room.trail(points)
        return [] if piece.kind == "applied" else trail

    def _arc(self, arc: AssociationArc, by_s: int) -> None:
        x0 = self.x(arc.start_s + by_s)
        x1 = self.x(arc.end_s + by_s)
        y = self.y(arc.association.at)
        rise = min(14, 5 + abs(x1 - x0) / 5) * (1 if arc.association.at == self.graph.line[-1] else -1)
        bend = y + rise * 4 / 3
        self._path(arc.kind, f"M{x0:.1f} {y:.1f}C{x0:.1f} {bend:.1f} {x1:.1f} {bend:.1f} {x1:.1f} {y:.1f}")
        self.room.trail([(x0, y), ((x0 + x1) / 2, y + rise), (x1, y)])

    def _clash(self, clash: Clash, by_s: int) -> None:
        start = self.y(clash.fault.where[0])
        end = self.y(clash.fault.where[-1])
        x = self.x(clash.time_s + by_s)
        y = start + (end - start) * clash.share
        corners = [(0, -7), (7, 5), (-7, 5)] if clash.kind == "fault" else [(0, -4), (4, 0), (0, 4), (-4, 0)]
        self._path(clash.kind, _outline((x + dx, y + dy) for dx, dy in corners) + "z")
        self.room.reserve(x, y, corners[1][0])

    def _label(self, classes: str, text: str, spots: Iterable[Spot]) -> bool:
        if spot := self.room.place(spots, text_width(text)):
            turn = f' transform="translate({spot.x:.1f} {spot.y:.1f})rotate({math.degrees(spot.angle):.1f})"'
            self._text(f"label {classes}", 0, 4, text, "middle", turn)
        return spot is not None

    def _legend(self) -> float:
        """Returns the height of the whole drawing."""
        x = self.box.left
        y = self.box.bottom + 40
        for classes, outline, text in self.graph.legend:
            width = 0.9 * text_width(text) + 46
            if x + width > self.box.right + 44:
                x = self.box.left
                y = y + 18
            self.parts.append(f'<g class="legend" transform="translate({x:.1f} {y})">')
            self._path(classes, outline)
            self._text("name", 31, 4, text)
            self.parts.append("</g>")
            x += width
        return y + 14
