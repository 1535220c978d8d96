"""An applicant's workbook: what its letter has, with the times at every location."""

from collections.abc import Iterator

from taglage.formats.sheets.sheet import Heading, Sheet, Value, time_cell
from taglage.formats.sheets.xlsx_writer import xlsx_bytes
from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.changes import Outcome
from taglage.model.criteria.pricing import to_ore
from taglage.model.plan import TrainPath
from taglage.planning.decision.letter import Letter
from taglage.planning.decision.reasons import in_the_way, other_grounds, weighing
from taglage.report.html import cost_lines
from taglage.report.html.per_application import headline
from taglage.report.text.changes import applied_journey, journey
from taglage.report.text.language import tr
from taglage.report.text.offers import slot_remark
from taglage.report.text.wording import listed


def letter_workbook(letter: Letter) -> bytes:
    """Raises InputError if it is too large for one."""
    words = letter.words
    case = letter.result.case
    train, dates, adds = Heading(tr("Train")), Heading(tr("Dates")), Heading(tr("Adds, SEK"), "decimal")
    offers = letter.result.offers
    slots = [slot for one in letter.outcomes if one.train.id in offers for slot in offers[one.train.id].slots]
    times = [
        *map(Heading, (tr("Code"), tr("Location"))),
        *(Heading(name, "quiet_time") for name in (tr("Arrival applied for"), tr("Departure applied for"))),
        *(Heading(name, "time") for name in (tr("Arrival"), tr("Departure"))),
        *map(Heading, (tr("Track applied for"), tr("Track")) if case.network.has_station_tracks else ()),
    ]
    sheets = [
        Sheet(
            tr("Trains"),
            [
                train,
                dates,
                *map(Heading, (tr("Applied for"), tr("Allocated"), tr("Outcome"))),
                adds,
                Heading(tr("Reason"), "prose"),
            ],
            [_train_row(letter, one) for one in letter.outcomes],
            filtered=True,
        ),
        Sheet(
            tr("Times"),
            [train, dates, *times],
            [
                [one.train.id, *row]
                for one in letter.outcomes
                for change in one.paths
                for row in _time_rows(letter, one.train, change.path)
            ],
            filtered=True,
        ),
        Sheet(
            tr("Costs"),
            [Heading(tr("Number or name")), dates, *map(Heading, words.phrases["bill_head"][:3]), adds],
            [
                [item.id, _dates(letter, item.days), row.name, row.section, row.formula, to_ore(item.added_sek)]
                for item in letter.costs.items
                for row in ([cost_lines.row(words, item)] if item.added_sek else ())
            ],
            filtered=True,
        ),
        Sheet(
            tr("Offers"),
            [Heading(tr("Offer"), "number"), train, Heading(tr("Against the application")), adds, dates, *times],
            [
                [number, slot.train, slot_remark(case, slot, words.place), to_ore(slot.added_sek), *row]
                for number, slot in enumerate(slots, 1)
                for row in _time_rows(letter, case.trains[slot.train], slot.path)
            ],
            filtered=True,
        ),
    ]
    return xlsx_bytes([sheets[0], *(sheet for sheet in sheets[1:] if sheet.rows)], f"{letter.applicant}.xlsx")


def _dates(letter: Letter, days: Days) -> str:
    return letter.words.dates(days, exact=True)


def _train_row(letter: Letter, outcome: Outcome) -> list[Value]:
    words = letter.words
    train = outcome.train
    reasons = []
    if dispute := letter.disputes.get(("train", train.id)):
        if parties := list(dict.fromkeys(row[0] for row in in_the_way(dispute, words).rows)):
            reasons.append(f"{tr('In the way')}: {listed(parties, len(parties))}.")
        reasons += [*(weighing(dispute, one) for one in dispute.rejected), *other_grounds(dispute)]
    return [
        *(train.id, _dates(letter, train.days), applied_journey(train, words.place)),
        "; ".join(journey(change.path, words.place) for change in outcome.paths),
        *(headline(words, outcome), to_ore(outcome.added_sek), " ".join(reasons)),
    ]


def _time_rows(letter: Letter, train: Train, path: TrainPath) -> Iterator[list[Value]]:
    stops = dict(zip(train.stop_positions(path.route) or (), train.stops, strict=True))
    for position, (at, arrival_s, departure_s, _, track) in enumerate(path.visits):
        stop = stops.get(position)
        applied_s = (stop.arrival_s, stop.departure_s) if stop else (None, None)
        allocated_s = arrival_s if position else None, departure_s if position + 1 < len(path.visits) else None
        tracks = (stop.station_track if stop else None, track) if letter.result.case.network.has_station_tracks else ()
        times = map(time_cell, (*applied_s, *allocated_s))
        yield [_dates(letter, path.days), at, letter.words.place(at), *times, *tracks]
