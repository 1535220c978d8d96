"""A result as tables: the decision, its costs and the timetable."""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict
from functools import cache

from taglage.formats.documents.values import write_days
from taglage.formats.io.problems import Document
from taglage.formats.schema.case import RESULT_FORMAT
from taglage.formats.schema.field_help import HELP
from taglage.formats.sheets.cells import write_cell
from taglage.formats.sheets.days import days_text
from taglage.formats.sheets.layout import Column
from taglage.formats.sheets.sheet import Heading, Sheet, Value
from taglage.model.calendar import Days
from taglage.model.changes import Outcome, PathChange, outcomes
from taglage.model.clock import format_clock
from taglage.model.criteria.pricing import KINDS, Costs, to_ore
from taglage.model.requirements import requirements
from taglage.model.result import Result
from taglage.report.text.proof import proof_line
from taglage.report.text.summary import KIND_NAMES, item_remark, rates_used, system_outcome

Row = tuple[Value, ...]
_MOST_REQUIREMENTS = 20
_TEXT = Column(("id",), "text")
_TIMETABLE = (
    Heading("train", help="Delete all rows of a path to exclude the train on its days.", required=True),
    Heading("path", "number", "Tells a train's paths apart, where it has different times on different days."),
    Heading("days", help="Such as M-F 2027-03-01..2027-03-31 except 2027-03-29, or a list of dates."),
    Heading("at", help=HELP["Time"]["at"], required=True),
    Heading("name", help="The location's name. It is not read back."),
    Heading("arrival", help=HELP["Time"]["arrival"]),
    Heading("departure", help=HELP["Time"]["departure"]),
    Heading("track", "number", HELP["Time"]["track"]),
)
_COSTS = (
    *map(Heading, ("subject", "id", "applicant", "kind", "days")),
    Heading("count", "number", "The number of dates; 1 for a possession, which is paid once."),
    Heading("quantity", "decimal"),
    Heading("unit"),
    Heading("rate_sek", "decimal"),
    Heading("total_sek", "decimal", "count x quantity x rate, rounded to öre on each row."),
    Heading("added_sek", "decimal", "The total less what the same item costs with nothing in the way."),
)
_TRAINS = (
    *map(Heading, ("train", "applicant", "category", "decision", "days", "from", "departure", "to", "arrival")),
    Heading("displacement_s", "number", "Seconds from the preferred time; negative is early."),
    Heading("longer_s", "number", "Transport time beyond the undisturbed."),
    Heading("added_sek", "decimal", "For the whole train, on its first row; its associations are not included."),
    Heading("remark"),
)
_HOW_TO_EDIT = (
    "Change times on the sheets Timetable and Shifts, then run 'taglage check CASE' with this file. "
    "The other sheets describe the plan as it was written, and are not recalculated."
)


class ResultTables:
    def __init__(self, result: Result) -> None:
        self._result = result
        self._case = result.case
        self._days = cache(self._days_text)
        self._clock = cache(format_clock)
        self._text = cache(lambda text: write_cell(_TEXT, text))
        self.timetable = Sheet("Timetable", _TIMETABLE, list(self._times()), filtered=True)
        self.shifts = Sheet("Shifts", [*map(Heading, ("possession", "date", "start", "end"))], list(self._shifts()))

    def _days_text(self, days: Days) -> str:
        return days_text(write_days(days, self._case.period))

    def fingerprint(self) -> str:
        """Tells whether a workbook's plan is still the one that its costs and its bound were stated for."""
        return hashlib.sha256(repr((self.timetable.rows, self.shifts.rows)).encode()).hexdigest()

    def _times(self) -> Iterator[Row]:
        names = {code: location.name for code, location in self._case.network.locations.items()}
        clock = self._clock
        text = self._text
        for train_id in self._case.trains:
            for number, path in enumerate(self._result.plan.paths.get(train_id, ()), 1):
                train = text(train_id)
                days = self._days(path.days)
                last = len(path.visits) - 1
                for index, (at, arrival_s, departure_s, track) in enumerate(path.visits):
                    arrival = clock(arrival_s) if index else None
                    departure, track = (clock(departure_s), track) if index < last else (None, None)
                    yield train, number, days, text(at), names.get(at), arrival, departure, track

    def _shifts(self) -> Iterator[Row]:
        for possession in self._case.possessions:
            for day, start_s, end_s in self._result.plan.shifts.get(possession.id, ()):
                yield (
                    self._text(possession.id),
                    str(self._case.period.date(day)),
                    self._clock(start_s),
                    self._clock(end_s),
                )

    def costs(self) -> Sheet:
        rows = [
            (
                *(item.subject, item.id, item.applicant, item.kind, self._days(item.days), item.count),
                *(round(float(item.quantity), 6), item.unit, float(item.rate_sek)),
                *(to_ore(item.total_sek), to_ore(item.added_sek)),
            )
            for item in self._result.costs.items
        ]
        remarks = [item_remark(item) for item in self._result.costs.items]
        if not any(remarks):
            return Sheet("Costs", _COSTS, rows, filtered=True)
        remarked: list[Row] = [(*row, remark) for row, remark in zip(rows, remarks, strict=True)]
        return Sheet("Costs", (*_COSTS, Heading("remark")), remarked, filtered=True)

    def workbook(self, costs: Sheet, document: Document) -> list[Sheet]:
        """`document` is the result as its JSON file has it."""
        reasons = {train["id"]: train["excluded"]["reason"] for train in document["trains"] if "excluded" in train}
        trains = sorted(outcomes(self._case, self._result.plan, self._result.costs), key=lambda one: -one.added_sek)
        decided = Sheet("Trains", _TRAINS, [row for one in trains for row in self._train(one, reasons)], filtered=True)
        # With a path's days on its first row only, there is one cell to edit.
        rows = [row if row[5] is None else (*row[:2], None, *row[3:]) for row in self.timetable.rows]
        timetable = Sheet("Timetable", _TIMETABLE, rows, filtered=True)
        return [self._decision(trains), decided, costs, timetable, self.shifts, self._record()]

    def _decision(self, trains: list[Outcome]) -> Sheet:
        result = self._result
        period = self._case.period

        def cost(item: str, name: str, costs: Costs) -> Row:
            return item, name, to_ore(costs.total_sek), to_ore(costs.added_sek)

        by_kind = result.costs.by("kind")
        by_applicant = result.costs.by("applicant")
        trains = [one for one in trains if not one.train.reserved_as]
        demands = list(map(str, requirements(self._case)))
        if more := demands[_MOST_REQUIREMENTS:]:
            demands[_MOST_REQUIREMENTS:] = [f"and {len(more):,} more, listed in result.json"]
        changed = sum(one.changed for one in trains)
        excluded = sum(bool(one.excluded) for one in trains)
        facts = (
            ("Case", self._case.name),
            ("Period", f"{period.first} to {period.last}"),
            ("Criteria", rates_used(self._case)),
            ("Status", f"{result.status}. {proof_line(result)}"),
            *(("Requirement", demand) for demand in demands),
            (
                "Trains",
                f"{len(trains) - changed:,} as applied for, {changed:,} changed, of which {excluded:,} excluded",
            ),
            *((f"System {system.id}", system_outcome(result, system)) for system in self._case.systems),
            ("Editing", _HOW_TO_EDIT),
        )
        gap: Row = (None,) * 4
        rows: list[Row] = [cost("Cost", "The whole plan", result.costs), *((*fact, None, None) for fact in facts), gap]
        rows += [cost("By kind", KIND_NAMES[kind], by_kind[kind]) for kind in KINDS if kind in by_kind]
        if any(by_applicant):
            rows += [gap, *(cost("By applicant", name or "None", by_applicant[name]) for name in sorted(by_applicant))]
        headings = (Heading("item"), Heading("about", "prose"), *(Heading(n.name, "decimal") for n in _COSTS[-2:]))
        return Sheet("Decision", headings, rows)

    def _train(self, outcome: Outcome, reasons: dict[str, str]) -> Iterator[Row]:
        train = outcome.train
        added_sek = [to_ore(outcome.added_sek)]
        who = train.id, train.applicant, train.category.code
        if outcome.excluded:
            ends = train.stops[0].at, None, train.stops[-1].at, None
            yield *who, "excluded", self._days(outcome.excluded), *ends, None, None, added_sek.pop(), reasons[train.id]
        for change in outcome.paths:
            first = change.path.visits[0]
            last = change.path.visits[-1]
            yield (
                *(*who, "reserved" if train.reserved_as else _decision(change), self._days(change.path.days)),
                *(first.at, self._clock(first.departure_s), last.at, self._clock(last.arrival_s)),
                *(change.displacement_s, change.longer_s, added_sek.pop() if added_sek else None),
                f"via {', '.join(change.via)}" if change.via else None,
            )

    def _record(self) -> Sheet:
        result = self._result
        stated = {"total_sek": result.total_sek, "added_sek": result.added_sek, "bound_sek": result.bound_sek}
        run = {f"run.{key}": value for key, value in asdict(result.run).items()} if result.run else {}
        fields = {"format": RESULT_FORMAT, "plan_sha256": self.fingerprint(), **stated, **run}
        rows = [(key, str(value)) for key, value in fields.items() if value is not None]
        return Sheet("Record", [Heading("field"), Heading("value", "prose")], rows)


def _decision(change: PathChange) -> str:
    return "diverted" if change.diverted else "moved" if change.changed else "as applied for"
