"""Prices a path that the search has found, marks the limits that it passes, and puts it into the plan."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from taglage.formats.documents.case import build_case
from taglage.formats.io.problems import Document
from taglage.model.applications import Association, Train
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.check.paths import PathCheck
from taglage.model.clock import DAY_S
from taglage.model.criteria.pricing import ZERO, association_items, durations, train_items
from taglage.model.plan import Plan, TrainPath, joined, paths_on
from taglage.model.requirements import Stated
from taglage.model.result import Result
from taglage.model.slots import Limit, Slot
from taglage.planning.require import with_stated
from taglage.planning.station_tracks import with_station_tracks

_NEARLY_A_DAY_S = DAY_S * 3 // 4


class SlotPricer:
    def __init__(self, result: Result, train: Train) -> None:
        self._result = result
        self._case = result.case
        self._train = train
        self._associations = [one for one in self._case.associations if train in (one.source, one.target)]
        self._excluded: dict[Days, tuple[Fraction, Fraction]] = {}

    def _on(self, days: Days) -> Iterator[Association]:
        for one in self._associations:
            yield replace(one, days=one.days & (days if one.source is self._train else later(days, -one.day_offset)))

    def _plan(self, *paths: TrainPath) -> Plan:
        names = {train.id for one in self._associations for train in (one.source, one.target)}
        return Plan({name: self._result.plan.paths.get(name, ()) for name in names} | {self._train.id: paths})

    def _costs(self, days: Days, plan: Plan) -> tuple[Fraction, Fraction]:
        """The train's own, and its associations'. It is priced as excluded on its other dates, which are left out."""
        own = (item for item in train_items(self._case, self._train, plan) if item.days & days)
        joint = (item for one in self._on(days) for item in association_items(one, plan))
        own_sek = sum((item.added_sek * (item.days & days).bit_count() / item.count for item in own), ZERO)
        return own_sek, sum((item.added_sek for item in joint), ZERO)

    def excluded_sek(self, days: Days) -> tuple[Fraction, Fraction]:
        if days not in self._excluded:
            self._excluded[days] = self._costs(days, self._plan())
        return self._excluded[days]

    def slot(self, path: TrainPath, gap_s: tuple[int, int] | None = None) -> Slot | None:
        """None if the train would be in its own way on another date, which the search does not see."""
        case, train = self._case, self._train
        plan = self._plan(path)
        own_sek, associations_sek = self._costs(path.days, plan)
        lengths_s = [(one, time_s) for one in self._on(path.days) for _, time_s in durations(one, plan)]
        check = PathCheck(case, train, path)
        shift_s = abs(train.displacement_s(path))
        limits: dict[Limit, bool] = {
            "benefit_limit": own_sek > self.excluded_sek(path.days)[0],
            "acceptance": any(check.stated_acceptance())
            or (case.rules.acceptance == "all" and any(check.derived_acceptance()))
            or any(one.max_s is not None and time_s > one.max_s for one, time_s in lengths_s),
            "max_shift": shift_s > case.rules.max_shift_s,
        }
        slot = Slot(train.id, path, own_sek, associations_sek, tuple(key for key in limits if limits[key]), gap_s)
        spans_s = [path.transport_s + shift_s, *(time_s for one, time_s in lengths_s if one.holds_track)]
        is_long = train.days.bit_count() > 1 and max(spans_s) > _NEARLY_A_DAY_S
        if is_long or any(one.source is one.target for one in self._associations):
            faults = with_slot(self._result, slot).verdict.faults
            return None if any(fault.rule != "max_shift" for fault in faults) else slot
        return slot


def with_slot(result: Result, slot: Slot) -> Result:
    """The plan with the train in the slot. Its case loses the acceptance limits that are passed, and a lock follows."""
    case = result.case
    others = paths_on(~slot.path.days, result.plan.paths.get(slot.train, ()))
    plan = Plan({**result.plan.paths, slot.train: joined((*others, slot.path))}, result.plan.shifts)
    plan = with_station_tracks(case, plan, result.plan)
    if "acceptance" in slot.past and case.rules.acceptance != "none":
        case = _accepting(case, plan, slot)
    if case.trains[slot.train].locked is not None:
        case = with_stated(case, [Stated("train", slot.train, "locked")], plan)
    return Result(case, plan)


def _accepting(case: Case, plan: Plan, slot: Slot) -> Case:
    train = case.trains[slot.train]
    entry = dict(case.train_entries[train.id])
    stops = entry["stops"] = list(map(dict, entry["stops"]))
    calls = list(zip(train.stops, train.at_stops(slot.path), strict=True))
    passed = {
        "earliest_departure": [
            visit.departure_s < stop.earliest_departure_s
            for stop, visit in calls
            if stop.earliest_departure_s is not None
        ],
        "latest_arrival": [
            visit.arrival_s > stop.latest_arrival_s for stop, visit in calls if stop.latest_arrival_s is not None
        ],
    }
    for field, own in passed.items():
        for stop, is_passed in zip([stop for stop in stops if stop.get(field) is not None], own, strict=False):
            if is_passed:
                del stop[field]
    if (limit_s := case.rules.max_transit_s(train)) is not None or case.rules.acceptance == "all":
        longest_s = max(path.transport_s for path in plan.paths[train.id])
        entry["max_transit_s"] = max(limit_s or 0, longest_s)
    document: Document = {**case.document, "trains": list({**case.train_entries, train.id: entry}.values())}
    if case.associations:
        document["associations"] = [
            row | {"max_s": longest_s} if one.max_s is not None and longest_s > one.max_s else row
            for one, row in zip(case.associations, case.document["associations"], strict=True)
            for longest_s in [max((time_s for _, time_s in durations(one, plan)), default=0)]
        ]
    return replace(build_case(document), origin=replace(case.origin, as_stored={}))
