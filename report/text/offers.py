"""Slots and offers in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from taglage.model.changes import path_change
from taglage.report.text.changes import Naming, change_parts, journey
from taglage.report.text.language import tr
from taglage.report.text.wording import describe_dates, listed, sek

if TYPE_CHECKING:
    from taglage.model.case import Case
    from taglage.model.result import Result
    from taglage.model.slots import Slot


def _change(case: Case, slot: Slot, place: Naming = str) -> str:
    parts = change_parts(path_change(case, case.trains[slot.train], slot.path), place)
    return ", ".join(parts) or tr("as applied for")


def _limits_passed(slot: Slot) -> str:
    names = {
        "benefit_limit": tr("the benefit limit"),
        "acceptance": tr("an acceptance limit"),
        "max_shift": tr("the largest shift"),
    }
    return tr("past {limits}", limits=listed([names[limit] for limit in slot.past])) if slot.past else ""


def slot_remark(case: Case, slot: Slot, place: Naming) -> str:
    return "; ".join(filter(None, (_change(case, slot, place), _limits_passed(slot))))


def slot_dates(case: Case, slot: Slot) -> str:
    if slot.path.days == case.trains[slot.train].days and slot.path.days.bit_count() > 1:
        return tr("all its {count} dates", count=slot.path.days.bit_count())
    return describe_dates(case.period, slot.path.days)


def slot_text(case: Case, slot: Slot, place: Naming = str) -> str:
    text = tr(
        "{journey} ({change}) on {dates}, which adds {sek} SEK",
        journey=journey(slot.path, place),
        change=_change(case, slot, place),
        dates=slot_dates(case, slot),
        sek=sek(slot.added_sek),
    )
    if slot.associations_sek:
        text += " " + tr("and {sek} SEK for its associations", sek=sek(slot.associations_sek))
    return "; ".join(filter(None, (text, _limits_passed(slot))))


def no_slot_text(case: Case, has_every_route: bool) -> str:
    within_s = case.rules.max_shift_s
    if has_every_route:
        return tr("There is no slot within {time:duration} of its time, unless other trains move.", time=within_s)
    return tr(
        "Its cheapest routes have no slot within {time:duration} of its time, unless other trains move.", time=within_s
    )


def offer_lines(result: Result, train: str, place: Naming = str) -> list[str]:
    """For a train that is excluded: a sentence for each slot, and one on what the path policy costs it."""
    if (offer := result.offers.get(train)) is None:
        lines = [tr("Its slots have not been sought: see 'taglage slots'.")]
    else:
        lines = [tr("Offer: {slot}.", slot=slot_text(result.case, slot, place)) for slot in offer.slots]
        lines = lines or [no_slot_text(result.case, offer.has_every_route)]
    if (own := result.own_paths.get(train)) and not own.days & result.plan.running_days(train):
        text = tr(
            "With a path of its own on {dates}, it would run and add {sek} SEK there: see --paths per-day-type.",
            dates=describe_dates(result.case.period, own.days),
            sek=sek(own.sek),
        )
        lines.append(text)
    return lines
