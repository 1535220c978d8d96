"""Where there is room for a train, with all others standing still."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from taglage.formats.documents.result import slot_document
from taglage.formats.io.problems import Document
from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.clock import format_clock, short_clock
from taglage.model.errors import InputError, Problem
from taglage.model.result import Result
from taglage.model.slots import Slot
from taglage.planning.group.selection import read_dates
from taglage.planning.replan import parties
from taglage.planning.require import unknown
from taglage.planning.slots.pricing import SlotPricer, with_slot
from taglage.planning.verdicts import demand_valid, plan_faults
from taglage.report.i18n import Words
from taglage.report.text.changes import applied_journey
from taglage.report.text.language import spoken, tr
from taglage.report.text.offers import no_slot_text, slot_dates, slot_remark
from taglage.report.text.wording import describe_dates, iso_dates, sek
from taglage.solver.slots.finder import Room, Standstill

_MOST_TYPES = 4  # of date that get every gap searched; the rarer get their cheapest slot


@dataclass(frozen=True, repr=False)
class Slots:
    """The answer of `slots`. Public: `plan(number)`, `summary()` and `as_json()`."""

    result: Result
    trains: tuple[Train, ...]  # the variants of one number
    found: tuple[Slot, ...]  # cheapest first, and numbered from 1
    further: tuple[Slot, ...]  # past the largest shift, so that the train would have to apply anew
    other_routes_sek: float  # a route that was not searched adds at least this much a date

    @cached_property
    def words(self) -> Words:
        return Words(self.result.case, spoken())

    def plan(self, number: int) -> Result:
        """The whole plan with the train in that slot. Raises InputError."""
        if not 1 <= number <= len(self.found):
            remedy = tr("Give a number from 1 to {count}.", count=len(self.found)) if self.found else ""
            raise InputError(Problem("", tr("there is no slot {number}", number=number), remedy))
        demand_valid(taken := with_slot(self.result, self.found[number - 1]))
        return taken

    def heading(self) -> str:
        train = self.trains[0]
        journey = applied_journey(train, self.words.place)
        return tr("Slots for train {train}, applied for {journey}", train=train.number, journey=journey)

    def remarks(self) -> list[str]:
        case = self.result.case
        lines = [] if self.found else [no_slot_text(case, self.other_routes_sek == math.inf)]
        for train in self.trains if self.found else ():
            without = train.days
            for slot in self.found:
                without &= ~slot.path.days if slot.train == train.id else -1
            if without and len({slot.path.days for slot in self.found}) > 1:
                lines.append(tr("No slot is listed for {dates}.", dates=describe_dates(case.period, without)))
        if self.further:
            text = tr(
                "Gaps further off than {time:duration}, for which the train would have to apply anew: {count}.",
                time=case.rules.max_shift_s,
                count=len(self.further),
            )
            lines.append(text)
        if self.other_routes_sek < math.inf:
            text = tr("A route that was not searched adds at least {sek:sek} SEK a date.", sek=self.other_routes_sek)
            lines.append(text)
        return lines

    def head(self) -> list[str]:
        return [
            *(tr("Slot"), tr("Leaves"), tr("Arrives"), tr("Adds, SEK"), tr("Associations, SEK")),
            *(tr("Dates"), tr("Against the application")),
        ]

    def row(self, number: int, slot: Slot) -> list[str]:
        case = self.result.case
        ends_s = slot.path.visits[0].departure_s, slot.path.visits[-1].arrival_s
        remark = slot_remark(case, slot, self.words.place)
        joint = sek(slot.associations_sek) if slot.associations_sek else ""
        return [
            str(number or ""),
            *map(short_clock, ends_s),
            sek(slot.added_sek),
            joint,
            slot_dates(case, slot),
            remark,
        ]

    def summary(self, most: int | None = None) -> str:
        """With `most`, only so many of the cheapest for each set of dates."""
        by_days: dict[Days, list[list[str]]] = {}
        for number, slot in enumerate(self.found, 1):
            by_days.setdefault(slot.path.days, []).append(self.row(number, slot))
        rows = [row for days in sorted(by_days, key=lambda days: -days.bit_count()) for row in by_days[days][:most]]
        lines = [self.heading(), tr("All other trains stand still. The cheapest come first."), ""]
        lines += _aligned([self.head(), *rows]) if rows else []
        if left := len(self.found) - len(rows):
            lines.append(tr("and {count:,} more", count=left))
        return "\n".join((*lines, *([""] if rows and self.remarks() else []), *self.remarks()))

    def as_json(self) -> Document:
        return {
            "slots": list(map(self._slot_json, self.found)),
            "further": list(map(self._slot_json, self.further)),
            "other_routes_sek": None if self.other_routes_sek == math.inf else round(self.other_routes_sek, 2),
        }

    def _slot_json(self, slot: Slot) -> Document:
        period = self.result.case.period
        return {
            "train": slot.train,
            "departure": format_clock(slot.path.visits[0].departure_s),
            "arrival": format_clock(slot.path.visits[-1].arrival_s),
            "gap": slot.gap_s and list(map(format_clock, slot.gap_s)),
            "dates": iso_dates(period, slot.path.days),
        } | slot_document(slot, period)


def _aligned(rows: list[list[str]]) -> list[str]:
    """The five columns of figures stand to the right. One that is empty is left out."""
    columns = [
        [(cell.rjust if number < 5 else cell.ljust)(max(map(len, column))) for cell in column]
        for number, column in enumerate(zip(*rows, strict=True))
        if any(column[1:])
    ]
    return ["   ".join(row).rstrip() for row in zip(*columns, strict=True)]


def slots(result: Result, train: str, *, dates: Iterable[str] | None = None) -> Slots:
    """The cheapest path for a train in each gap, on all its dates or on these. Raises InputError.

    The plan must be valid but for the train itself. A number with several variants gets the slots of each.
    """
    case = result.case
    problems = [] if str(train) in case.variants else unknown("train", "train", [str(train)], case.trains)
    days = case.period.every_day if dates is None else read_dates(case, dates, problems)
    if problems:
        raise InputError(*problems)
    return slots_on(result, case.variants.get(str(train)) or [case.trains[str(train)]], days)


def slots_on(result: Result, trains: list[Train], days: Days) -> Slots:
    case = result.case
    _refuse_unfit(result, trains, days)
    standstill = Standstill(case, result.plan)
    rooms = {train: Room(standstill, train.id) for train in trains if train.days & days}
    every = [
        slot for train, room in rooms.items() for slot in _slots(SlotPricer(result, train), room, train.days & days)
    ]
    every.sort(key=lambda slot: (slot.sek, abs(case.trains[slot.train].displacement_s(slot.path))))
    found, further = (tuple(one for one in every if ("max_shift" in one.past) == is_far) for is_far in (False, True))
    return Slots(result, tuple(rooms), found, further, min(room.other_routes_sek for room in rooms.values()))


def _refuse_unfit(result: Result, trains: list[Train], days: Days) -> None:
    case = result.case
    name = trains[0].number
    if any(train.reserved_as for train in trains):
        cause = tr("{train} is reserved capacity, not a train", train=name)
        raise InputError(Problem("train", cause, tr("Use 'taglage reserved' for it.")))
    if not any(train.days & days for train in trains):
        cause = tr("train {train} is not applied for on those dates", train=name)
        raise InputError(Problem("dates", cause, tr("Give some of its running dates.")))
    own = {("train", train.id) for train in trains}
    faults = [
        one for one in plan_faults(result) if not result.verdict.priceable or own.isdisjoint(parties(case, [one]))
    ]
    if faults:
        raise InputError(*(Problem(tr("the plan is invalid"), str(fault), tr("Correct the plan.")) for fault in faults))


def _slots(pricer: SlotPricer, room: Room, days: Days) -> Iterator[Slot]:
    """Types of date get slots of their own if no path that is acceptable fits all."""
    on_all = list(filter(None, (pricer.slot(*one) for one in room.in_each_gap(days))))
    yield from on_all
    if days.bit_count() == 1 or any({*slot.past} <= {"benefit_limit"} for slot in on_all):
        return
    cheapest = filter(None, map(pricer.slot, room.by_date(days, only_worthwhile=False)))
    types = [slot for slot in cheapest if slot.path.days != days]
    types.sort(key=lambda slot: -slot.path.days.bit_count())
    yield from types[_MOST_TYPES:]
    for best in types[:_MOST_TYPES]:
        own = filter(None, (pricer.slot(*one) for one in room.in_each_gap(best.path.days)))
        yield from (slot for slot in own if "max_shift" not in slot.past)
