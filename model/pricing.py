"""The socio-economic cost of a plan, item by item as in section 6.3 of the annex. Every figure is exact."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal

from taglage.model.applications import Association, Possession, Train
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.plan import Plan, TrainPath

Kind = Literal["time", "distance", "displacement", "exclusion", "association", "broken_association", "possession"]
KINDS: tuple[Kind, ...] = (
    "time",
    "distance",
    "displacement",
    "exclusion",
    "association",
    "broken_association",
    "possession",
)
ZERO = Fraction(0)


@dataclass(frozen=True)
class CostItem:
    """One line of the bill: `quantity` x `rate_sek`, taken `count` times."""

    kind: Kind
    subject: Literal["train", "association", "possession"]
    id: str
    applicant: str  # for an association, the from-train's
    days: Days
    count: int  # the number of dates; 1 for a possession, which is paid once
    quantity: Fraction
    unit: Literal["min", "km", "each", "share"]
    rate_sek: Fraction | int
    undisturbed_sek: Fraction  # what this line would cost, each time, with nothing in the way

    @cached_property
    def total_sek(self) -> Fraction:
        return self.quantity * (self.rate_sek * self.count)

    @cached_property
    def added_sek(self) -> Fraction:
        return self.total_sek - self.undisturbed_sek * self.count


@dataclass(frozen=True)
class Costs:
    """The itemised cost of a plan."""

    items: tuple[CostItem, ...]

    @cached_property
    def total_sek(self) -> Fraction:
        return sum((item.total_sek for item in self.items), ZERO)

    @cached_property
    def added_sek(self) -> Fraction:
        return sum((item.added_sek for item in self.items), ZERO)

    def by(self, key: Literal["kind", "applicant", "subject", "id"]) -> dict[str, "Costs"]:
        """The items grouped by one of their fields."""
        groups = defaultdict(list)
        for item in self.items:
            groups[getattr(item, key)].append(item)
        return {name: Costs(tuple(items)) for name, items in groups.items()}


@dataclass(frozen=True)
class ExclusionPrice:
    """The cost of not running on one date (annex 6.4)."""

    minutes: Fraction  # the transport time that is charged
    sek: Fraction
    published_sek: Fraction  # by the printed formula
    fell_back: bool  # the printed formula was asked for, but gave no more than running undisturbed costs


def to_ore(sek: Fraction) -> float:
    """Round an amount for writing: to whole öre, halves upwards."""
    return ((200 * sek.numerator + sek.denominator) // (2 * sek.denominator)) / 100


def transport_min(train: Train, path: TrainPath) -> Fraction:
    return Fraction(path.transport_s + train.outside_s, 60)


def distance_km(case: Case, train: Train, path: TrainPath) -> Fraction:
    return case.network.km(path.route) + train.outside_km


def undisturbed_sek(case: Case, train: Train) -> Fraction:
    path, rates = case.undisturbed(train), train.category
    return transport_min(train, path) * rates.time_sek_min + distance_km(case, train, path) * rates.distance_sek_km


def basic_running_s(case: Case, train: Train) -> int:
    """The non-stop time over the nominal route, by the category's own template."""
    if train.basic_running_s is not None:
        return train.basic_running_s
    template = case.templates[train.category.template]
    links = case.network.links_along(case.undisturbed(train).route)
    return template.start_s + sum(link.passing_s(template, supplement=False) for link in links) + template.stop_s


def exclusion_price(case: Case, train: Train) -> ExclusionPrice:
    rates, path = train.category, case.undisturbed(train)
    basic_min = Fraction(basic_running_s(case, train) + train.outside_s, 60)
    base_min = basic_min * Fraction(100 + rates.base_time_correction_pct, 100)
    benefit_limit = Fraction(100 + rates.benefit_limit_pct, 100)
    distance_sek = distance_km(case, train, path) * rates.distance_sek_km
    published_sek = base_min * benefit_limit * rates.time_sek_min + distance_sek
    # Annex 6.4 excludes only for lack of capacity, so exclusion must never be the cheaper way to run alone.
    fell_back = case.rules.exclusion_price == "published" and published_sek <= undisturbed_sek(case, train)
    if fell_back or case.rules.exclusion_price == "own_time":
        base_min = max(base_min, transport_min(train, path))
    minutes = base_min * benefit_limit
    return ExclusionPrice(minutes, minutes * rates.time_sek_min + distance_sek, published_sek, fell_back)


def train_items(case: Case, train: Train, plan: Plan) -> Iterator[CostItem]:
    rates, alone = train.category, case.undisturbed(train)
    time_sek = transport_min(train, alone) * rates.time_sek_min
    distance_sek = distance_km(case, train, alone) * rates.distance_sek_km

    def item(
        kind: Kind, days: Days, amount: Fraction, unit: Literal["min", "km"], rate: int, base: Fraction
    ) -> CostItem:
        return CostItem(kind, "train", train.id, train.applicant, days, days.bit_count(), amount, unit, rate, base)

    for path in plan.paths.get(train.id, ()):
        displaced_min = Fraction(abs(train.shift_s(path)), 60)
        yield item("time", path.days, transport_min(train, path), "min", rates.time_sek_min, time_sek)
        yield item("distance", path.days, distance_km(case, train, path), "km", rates.distance_sek_km, distance_sek)
        if displaced_min:
            yield item("displacement", path.days, displaced_min, "min", rates.displacement_sek_min, ZERO)
    if days := train.days & ~plan.running_days(train.id):
        yield item("exclusion", days, exclusion_price(case, train).minutes, "min", rates.time_sek_min, time_sek)
        yield item("exclusion", days, distance_km(case, train, alone), "km", rates.distance_sek_km, distance_sek)


def durations(association: Association, plan: Plan) -> Iterator[tuple[Days, int]]:
    """The association's duration in seconds, for each set of dates on which both trains run."""
    source, target, offset = association.source, association.target, association.day_offset
    for arriving in plan.paths.get(source.id, ()):
        for leaving in plan.paths.get(target.id, ()):
            if days := association.days & arriving.days & later(leaving.days, -offset):
                departure_s = target.at_stops(leaving)[association.target_stop].departure_s + offset * DAY_S
                yield days, departure_s - source.at_stops(arriving)[association.source_stop].arrival_s


def association_items(association: Association, plan: Plan) -> Iterator[CostItem]:
    rates, broken = association.category, association.days
    least_sek = Fraction(association.min_s, 60) * rates.duration_sek_min

    def item(kind: Kind, days: Days, amount: Fraction, unit: Literal["min", "each"], rate: int) -> CostItem:
        who = association.source.applicant
        return CostItem(kind, "association", association.id, who, days, days.bit_count(), amount, unit, rate, least_sek)

    for days, duration_s in durations(association, plan):
        if duration_s >= association.min_s:
            broken &= ~days
            yield item("association", days, Fraction(duration_s, 60), "min", rates.duration_sek_min)
    if broken:
        yield item("broken_association", broken, Fraction(1), "each", rates.broken_sek)


def possession_item(work: Possession) -> CostItem:
    share, cost_sek = work.mm_share_pct / 100, work.production_cost_sek
    return CostItem("possession", "possession", work.id, "", work.days, 1, share, "share", cost_sek, share * cost_sek)


def price_plan(case: Case, plan: Plan) -> Costs:
    """Price a plan whose paths follow the network through their trains' stops. It may hold conflicts."""
    return Costs(
        (
            *(item for train in case.trains.values() for item in train_items(case, train, plan)),
            *(item for association in case.associations for item in association_items(association, plan)),
            *(possession_item(work) for work in case.possessions),
        )
    )
