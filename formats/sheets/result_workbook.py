"""A result as a workbook: the decision, each train, the costs, and the sheets on which the plan can be edited."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from functools import cache
from itertools import compress

from taglage.formats.documents.result import told_by_the_run
from taglage.formats.schema.case import RESULT_FORMAT
from taglage.formats.schema.field_help import HELP
from taglage.formats.sheets import synonyms
from taglage.formats.sheets.ignored_edits import column_sums
from taglage.formats.sheets.result_tables import ResultTables, Row
from taglage.formats.sheets.sheet import Heading, Sheet, time_cell
from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.changes import Outcome, PathChange, outcomes
from taglage.model.criteria.pricing import KINDS, Costs, to_ore
from taglage.model.doubts.assumed import counts_only_this_network
from taglage.model.plan import TrainPath
from taglage.model.requirements import requirements
from taglage.model.result import Result
from taglage.report.text.changes import deviation_text, extra_stops_text
from taglage.report.text.language import spoken, tr, translated
from taglage.report.text.notes import assumption_lines, warning_lines
from taglage.report.text.offers import offer_lines
from taglage.report.text.proof import proof_line
from taglage.report.text.summary import (
    exclusion_reason,
    item_remark,
    kind_name,
    rates_used,
    system_outcome,
    unchanged_counts,
)
from taglage.report.text.wording import applicant_name, first_few, noun

_MOST_REQUIREMENTS = 20
_MOST_STORED = 20  # notes and requirements on sheet Record, so that they fit in a cell
_MOST_WARNINGS_OF_A_KIND = 5
_TIMES = (
    Heading("train", required=True),
    Heading("path", "number", "Tells a train's paths apart, where it has different times on different days."),
    Heading("days", help="Such as M-F 2027-03-01..2027-03-31 except 2027-03-29, or a list of dates."),
    Heading("at", help=HELP["Time"]["at"], required=True),
    Heading("name", help="The location's name. It is not read back."),
    Heading("arrival", "time", HELP["Time"]["arrival"]),
    Heading("departure", "time", HELP["Time"]["departure"]),
    Heading("applied_arrival", "quiet_time", "The time in the application, if it has one. It is not read back."),
    Heading("applied_departure", "quiet_time", "The time in the application, if it has one. It is not read back."),
    Heading("track", "number", HELP["Time"]["track"]),
    Heading("station_track", help=HELP["Time"]["station_track"]),
    Heading("runs", help="On a path's first row: whether the train runs on its days.", choices=("yes", "no")),
)
_SHIFTS = (Heading("possession"), Heading("date"), Heading("start", "time"), Heading("end", "time"))
_TRAINS = (
    *map(Heading, ("train", "applicant", "category", "decision", "days", "from")),
    Heading("departure", "time"),
    Heading("to"),
    Heading("arrival", "time"),
    Heading("displacement_s", "number", "Seconds from the preferred time; negative is early."),
    Heading("longer_s", "number", "Transport time beyond the undisturbed."),
    Heading("added_sek", "decimal", "For the row's dates; the train's associations are not included."),
    Heading("remark"),
)
_DECISION = (
    Heading("item"),
    Heading("about", "prose"),
    Heading("total_sek", "decimal"),
    Heading("added_sek", "decimal"),
)


def result_sheets(result: Result, tables: ResultTables) -> list[Sheet]:
    book = _Workbook(result, tables)
    trains = sorted(outcomes(result.case, result.plan, result.costs), key=lambda one: -one.added_sek)
    describing = [
        Sheet("Decision", _DECISION, list(book.decision(trains))),
        Sheet("Trains", _TRAINS, [row for one in trains for row in book.train(one)], filtered=True),
        book.costs(),
    ]
    editable = [
        book.times("Timetable", book.timetable()),
        book.times("Excluded", book.excluded()),
        Sheet("Shifts", _SHIFTS, list(book.shifts())),
    ]
    record = Sheet("Record", [Heading("field"), Heading("value", "prose")], book.record(describing))
    return [
        *(_localised(sheet, "result") for sheet in describing),
        *(_localised(sheet, "time") for sheet in editable),
        _localised(record, "result"),
    ]


def _localised(sheet: Sheet, row_noun: str) -> Sheet:
    headings = [
        replace(
            one,
            name=synonyms.heading(row_noun, one.name),
            help=translated(one.help),
            choices=[translated(choice) for choice in one.choices],
        )
        for one in sheet.headings
    ]
    return replace(sheet, title=synonyms.title(sheet.title), headings=headings)


class _Workbook:
    def __init__(self, result: Result, tables: ResultTables) -> None:
        self._result = result
        self._case = result.case
        self._tables = tables
        self._time = cache(time_cell)
        self._items = result.costs.by("id")

    def _days(self, days: Days) -> str:
        text = self._tables.days(days)
        if spoken() == "sv":
            return text.replace(" except ", " går ej ").replace(" also ", " går även ")
        return text

    def times(self, title: str, rows: Iterable[Row]) -> Sheet:
        """Station tracks have a column only where some location tells them apart."""
        shown = [one.name != "station_track" or self._case.network.has_station_tracks for one in _TIMES]
        return Sheet(title, list(compress(_TIMES, shown)), [tuple(compress(row, shown)) for row in rows], filtered=True)

    def timetable(self) -> Iterator[Row]:
        for train in self._case.trains.values():
            for number, path in enumerate(self._result.plan.paths.get(train.id, ()), 1):
                yield from self._path(train, number, path, tr("yes"))

    def excluded(self) -> Iterator[Row]:
        """The undisturbed path on the dates that a train is excluded, from which it can be put back."""
        plan = self._result.plan
        for train in self._case.trains.values():
            if days := train.days & ~plan.running_days(train.id):
                path = replace(self._case.undisturbed(train), days=days)
                yield from self._path(train, len(plan.paths.get(train.id, ())) + 1, path, tr("no"))

    def _path(self, train: Train, number: int, path: TrainPath, runs: str) -> Iterator[Row]:
        """With the days on its first row only, there is one cell to edit."""
        locations = self._case.network.locations
        text = self._tables.text
        time = self._time
        stops = dict(zip(train.stop_positions(path.route) or (), train.stops, strict=False))
        last = len(path.visits) - 1
        for index, (at, arrival_s, departure_s, track, name) in enumerate(path.visits):
            stop = stops.get(index)
            yield (
                text(train.id),
                number,
                None if index else self._days(path.days),
                text(at),
                locations[at].name if at in locations else None,
                time(arrival_s) if index else None,
                time(departure_s) if index < last else None,
                time(stop.arrival_s) if stop else None,
                time(stop.departure_s) if stop else None,
                track if index < last else None,
                name and text(name),
                None if index else runs,
            )

    def shifts(self) -> Iterator[Row]:
        for possession in self._case.possessions:
            for day, start_s, end_s in self._result.plan.shifts.get(possession.id, ()):
                date = str(self._case.period.date(day))
                yield self._tables.text(possession.id), date, self._time(start_s), self._time(end_s)

    def costs(self) -> Sheet:
        sheet = self._tables.costs
        if spoken() == "en":
            return sheet
        rows: list[Row] = []
        for item, row in zip(self._result.costs.items, sheet.rows, strict=True):
            cells = dict(zip((heading.name for heading in sheet.headings), row, strict=True))
            cells |= {"subject": noun(item.subject), "kind": kind_name(item.kind), "days": self._days(item.days)}
            cells["unit"] = translated(item.unit)
            if "remark" in cells:
                cells["remark"] = item_remark(item)
            rows.append(tuple(cells.values()))
        return replace(sheet, rows=rows)

    def decision(self, trains: list[Outcome]) -> Iterator[Row]:
        def cost(item: str, name: str, costs: Costs) -> Row:
            return item, name, to_ore(costs.total_sek), to_ore(costs.added_sek)

        costs = self._result.costs
        by_kind = costs.by("kind")
        by_applicant = costs.by("applicant")
        gap: Row = (None,) * len(_DECISION)
        yield cost(tr("Cost"), tr("The whole plan"), costs)
        yield from ((*fact, None, None) for fact in self._facts([one for one in trains if not one.train.reserved_as]))
        yield gap
        yield from (cost(tr("By kind"), kind_name(kind), by_kind[kind]) for kind in KINDS if kind in by_kind)
        if any(by_applicant):
            yield gap
            yield from (
                cost(tr("By applicant"), applicant_name(one), by_applicant[one]) for one in sorted(by_applicant)
            )

    def _facts(self, trains: list[Outcome]) -> Iterator[tuple[str, str]]:
        result = self._result
        case = self._case
        yield tr("Case"), case.name
        yield tr("Period"), tr("{first} to {last}", first=case.period.first, last=case.period.last)
        yield tr("Criteria"), rates_used(case)
        yield tr("Status"), f"{tr('optimal') if result.proof == 'optimal' else tr('feasible')}. {proof_line(result)}"
        yield from ((tr("Warning"), line) for line in warning_lines(result, _MOST_WARNINGS_OF_A_KIND))
        yield from ((tr("Assumed"), line) for line in assumption_lines(result))
        for demand in first_few(list(map(str, requirements(case))), _MOST_REQUIREMENTS):
            yield tr("Requirement"), demand
        changed = sum(one.changed for one in trains)
        counts = unchanged_counts(trains)
        excluded = sum(bool(one.excluded) for one in trains)
        counts.append(tr("{changed:,} changed, of which {excluded:,} excluded", changed=changed, excluded=excluded))
        yield tr("Trains"), ", ".join(counts)
        for system in case.systems:
            yield f"System {system.id}", system_outcome(result, system)
        how = tr(
            "Change times on the sheets Timetable and Shifts, or put a train back by setting 'runs' to yes on sheet "
            "Excluded. Then run 'taglage check CASE' with this file. The other sheets describe the plan as it was "
            "written, and are not recalculated."
        )
        yield tr("Editing"), how

    def train(self, outcome: Outcome) -> Iterator[Row]:
        train = outcome.train
        items = [item for item in self._items.get(train.id, Costs(())).items if item.subject == "train"]

        def added_sek(days: Days) -> float:
            return to_ore(Costs(tuple(item for item in items if item.days & days)).added_sek)

        who = train.id, train.applicant, train.category.code
        if outcome.excluded:
            ends = train.stops[0].at, None, train.stops[-1].at, None
            remarks = exclusion_reason(self._result, train), " ".join(offer_lines(self._result, train.id))
            priced_here = (
                tr("Its price counts only this network") if counts_only_this_network(self._case, train) else ""
            )
            remark = ". ".join(filter(None, (remarks[0], priced_here, remarks[1])))
            yield (
                *who,
                tr("excluded"),
                self._days(outcome.excluded),
                *ends,
                None,
                None,
                added_sek(outcome.excluded),
                remark,
            )
        for change in outcome.paths:
            first = change.path.visits[0]
            last = change.path.visits[-1]
            yield (
                *(*who, tr("reserved") if train.reserved_as else _decision(change), self._days(change.path.days)),
                *(first.at, self._time(first.departure_s), last.at, self._time(last.arrival_s)),
                *(change.displacement_s, change.longer_s, added_sek(change.path.days)),
                _remark(train, change),
            )

    def record(self, describing: list[Sheet]) -> list[Row]:
        result = self._result
        stated = {"total_sek": result.total_sek, "added_sek": result.added_sek, "bound_sek": result.bound_sek}
        run = {f"run.{key}": value for key, value in asdict(result.run).items()} if result.run else {}
        sums = {f"checksums.{sheet.title}": " ".join(column_sums(sheet.rows)) for sheet in describing}
        fields = {"format": RESULT_FORMAT, "plan_sha256": self._tables.fingerprint(), **stated, **run, **sums}
        if told := told_by_the_run(result, _MOST_STORED):
            fields["told"] = json.dumps(told, ensure_ascii=False)
        return [(key, str(value)) for key, value in fields.items() if value is not None]


def _decision(change: PathChange) -> str:
    if change.changed:
        return tr("diverted") if change.diverted else tr("moved")
    if change.extra_stops:
        return tr("extra stop")
    return tr("unhindered") if change.off_applied else tr("as applied for")


def _remark(train: Train, change: PathChange) -> str | None:
    if change.via:
        return f"via {', '.join(change.via)}"
    if change.extra_stops:
        return extra_stops_text(change)
    if change.off_applied and not change.changed:
        return tr("{what} than applied for", what=deviation_text(train, change.off_applied))
    return None
