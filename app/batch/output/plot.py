"""Cost and bound over time, as SVG: a panel per case, a colour per method and a line per seed."""

import math
from collections.abc import Callable, Iterator, Sequence
from html import escape

from taglage.batch.output.results_table import Row

_WIDTH = 460
_HEIGHT = 280
_LEGEND = 30
_LEFT = 62
_RIGHT = 440
_TOP = 34
_BOTTOM = 236
_COLOURS = {"default": "#0b62a4", "plain": "#c8550a"}
_LOG_FROM_RATIO = 8
_MOST_RATIO = 1000  # a bound lower than this below the cost would only squeeze the rest
Scale = Callable[[float], float]


def plot(rows: Sequence[Row]) -> str | None:
    """None if no job has found a plan."""
    cases: dict[str, list[Row]] = {}
    for row in rows:
        if row.first_plan_s is not None:
            cases.setdefault(row.case, []).append(row)
    if not cases:
        return None
    across = 1 if len(cases) == 1 else 2 if len(cases) <= 8 else 3
    width = across * _WIDTH
    height = math.ceil(len(cases) / across) * _HEIGHT + _LEGEND
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        'font-family="sans-serif" font-size="12" fill="#222" role="img">',
        '<title>Cost and bound over time</title><rect width="100%" height="100%" fill="#fff"/>',
        *_legend(list(dict.fromkeys(row.method for own in cases.values() for row in own))),
    ]
    for index, (name, own) in enumerate(cases.items()):
        corner = f"{index % across * _WIDTH} {index // across * _HEIGHT + _LEGEND}"
        parts += [f'<g transform="translate({corner})">', *_panel(name, own), "</g>"]
    return "\n".join((*parts, "</svg>\n"))


def _legend(methods: list[str]) -> Iterator[str]:
    keys = [(method, _COLOURS[method], False) for method in methods] + [("bound", "#555", True)]
    for index, (label, colour, dashed) in enumerate(keys):
        x = _LEFT + 100 * index
        yield _line(f"M{x} 16h24", colour, dashed) + _text(x + 30, 20, label, "start")


def _panel(name: str, rows: list[Row]) -> Iterator[str]:
    end_s = max(max(row.wall_s or 0, row.trace[-1][0], 0.1) for row in rows)
    costs = [cost for row in rows for _, cost, _ in row.trace if cost is not None]
    bounds = [row.trace[-1][2] for row in rows]
    y, y_ticks, logarithmic = _cost_axis(costs, bounds)

    def x(time_s: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * time_s / end_s

    title = name if len(name) <= 32 else f"{name[:31]}\u2026"
    yield f'<g font-weight="bold">{_text(_LEFT, 22, title, "start")}</g>'
    measure = "added cost, SEK" if rows[0].kind == "taglage" else "cost"
    yield _text(_RIGHT, 22, f"{measure}, log scale" if logarithmic else measure, "end")
    for value in y_ticks:
        yield f'<path d="M{_LEFT} {y(value):.1f}H{_RIGHT}" stroke="#e2e2e2"/>'
        yield _text(_LEFT - 6, y(value) + 4, _short(value), "end")
    for value in _even_ticks(end_s):
        if value <= end_s:
            yield f'<path d="M{x(value):.1f} {_BOTTOM}v4" stroke="#555"/>'
            yield _text(x(value), _BOTTOM + 17, f"{value:g}", "middle")
    yield f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" stroke="#555" fill="none"/>'
    yield _text((_LEFT + _RIGHT) / 2, _BOTTOM + 33, "seconds", "middle")
    for row in rows:
        colour = _COLOURS[row.method]
        last = x(max(row.wall_s or 0, row.trace[-1][0]))
        own_costs = [(x(time_s), y(cost)) for time_s, cost, _ in row.trace if cost is not None]
        own_bounds = [(x(time_s), y(bound)) for time_s, _, bound in row.trace if bound >= y_ticks[0]]
        yield f"<g><title>{row.method}, seed {row.seed}: {row.cost:,.2f}</title>"
        for points, dashed in ((own_costs, False), (own_bounds, True)):
            if points:
                steps = "".join(f"H{across:.1f}V{up:.1f}" for across, up in points[1:])
                yield _line(f"M{points[0][0]:.1f} {points[0][1]:.1f}{steps}H{last:.1f}", colour, dashed)
        yield f'<circle cx="{last:.1f}" cy="{own_costs[-1][1]:.1f}" r="3" fill="{colour}"/></g>'


def _cost_axis(costs: list[float], bounds: list[float]) -> tuple[Scale, list[float], bool]:
    lowest = min(costs)
    highest = max(costs)
    if lowest <= 0 or highest / lowest < _LOG_FROM_RATIO:
        ticks = _even_ticks(highest if highest > 0 else 1)
        return lambda value: _BOTTOM - (_BOTTOM - _TOP) * max(0, value) / ticks[-1], ticks, False
    lowest = min([lowest, *(bound for bound in bounds if bound * _MOST_RATIO > lowest)])
    powers = range(math.floor(math.log10(lowest)), math.ceil(math.log10(highest)) + 1)
    ticks = [step * 10.0**power for power in powers for step in ((1, 2, 5) if len(powers) <= 4 else (1,))]
    first = max(tick for tick in ticks if tick <= lowest)
    last = min(tick for tick in ticks if tick >= highest)
    ticks = [tick for tick in ticks if first <= tick <= last]
    return lambda value: _BOTTOM - (_BOTTOM - _TOP) * math.log(value / first, last / first), ticks, True


def _even_ticks(most: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10(most / 6))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if 6 * power * factor >= most)
    return [step * index for index in range(math.ceil(most / step) + 1)]


def _short(value: float) -> str:
    size, suffix = next((pair for pair in ((1e9, " G"), (1e6, " M"), (1e3, " k")) if value >= pair[0]), (1, ""))
    return f"{value / size:g}{suffix}"


def _line(course: str, colour: str, dashed: bool) -> str:
    style = 'stroke-width="1.2" stroke-dasharray="5 3"' if dashed else 'stroke-width="1.8"'
    return f'<path d="{course}" fill="none" stroke="{colour}" stroke-opacity="0.8" {style}/>'


def _text(x: float, y: float, words: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(words)}</text>'
