"""Finds room for labels, so that none touches another or a marker. assets/labels.js does the same in the page."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise, product
from typing import NamedTuple

Point = tuple[float, float]
_Cell = tuple[int, int]
_CELL_PX = 3


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


class Spot(NamedTuple):
    """The centre of a label, and its slope in radians."""

    x: float
    y: float
    angle: float = 0


def text_width(text: str) -> float:
    """A little more than the width in bold 11 px Arial. No font is at hand to measure."""
    return sum(
        11 if letter in "MWmw@%…" or ord(letter) > 0x2E7F else 8.6 if letter.isupper() else 6.4 for letter in text
    )


def shortened(text: str, room: float) -> str:
    if text_width(text) <= room:
        return text
    text = text[: int(room / 6)]
    while len(text) > 1 and text_width(text + "…") > room:
        text = text[:-1]
    return text.rstrip() + "…"


class Room:
    """The plot as a grid of small cells. A label may not take a cell that is taken, and prefers those without ink."""

    def __init__(self, box: Box) -> None:
        self._box = box
        self._taken: set[_Cell] = set()
        self._inked: set[_Cell] = set()

    def _holds(self, x: float, y: float) -> bool:
        return self._box.left <= x <= self._box.right and self._box.top <= y <= self._box.bottom

    def trail(self, points: list[Point]) -> list[Point]:
        """Ink a line, and return its points in the plot, two pixels apart."""
        trail: list[Point] = []
        for (x0, y0), (x1, y1) in pairwise(points):
            steps = min(4000, round(math.hypot(x1 - x0, y1 - y0) / 2))
            trail += ((x0 + (x1 - x0) * step / steps, y0 + (y1 - y0) * step / steps) for step in range(steps))
        trail = [point for point in trail if self._holds(*point)]
        self._inked.update(_cell(*point) for point in trail)
        return trail

    def reserve(self, x: float, y: float, radius: int) -> None:
        self._taken.update(_cell(x + dx, y + dy) for dx, dy in product(range(-radius, radius + 1), repeat=2))

    def _cells(self, spot: Spot, width: float, half_height: int) -> set[_Cell] | None:
        cos = math.cos(spot.angle)
        sin = math.sin(spot.angle)
        reach = math.ceil(width / 2) + 2
        cells = set()
        for along, across in product(range(-reach, reach + 1, 2), range(-half_height, half_height + 1, 2)):
            x = spot.x + along * cos - across * sin
            y = spot.y + along * sin + across * cos
            if (cell := _cell(x, y)) in self._taken or not self._holds(x, y):
                return None
            cells.add(cell)
        return cells

    def place(self, spots: Iterable[Spot], width: float, half_height: int = 7) -> Spot | None:
        """Take the free spot with the least ink."""
        best = None
        best_cells = set()
        least = math.inf
        for spot in spots:
            cells = self._cells(spot, width, half_height)
            if cells and (ink := len(cells & self._inked) / len(cells)) < least - 0.02:
                best = spot
                best_cells = cells
                least = ink
            if least < 0.02:
                break
        self._taken |= best_cells
        return best


def _cell(x: float, y: float) -> _Cell:
    return int(x // _CELL_PX), int(y // _CELL_PX)


def spots_along(trail: list[Point], width: float) -> Iterator[Spot]:
    """Spots beside the straight parts of a trail: above it, or failing that below."""
    reach = math.ceil(width / 4)
    for gap, index in product((9, -10), range(reach + 3, len(trail) - reach, max(4, len(trail) // 24))):
        x0, y0 = trail[index - reach]
        x, y = trail[index]
        x1, y1 = trail[index + reach]
        bend = math.hypot(x - (x0 + x1) / 2, y - (y0 + y1) / 2)
        if 0.9 * width <= math.hypot(x1 - x0, y1 - y0) <= 6 * reach and bend <= 2:
            angle = math.atan2(y1 - y0, x1 - x0)
            yield Spot(x + gap * math.sin(angle), y - gap * math.cos(angle), angle)


def spots_around(point: Point, width: float) -> Iterator[Spot]:
    for right, down in ((1, -1), (-1, 1), (-1, -1), (1, 1)):
        yield Spot(point[0] + right * (width / 2 + 8), point[1] + down * 10)
