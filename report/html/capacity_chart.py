"""A capacity model as a page: the load of every link by hour, and bars of capacity and value for single links."""

import math
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from taglage.model.advance.capacity import POSSESSION, SET_UP, CapacityModel, Direction

MOST_CHARTS = 24
_COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#8c6d31",
    "#b5b82e",
    "#332288",
    "#117777",
)
_USUAL = ("passenger", "freight", "reserved", "empty")
_WIDTH = 540
_HEIGHT = 220
_LEFT = 58
_TOP = 26
_BOTTOM = 22
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 1120px;
  margin: 1.5em auto; padding: 0 1em; print-color-adjust: exact }
h1 { font-size: 1.5em; margin-bottom: .2em } h2 { font-size: 1.15em; margin-top: 1.6em }
h3 { font-size: 1em; margin: 1.2em 0 0 } h3 small { font-weight: 400; color: #556 } p { max-width: 52em }
section { break-inside: avoid } .pair { display: flex; flex-wrap: wrap; gap: 0 24px }
.pair svg { flex: 1 1 400px; max-width: 560px } svg text { font-size: 12px; fill: #445 }
.legend { position: sticky; top: 0; background: #fff; padding: .4em 0 } .legend span { margin-right: 1.2em;
  display: inline-block } .legend svg { vertical-align: -2px; margin-right: .3em } section { scroll-margin-top: 3em }
.loads { overflow: auto; max-height: 32em } table { border-collapse: collapse; font-size: 12px; width: 100% }
td, thead th { text-align: center; min-width: 2.2em; border: 1px solid #fff; padding: 2px 0 }
thead th { position: sticky; top: 0; background: #fff } tbody th { text-align: left; white-space: nowrap; width: 1% ;
  padding-right: 1em } .over { background: #b3261e; color: #fff; font-weight: 700 }
@media print { .loads { max-height: none } .legend { position: static } }
"""


def render_capacity(model: CapacityModel, directions: Sequence[Direction]) -> str:
    """A page that needs no other file, with bars for each of `ways`."""
    named = [name for name in model.segments if name not in (SET_UP, POSSESSION)]
    order = _USUAL if set(named) <= set(_USUAL) else named
    colours = {name: _COLOURS[order.index(name) % len(_COLOURS)] for name in named}
    paint = {name: f'fill="{colour}"' for name, colour in colours.items()}
    paint |= {POSSESSION: 'fill="#8a8f98"', SET_UP: 'fill="#fff" stroke="#7b3fa0"'}
    legend = "".join(
        f'<span><svg width="14" height="14"><rect x="1" y="1" width="12" height="12" {paint[name]}/></svg>'
        f"{escape(name.strip('()') if name in (SET_UP, POSSESSION) else name)}</span>"
        for name in model.segments
    )
    spread = "spread evenly over the time window that its benefit limit allows" if model.windows else "at its own time"
    more = f" ({len(directions):,} of {len(model.uses):,})" if len(directions) < len(model.uses) else ""
    title = escape(f"{model.case.name}: capacity and value on {model.date}")
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><style>{_STYLE}</style>'
        f"<h1>{title}</h1><p>Each of the date's {len(model.paths):,} trains is {spread}. Capacity is area in the "
        "graphical timetable. Set-up is the area lost between trains of unlike speed or direction, estimated from "
        "their preferred order. Value is what the priority criteria put on time and distance. "
        "This is no timetable: a load under 100 % does not prove that the trains fit.</p>"
        f"<h2>Load by hour, in percent of capacity</h2>{_loads(model, directions)}"
        f'<h2>Link by link{more}</h2><div class="legend">{legend}</div>'
        + "".join(_section(model, number, direction, paint) for number, direction in enumerate(directions))
        + "</html>\n"
    )


def _loads(model: CapacityModel, charted: Sequence[Direction]) -> str:
    rows = []
    for direction in model.busiest():
        name = (
            f'<a href="#way{charted.index(direction)}">{escape(direction.name)}</a>'
            if direction in charted
            else escape(direction.name)
        )
        rows.append(f"<tr><th>{name}</th>{''.join(map(_cell, model.loads(direction)))}</tr>")
    hours = "".join(f"<th>{hour:02}</th>" for hour in range(24))
    return f'<div class="loads"><table><thead><tr><th>Link</th>{hours}</tr></thead><tbody>{"".join(rows)}</table></div>'


def _cell(load: float) -> str:
    if round(100 * load) > 100:
        return f'<td class="over">{100 * load:.0f}</td>'
    return f'<td style="background:rgba(0,114,178,{0.65 * load:.2f})">{100 * load:.0f}</td>' if load else "<td></td>"


def _section(model: CapacityModel, number: int, direction: Direction, paint: Mapping[str, str]) -> str:
    link = direction.link
    places = model.case.network.locations
    ends = (link.end, link.start) if direction.leaving == link.end else (link.start, link.end)
    heading = (" \u2013 " if direction.leaving is None else " \u2192 ").join(places[end].name for end in ends)
    tracks = {1: "single track, both directions", 2: "one track of two", 4: "two tracks of four"}[link.tracks]
    uses = model.uses.get(direction, {})
    keys = [(hour, segment) for hour in range(24) for segment in paint if (hour, segment) in uses]
    areas = {key: uses[key].area_km_h for key in keys}
    values = {key: uses[key].value_sek for key in keys}
    return (
        f'<section id="way{number}"><h3>{escape(heading)} '
        f"<small>{escape(direction.name)}, {float(link.km):g} km, {tracks}"
        f'</small></h3><div class="pair">{_bars("Capacity used", "km·h", areas, paint, direction.hourly_km_h)}'
        f"{_bars('Value', 'SEK', values, paint, None)}</div></section>"
    )


def _bars(
    title: str, unit: str, amounts: Mapping[tuple[int, str], float], paint: Mapping[str, str], ceiling: float | None
) -> str:
    tallest = max(sum(amount for (own, _), amount in amounts.items() if own == hour) for hour in range(24))
    most = max(tallest, ceiling or 0) or 1
    size = 10 ** math.floor(math.log10(most / 5))
    step = next(size * factor for factor in (1, 2, 5, 10) if size * factor * 5 >= most)
    steps = math.ceil(most / step)
    width = (_WIDTH - _LEFT - 10) / 24
    scale = (_HEIGHT - _TOP - _BOTTOM) / (steps * step)
    floor = _HEIGHT - _BOTTOM

    def marks() -> Iterator[str]:
        yield f'<text x="{_LEFT}" y="14">{title} per hour, {unit}</text>'
        for tick in range(steps + 1):
            y = floor - tick * step * scale
            yield f'<path d="M{_LEFT} {y:.1f}h{24 * width:.1f}" stroke="#dde1e6"/>'
            yield f'<text x="{_LEFT - 6}" y="{y + 4:.1f}" text-anchor="end">{tick * step:,.10g}</text>'
        for hour in range(0, 25, 3):
            yield f'<text x="{_LEFT + hour * width:.1f}" y="{_HEIGHT - 6}" text-anchor="middle">{hour:02}</text>'
        tops = [float(floor)] * 24
        for (hour, segment), amount in amounts.items():
            if amount:
                tops[hour] -= amount * scale
                yield (
                    f'<rect x="{_LEFT + hour * width + 2:.1f}" y="{tops[hour]:.1f}" width="{width - 4:.1f}" '
                    f'height="{amount * scale:.1f}" {paint[segment]}>'
                    f"<title>{hour:02}:00, {escape(segment)}: {amount:,.2f} {unit}</title></rect>"
                )
        if ceiling:
            y = floor - ceiling * scale
            yield f'<path d="M{_LEFT} {y:.1f}h{24 * width:.1f}" stroke="#b3261e" stroke-width="1.5"/>'
            note = f"red line: capacity, {ceiling:g}"
            yield f'<text x="{_WIDTH - 10}" y="14" text-anchor="end" style="fill:#b3261e">{note}</text>'

    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{title} per hour">{"".join(marks())}</svg>'
