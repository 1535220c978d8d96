"""A result in a screenful of plain English."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from taglage.model.clock import format_clock, format_duration
from taglage.model.outcome import Outcome, PathChange, outcomes
from taglage.model.pricing import KINDS, exclusion_price, to_ore

if TYPE_CHECKING:
    from taglage.model.result import Result

KIND_NAMES = {
    "time": "Transport time",
    "distance": "Transport distance",
    "displacement": "Displacement",
    "exclusion": "Excluded trains",
    "association": "Association time",
    "broken_association": "Broken associations",
    "possession": "Possessions",
}
_MOST_LINES = 10


def sek(amount: Fraction) -> str:
    return f"{to_ore(amount):,.2f}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def summarise(result: Result) -> str:
    case = result.case
    trains = sorted(outcomes(case, result.plan, result.costs), key=lambda outcome: -outcome.added_sek)
    running = [(outcome, change) for outcome in trains for change in outcome.paths if change.changed]
    unchanged = sum(not outcome.changed for outcome in trains)
    lines = [
        f"{case.name}: {counted(len(trains), 'train')}, {unchanged:,} as applied for",
        f"Added cost {sek(result.costs.added_sek)} SEK. {proof(result)}",
        "",
        *cost_table(result),
        *_section("Excluded", [_excluded(result, outcome) for outcome in trains if outcome.excluded]),
        *_section("Diverted", [_moved(result, *pair) for pair in running if pair[1].diverted]),
        *_section("Moved", [_moved(result, *pair) for pair in running if not pair[1].diverted]),
        *_section("Broken associations", _broken(result)),
        *_section("Possessions moved", _moved_possessions(result)),
        *_section("Acceptance limits passed (not binding)", [str(limit) for limit in result.verdict.limits_passed], 3),
        *_section("Exclusion priced by the train's own time", _fallbacks(result), 3),
    ]
    return "\n".join(lines)


def proof(result: Result) -> str:
    if result.bound is None:
        return "It is not known whether a cheaper plan exists."
    if result.status == "optimal":
        return "Proven optimal: no valid plan is cheaper."
    gap = result.costs.added_sek - result.bound
    share = f" ({float(gap / result.costs.added_sek):.1%})" if result.bound >= 0 and gap > 0 else ""
    return (
        f"Not proven optimal: no plan costs under {sek(result.bound)} SEK, so at most {sek(gap)}{share} can be saved."
    )


def cost_table(result: Result) -> list[str]:
    by_kind = result.costs.by("kind")
    rows = [(KIND_NAMES[kind], by_kind[kind]) for kind in KINDS if kind in by_kind] + [("Sum", result.costs)]
    return [
        f"  {'SEK':<20}{'total':>20}{'added':>18}",
        *(f"  {name:<20}{sek(costs.total_sek):>20}{sek(costs.added_sek):>18}" for name, costs in rows),
    ]


def _section(title: str, lines: list[str], most: int = _MOST_LINES) -> list[str]:
    if not lines:
        return []
    more = [f"and {len(lines) - most:,} more"] if len(lines) > most else []
    return ["", f"{title} ({len(lines):,})", *(f"  {line}" for line in lines[:most] + more)]


def _name(outcome: Outcome) -> str:
    train = outcome.train
    return f"{train.id} ({', '.join(filter(None, (train.category.code, train.applicant)))})"


def _excluded(result: Result, outcome: Outcome) -> str:
    reason = result.case.impossible.get(outcome.train.id)
    dates = result.case.period.describe(outcome.excluded)
    return f"{_name(outcome)}: {dates}" + (f"; even alone, {reason}" if reason else "")


def _moved(result: Result, outcome: Outcome, change: PathChange) -> str:
    parts = []
    if change.diverted:
        parts.append(f"via {', '.join(change.via[:4])}{', ...' * (len(change.via) > 4)}" if change.via else "directly")
    if change.shift_s:
        parts.append(f"{format_duration(change.shift_s)} {'later' if change.shift_s > 0 else 'earlier'}")
    if change.longer_s:
        parts.append(f"{format_duration(change.longer_s)} {'longer' if change.longer_s > 0 else 'shorter'} under way")
    dates = "" if change.path.days == outcome.train.days else f" ({result.case.period.describe(change.path.days)})"
    return f"{_name(outcome)}: {', '.join(parts)}{dates}"


def _broken(result: Result) -> list[str]:
    return [
        f"{item.id}: {result.case.period.describe(item.days)}"
        for item in result.costs.items
        if item.kind == "broken_association"
    ]


def _moved_possessions(result: Result) -> list[str]:
    lines = []
    for work in result.case.possessions:
        shifts = result.plan.shifts.get(work.id, ())
        for start_s in sorted({shift.start_s for shift in shifts} - {work.start_s}):
            dates = result.case.period.describe(sum(1 << shift.day for shift in shifts if shift.start_s == start_s))
            lines.append(f"{work.id}: starts {format_clock(start_s)}, not {format_clock(work.start_s)} ({dates})")
    return lines


def _fallbacks(result: Result) -> list[str]:
    if result.case.rules.exclusion_price != "published":
        return []
    prices = ((train, exclusion_price(result.case, train)) for train in result.case.trains.values())
    return [
        f"{train.id}: {sek(price.sek)} SEK, since the published {sek(price.published_sek)} SEK is no more than running"
        for train, price in prices
        if price.fell_back
    ]
