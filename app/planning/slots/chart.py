"""A train's slots as a chart of price against departure time, and as a page."""

import math
from collections.abc import Iterator
from html import escape

from taglage.model.clock import short_clock
from taglage.model.slots import Slot
from taglage.planning.slots.slots import Slots
from taglage.report.html.document import Block, Figure, Table, Text, Title, render_document
from taglage.report.text.language import local_number, tr
from taglage.report.text.offers import slot_text

_HOUR_S = 3600
_LEFT, _RIGHT, _TOP, _BOTTOM = 54, 12, 22, 20
_WITHIN, _PAST, _FURTHER = "#0072b2", "#d55e00", "#97a1ac"


def slots_chart(slots: Slots, width: int = 900, height: int = 320, with_further: bool = True) -> str:
    """SVG. A dot is a slot, and its line the gap that it is the cheapest in. A square takes another route."""
    shown = [*enumerate(slots.found, 1), *((0, slot) for slot in slots.further if with_further)]
    if not shown:
        return ""
    case = slots.result.case
    applied_s = case.undisturbed(slots.trains[0]).visits[0].departure_s
    times_s = [applied_s - _HOUR_S, applied_s + _HOUR_S, *(slot.path.visits[0].departure_s for _, slot in shown)]
    first_s, last_s = (min(times_s) - 1) // _HOUR_S * _HOUR_S, (max(times_s) // _HOUR_S + 1) * _HOUR_S
    dearest = max(1.0, *(float(slot.sek_a_date) for _, slot in shown))
    size: float = 10 ** math.floor(math.log10(dearest / 4))
    step = next(size * factor for factor in (1, 2, 5, 10) if 4 * size * factor >= dearest)
    ticks = math.ceil(dearest / step)

    def x(time_s: float) -> float:
        share = (min(max(time_s, first_s), last_s) - first_s) / (last_s - first_s)
        return round(_LEFT + share * (width - _LEFT - _RIGHT), 1)

    def y(sek: float) -> float:
        return round(height - _BOTTOM - max(0, sek) / (ticks * step) * (height - _TOP - _BOTTOM), 1)

    def axes() -> Iterator[str]:
        yield f'<text x="0" y="11">{escape(tr("SEK a date, by departure time"))}</text>'
        for sek in (tick * step for tick in range(ticks + 1)):
            yield f'<path d="M{_LEFT} {y(sek)}H{width - _RIGHT}" stroke="#dde1e6"/>'
            yield f'<text x="{_LEFT - 5}" y="{y(sek) + 4}" text-anchor="end">{local_number(f"{sek:,.10g}")}</text>'
        every_s = _HOUR_S * math.ceil((last_s - first_s) / _HOUR_S * 45 / width)
        for time_s in range(first_s, last_s + 1, every_s):
            yield f'<text x="{x(time_s)}" y="{height - 5}" text-anchor="middle">{time_s // _HOUR_S % 24:02}</text>'
        yield f'<path d="M{x(applied_s)} {_TOP}V{y(0)}" stroke="#1c2530" stroke-dasharray="3 3"/>'
        label = escape(tr("applied for {time}", time=short_clock(applied_s)))
        offset, side = (4, "start") if x(applied_s) < width * 0.7 else (-4, "end")
        yield f'<text x="{x(applied_s) + offset}" y="{_TOP + 11}" text-anchor="{side}">{label}</text>'

    def mark(number: int, slot: Slot) -> str:
        colour = _FURTHER if not number else _PAST if slot.past else _WITHIN
        at_x, at_y = x(slot.path.visits[0].departure_s), y(float(slot.sek_a_date))
        opens_s, closes_s = slot.gap_s or (0, 0)
        is_diverted = slot.path.route != case.undisturbed(case.trains[slot.train]).route
        is_for_all = slot.path.days == case.trains[slot.train].days
        title = f"{number}: " * bool(number) + slot_text(case, slot, slots.words.place)
        anchor = f' data-slot="{number}"' if number else ""
        return (
            f'<g stroke="{colour}"{anchor}><title>{escape(title)}</title>'
            f'<path d="M{x(opens_s)} {at_y}H{x(closes_s)}" stroke-opacity=".45" stroke-width="2"/>'
            f'<rect x="{at_x - 4:.1f}" y="{at_y - 4:.1f}" width="8" height="8" rx="{0 if is_diverted else 4}" '
            f'fill="{colour if is_for_all else "#fff"}" stroke-width="1.5"/></g>'
        )

    marks = "".join((*axes(), *(mark(*one) for one in reversed(shown))))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img" font-size="11" '
        f'fill="#5a6572" aria-label="{escape(slots.heading())}">{marks}</svg>'
    )


def chart_key() -> str:
    return tr(
        "Each mark is the cheapest path in a gap, and its line is the gap. Orange is past a limit, and grey is too far "
        "from the time applied for. A square takes another route, and a hollow mark fits only some dates."
    )


def slots_page(slots: Slots) -> str:
    figures = range(5)
    blocks: list[Block] = [Text(tr("All other trains stand still. The cheapest come first."))]
    if chart := slots_chart(slots):
        blocks += [Figure(chart), Text(chart_key(), "quiet")]
    blocks.append(Table(slots.head(), [slots.row(*one) for one in enumerate(slots.found, 1)], figures))
    blocks += map(Text, slots.remarks())
    if slots.further:
        rows = [slots.row(0, slot) for slot in slots.further]
        blocks += [Title(tr("The rest of the day")), Table(slots.head(), rows, figures)]
    return render_document(slots.words, tr("Slots"), slots.heading(), blocks)
