"""How a plan bears delay, in words."""

from taglage.model.clock import short_clock
from taglage.model.delays.knock_on import Robustness
from taglage.model.delays.precedences import Contact, Precedences
from taglage.report.text.changes import Naming
from taglage.report.text.language import duration, tr


def contact_name(contact: Contact) -> str:
    return {
        "meet": tr("meet"),
        "headway": tr("headway"),
        "station_track": tr("station track"),
        "entry": tr("entry"),
        "crossing": tr("crossing move"),
        "association": tr("association"),
    }[contact.kind]


def robustness_sentence(robustness: Robustness) -> str:
    return tr(
        "On {date}, a train that leaves {by:duration} late makes the others arrive {mean:duration} late in all, on "
        "average. Orders and tracks are kept, every margin is used to recover, and no cost is changed.",
        date=robustness.precedences.case.period.date(robustness.precedences.day),
        by=robustness.by_s,
        mean=robustness.mean_s,
    )


def contacts_head() -> list[str]:
    return [tr("Passes on"), tr("Kind"), tr("From"), tr("To"), tr("Location"), tr("Time"), tr("To spare")]


def contact_row(precedences: Precedences, contact: Contact, passed_on_s: int, place: Naming) -> list[str]:
    first, second = (precedences.run_of[event].train.id for event in (contact.first, contact.second))
    where = place(precedences.place(contact.second)), short_clock(precedences.times_s[contact.second])
    return [duration(passed_on_s), contact_name(contact), first, second, *where, duration(contact.spare_s)]
