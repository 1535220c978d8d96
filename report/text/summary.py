"""A result in a screenful of plain English."""

from __future__ import annotations

from typing import TYPE_CHECKING

from taglage.model.changes import Outcome, PathChange, outcomes
from taglage.model.clock import format_clock, format_duration
from taglage.model.criteria.pricing import KINDS, CostItem, Costs, exclusion_price
from taglage.model.requirements import requirements
from taglage.report.text.proof import proof_line
from taglage.report.text.wording import abridged, change_in_time, counted, describe_dates, first_few, sek

if TYPE_CHECKING:
    from taglage.model.applications import Correction, Possession
    from taglage.model.case import Case
    from taglage.model.result import Result
    from taglage.model.train_systems import System

KIND_NAMES = {
    "time": "Transport time",
    "distance": "Transport distance",
    "displacement": "Displacement",
    "exclusion": "Excluded trains",
    "association": "Association time",
    "broken_association": "Broken associations",
    "possession": "Possessions",
    "correction": "Manual corrections",
}
_SURCHARGES = {"extra_shifts": "more shifts", "compression": "compression", "off_days": "days off the work schedule"}
_MOST_LINES = 10


def summarise(result: Result) -> str:
    case = result.case
    every = sorted(outcomes(case, result.plan, result.costs), key=lambda outcome: -outcome.added_sek)
    trains = [outcome for outcome in every if not outcome.train.reserved_as]
    running = [(outcome, change) for outcome in trains for change in outcome.paths if change.changed]
    lines = [
        f"{case.name}: {_head_count(every)}",
        f"Added cost {sek(result.costs.added_sek)} SEK. {proof_line(result)}",
        "",
        *cost_table(result),
        *_section("Requirements", list(map(str, requirements(case))), 5),
        *_section("Excluded", [_excluded(result, outcome) for outcome in trains if outcome.excluded]),
        *_section("Diverted", [_moved(result, *pair) for pair in running if pair[1].diverted]),
        *_section("Moved", [_moved(result, *pair) for pair in running if not pair[1].diverted]),
        *_section("Broken associations", _broken(result)),
        *_section("Possessions moved", _moved_possessions(result)),
        *_section("Manual corrections", _corrections(result)),
        *_section("Intervals and flows", [f"{one.id}: {system_outcome(result, one)}" for one in case.systems]),
        *_section("New traffic", _new_traffic(case), 3),
        *_section("Acceptance limits passed (not binding)", [str(limit) for limit in result.verdict.limits_passed], 3),
        *_section("Exclusion priced by the train's own time", _fallbacks(result), 3),
        *(["", f"{rates_used(case)}."] if case.criteria.own else []),
    ]
    return "\n".join(lines)


def _head_count(every: list[Outcome]) -> str:
    trains = [outcome for outcome in every if not outcome.train.reserved_as]
    text = f"{counted(len(trains), 'train')}, {sum(not outcome.changed for outcome in trains):,} as applied for"
    return text + (f"; {counted(len(every) - len(trains), 'reserved path')}" if len(every) > len(trains) else "")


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
    return ["", f"{title} ({len(lines):,})", *(f"  {line}" for line in first_few(lines, most))]


def _name(outcome: Outcome) -> str:
    train = outcome.train
    return f"{train.id} ({', '.join(filter(None, (train.category.code, train.applicant)))})"


def _excluded(result: Result, outcome: Outcome) -> str:
    reason = result.case.impossible.get(outcome.train.id)
    dates = describe_dates(result.case.period, outcome.excluded)
    return f"{_name(outcome)}: {dates}" + (f"; even alone, {reason}" if reason else "")


def _moved(result: Result, outcome: Outcome, change: PathChange) -> str:
    parts = change_in_time(change)
    if change.diverted:
        parts.insert(0, f"via {abridged(change.via, 4)}" if change.via else "directly")
    dates = (
        "" if change.path.days == outcome.train.days else f" ({describe_dates(result.case.period, change.path.days)})"
    )
    return f"{_name(outcome)}: {', '.join(parts)}{dates}"


def _broken(result: Result) -> list[str]:
    return [
        f"{item.id}: {describe_dates(result.case.period, item.days)}"
        for item in result.costs.items
        if item.kind == "broken_association"
    ]


def _moved_possessions(result: Result) -> list[str]:
    lines = []
    for possession in result.case.possessions:
        shifts = result.plan.shifts.get(possession.id, ())
        if possession.leeway is not None:
            lines += [_replanned(result, possession)] if sorted(shifts) != list(possession.applied_shifts) else []
            continue
        for start_s in sorted({shift.start_s for shift in shifts} - {possession.start_s}):
            dates = describe_dates(
                result.case.period, sum(1 << shift.day for shift in shifts if shift.start_s == start_s)
            )
            lines.append(
                f"{possession.id}: starts {format_clock(start_s)}, not {format_clock(possession.start_s)} ({dates})"
            )
    return lines


def _replanned(result: Result, possession: Possession) -> str:
    shifts = result.plan.shifts.get(possession.id, ())
    period = result.case.period
    named = [f"{period.date(day)} {format_clock(start_s)}-{format_clock(end_s)}" for day, start_s, end_s in shifts]
    extras = [
        f"; {sek(item.added_sek)} SEK for {item_remark(item)}"
        for item in result.costs.items
        if (item.kind, item.id) == ("possession", possession.id) and item.detail
    ]
    return f"{possession.id}: {counted(len(shifts), 'shift')}, {abridged(named, 3)}{''.join(extras)}"


def rates_used(case: Case) -> str:
    own = f", with the case's own for {', '.join(case.criteria.own)}" if case.criteria.own else ""
    return f"The rates of {case.criteria.edition}{own}"


def _corrected(correction: Correction) -> str:
    kind, parameter, value, reason = correction
    if kind == "value":
        return f"{parameter} corrected to {float(value):,.12g}: {reason}"
    what = "road transport" if kind == "road_transport" else "lost revenue"
    return (
        f"{what}, {sek(value)} SEK per {'excluded date' if parameter == 'exclusion' else 'displaced minute'}: {reason}"
    )


def item_remark(item: CostItem) -> str:
    """What tells a cost item from others of its kind, if anything."""
    if item.correction:
        return _corrected(item.correction)
    return _SURCHARGES[item.detail] if item.detail and item.subject == "possession" else item.detail


def _corrections(result: Result) -> list[str]:
    case = result.case
    items = [item for item in result.costs.items if item.correction]
    return [
        f"{owner.id}: adds {sek(Costs(tuple(item for item in items if item.correction is one)).added_sek)} SEK; "
        + _corrected(one)
        for owners in (case.trains.values(), case.associations, case.possessions)
        for owner in owners
        for one in owner.corrections
    ]


def system_outcome(result: Result, system: System) -> str:
    faults = result.irregular[system.id]
    price = result.prices.get(system.id)
    text = "kept, as required" if system.required else "kept"
    if faults:
        text = f"not kept, by up to {format_duration(max(fault.by_s or 0 for fault in faults))}"
    if lost := [name for name, _ in system.calls if result.case.trains[name].days & ~result.plan.running_days(name)]:
        text += f" (excluded: {', '.join(lost)})"
    if price is None:
        return text + ("; its price is not known" if faults or system.required else "")
    doubt = "" if price.proven else " (the best found, not proven)"
    return f"{text}; keeping it {'would cost' if faults else 'costs'} {sek(price.sek)} SEK{doubt}"


def _new_traffic(case: Case) -> list[str]:
    return [
        f"{train.id}: new-start category {new.category.code} until {new.last_date}"
        + (f", then {train.category.code}" if train.days & ~new.days else "")
        for train in case.trains.values()
        if (new := train.new_traffic)
    ]


def _fallbacks(result: Result) -> list[str]:
    if result.case.rules.exclusion_price != "published":
        return []
    parts = (versions[0] for train in result.case.trains.values() for versions in result.case.tariffs(train))
    prices = ((train, exclusion_price(result.case, train)) for train in parts)
    return [
        f"{train.id}: {sek(price.sek)} SEK, since the published {sek(price.published_sek)} SEK is no more than running"
        for train, price in prices
        if price.fell_back
    ]
