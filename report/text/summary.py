"""A result in a screenful of plain words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from taglage.model.changes import Outcome, PathChange, outcomes
from taglage.model.clock import format_clock
from taglage.model.criteria.pricing import KINDS, CostItem, Costs, exclusion_price
from taglage.model.note import CUT_SHORT
from taglage.model.requirements import requirements
from taglage.report.text.changes import change_parts, deviation_text, extra_stops_text
from taglage.report.text.language import language, spoken, tr
from taglage.report.text.notes import assumption_lines, warning_lines
from taglage.report.text.offers import offer_lines
from taglage.report.text.proof import proof_line
from taglage.report.text.wording import abridged, counted, describe_dates, first_few, sek

if TYPE_CHECKING:
    from taglage.model.applications import Correction, Possession, Train
    from taglage.model.case import Case
    from taglage.model.result import Result
    from taglage.model.train_systems import System

_MOST_LINES = 10
_MOST_OF_A_KIND = 3


def kind_name(kind: str) -> str:
    """A kind of cost."""
    return str(language(spoken())["cost_kinds"][kind])


def summarise(result: Result) -> str:
    case = result.case
    every = sorted(outcomes(case, result.plan, result.costs), key=lambda outcome: -outcome.added_sek)
    trains = [outcome for outcome in every if not outcome.train.reserved_as]
    running = [(outcome, change) for outcome in trains for change in outcome.paths if change.changed]
    limits_passed = [str(limit) for limit in result.verdict.limits_passed]
    lines = [
        f"{case.name}: {_head_count(every)}",
        tr("Added cost {sek} SEK. {proof}", sek=sek(result.costs.added_sek), proof=proof_line(result)),
        *_warnings(result),
        *_section(tr("Assumed"), assumption_lines(result)),
        "",
        *cost_table(result),
        *_section(tr("Requirements"), list(map(str, requirements(case))), 5),
        *_section(tr("Excluded"), [_excluded(result, outcome) for outcome in trains if outcome.excluded]),
        *_section(tr("Diverted"), [_moved(result, *pair) for pair in running if pair[1].diverted]),
        *_section(tr("Moved"), [_moved(result, *pair) for pair in running if not pair[1].diverted]),
        *_section(tr("Unhindered, but off the times applied for"), _off_applied(trains), 3),
        *_section(tr("Extra stops within the margin"), _stopping(result, trains), 3),
        *_section(tr("Broken associations"), _broken(result)),
        *_section(tr("Possessions moved"), _moved_possessions(result)),
        *_section(tr("Manual corrections"), _corrections(result)),
        *_section(tr("Intervals and flows"), [f"{one.id}: {system_outcome(result, one)}" for one in case.systems]),
        *_section(tr("New traffic"), _new_traffic(case), 3),
        *_section(tr("Acceptance limits passed (not binding)"), limits_passed, 3),
        *_section(tr("Exclusion priced by the train's own time"), _fallbacks(result), 3),
        *(["", f"{rates_used(case)}."] if case.criteria.own else []),
    ]
    return "\n".join(lines)


def _warnings(result: Result) -> list[str]:
    lines = warning_lines(result, _MOST_OF_A_KIND)
    count = bool(result.unstated_requirements) + len(result.notes) + len(result.doubts)
    title = tr("Warnings ({count:,}): the answer holds for the case as it was read", count=count)
    return ["", title, *(f"  {line}" for line in lines)] if lines else []


def unchanged_counts(trains: list[Outcome]) -> list[str]:
    """How many run as applied for, and how many more are not changed."""
    kept = sum(outcome.is_as_applied for outcome in trains)
    off = sum(bool(outcome.off_applied) for outcome in trains)
    stopping = sum(not outcome.changed for outcome in trains) - kept - off
    return [
        *([tr("{count:,} as applied for", count=kept)] if kept or not (off or stopping) else []),
        *([tr("{count:,} unhindered but off the times applied for", count=off)] if off else []),
        *([tr("{count:,} on time but with extra stops", count=stopping)] if stopping else []),
    ]


def _head_count(every: list[Outcome]) -> str:
    trains = [outcome for outcome in every if not outcome.train.reserved_as]
    text = ", ".join((counted(len(trains), "train"), *unchanged_counts(trains)))
    return text + (f"; {counted(len(every) - len(trains), 'reserved path')}" if len(every) > len(trains) else "")


def cost_table(result: Result) -> list[str]:
    by_kind = result.costs.by("kind")
    rows = [(kind_name(kind), by_kind[kind]) for kind in KINDS if kind in by_kind] + [(tr("Sum"), result.costs)]
    return [
        f"  {tr('SEK'):<24}{tr('total'):>16}{tr('added'):>18}",
        *(f"  {name:<22}{sek(costs.total_sek):>18}{sek(costs.added_sek):>18}" for name, costs in rows),
    ]


def _section(title: str, lines: list[str], most: int = _MOST_LINES) -> list[str]:
    if not lines:
        return []
    return ["", f"{title} ({len(lines)})", *(f"  {line}" for line in first_few(lines, most))]


def _name(outcome: Outcome) -> str:
    train = outcome.train
    return f"{train.id} ({', '.join(filter(None, (train.category.code, train.applicant)))})"


def exclusion_reason(result: Result, train: Train) -> str:
    """Lack of capacity is the reason only where a search has shown it."""
    if train.id in result.case.impossible:
        return tr("even alone, {reason}", reason=result.case.impossible[train.id])
    if train.locked is not None:
        return tr("it is locked with no path on these dates")
    if not result.is_settled and (result.status != "optimal" or result.run is None):
        if any(note.kind in CUT_SHORT for note in result.notes):
            return tr("time ran out, or the search was stopped, before it was known whether it fits")
        offer = result.offers.get(train.id)
        if offer and train.id not in result.own_paths and all(slot.past for slot in offer.slots):
            return tr("lack of capacity")
        return tr("the plan gives it no path, and no search has shown that there is none")
    if train.id in result.excluded_with_room:
        return tr("there is room, but its own limits, times or associations make it dearer to run, or impossible")
    return tr("lack of capacity")


def _excluded(result: Result, outcome: Outcome) -> str:
    train = outcome.train
    text = (
        f"{_name(outcome)}: {describe_dates(result.case.period, outcome.excluded)}; {exclusion_reason(result, train)}"
    )
    return "\n    ".join((text, *offer_lines(result, train.id)))


def _stopping(result: Result, trains: list[Outcome]) -> list[str]:
    return [_on_its_dates(result, one, path, extra_stops_text(path)) for one in trains for path in one.stopping]


def _moved(result: Result, outcome: Outcome, change: PathChange) -> str:
    return _on_its_dates(result, outcome, change, ", ".join(change_parts(change)))


def _on_its_dates(result: Result, outcome: Outcome, change: PathChange, what: str) -> str:
    text = f"{_name(outcome)}: {what}"
    if change.path.days == outcome.train.days:
        return text
    return f"{text} ({describe_dates(result.case.period, change.path.days)})"


def _off_applied(trains: list[Outcome]) -> list[str]:
    return [f"{_name(one)}: {deviation_text(one.train, one.off_applied)}" for one in trains if one.off_applied]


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
            text = tr("starts {start:clock}, not {applied:clock}", start=start_s, applied=possession.start_s)
            lines.append(f"{possession.id}: {text} ({dates})")
    return lines


def _replanned(result: Result, possession: Possession) -> str:
    shifts = result.plan.shifts.get(possession.id, ())
    period = result.case.period
    named = [f"{period.date(day)} {format_clock(start_s)}-{format_clock(end_s)}" for day, start_s, end_s in shifts]
    extras = [
        "; " + tr("{sek} SEK for {what}", sek=sek(item.added_sek), what=item_remark(item))
        for item in result.costs.items
        if (item.kind, item.id) == ("possession", possession.id) and item.detail
    ]
    return f"{possession.id}: {counted(len(shifts), 'shift')}, {abridged(named, 3)}{''.join(extras)}"


def rates_used(case: Case) -> str:
    edition = case.criteria.edition
    if case.criteria.own:
        return tr("The rates of {edition}, with the case's own for {own:list}", edition=edition, own=case.criteria.own)
    return tr("The rates of {edition}", edition=edition)


def _corrected(correction: Correction) -> str:
    kind, parameter, value, reason = correction
    what = tr("road transport") if kind == "road_transport" else tr("lost revenue")
    if kind == "value":
        text = tr("{parameter} corrected to {value:,.12g}", parameter=parameter, value=float(value))
    elif parameter == "exclusion":
        text = tr("{what}, {sek} SEK per excluded date", what=what, sek=sek(value))
    else:
        text = tr("{what}, {sek} SEK per displaced minute", what=what, sek=sek(value))
    return f"{text}: {reason}"


def item_remark(item: CostItem) -> str:
    """What tells a cost item from others of its kind, if anything."""
    if item.correction:
        return _corrected(item.correction)
    if item.detail and item.subject == "possession":
        return str(language(spoken())["kinds"][item.detail]).lower()
    return item.detail


def _corrections(result: Result) -> list[str]:
    case = result.case
    items = [item for item in result.costs.items if item.correction]
    lines = []
    for owners in (case.trains.values(), case.associations, case.possessions):
        for owner in owners:
            for one in owner.corrections:
                added_sek = Costs(tuple(item for item in items if item.correction is one)).added_sek
                lines.append(f"{owner.id}: {tr('adds {sek} SEK', sek=sek(added_sek))}; {_corrected(one)}")
    return lines


def system_outcome(result: Result, system: System) -> str:
    is_kept = result.keeps(system)
    if faults := result.irregular[system.id]:
        text = tr("not kept, by up to {by:duration}", by=max(fault.by_s or 0 for fault in faults))
    elif not is_kept:
        text = tr("not kept")
    else:
        text = tr("kept, as required") if system.required else tr("kept")
    if lost := result.case.excluded_from(system, result.plan):
        text += " " + tr("(excluded: {trains:list})", trains=lost)
    price = result.prices.get(system.id)
    if price is None:
        return text if is_kept and not system.required else f"{text}; {tr('its price is not known')}"
    if is_kept:
        text += "; " + tr("keeping it costs {sek} SEK", sek=sek(price.sek))
    else:
        text += "; " + tr("keeping it would cost {sek} SEK", sek=sek(price.sek))
    return text if price.proven else f"{text} {tr('(the best found, not proven)')}"


def _new_traffic(case: Case) -> list[str]:
    lines = []
    for train in case.trains.values():
        if new := train.new_traffic:
            text = tr("new-start category {category} until {date}", category=new.category.code, date=new.last_date)
            if train.days & ~new.days:
                text += ", " + tr("then {category}", category=train.category.code)
            lines.append(f"{train.id}: {text}")
    return lines


def _fallbacks(result: Result) -> list[str]:
    if result.case.rules.exclusion_price != "published":
        return []
    parts = (versions[0] for train in result.case.trains.values() for versions in result.case.tariffs(train))
    prices = ((train, exclusion_price(result.case, train)) for train in parts)
    return [
        tr(
            "{train}: {sek} SEK, since the published {published} SEK is no more than running",
            train=train.id,
            sek=sek(price.sek),
            published=sek(price.published_sek),
        )
        for train, price in prices
        if price.fell_back
    ]
