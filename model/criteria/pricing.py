"""The socio-economic cost of a plan, item by item as in section 6.3 of the annex. Every figure is exact."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple, get_args

from taglage.model.applications import Association, Correction, Possession, Train
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.criteria.corrections import Owner, stages
from taglage.model.criteria.editions import TrainCategory
from taglage.model.network import Route
from taglage.model.plan import Plan, Shift, TrainPath
from taglage.model.sections import section_times_s

Kind = Literal[
    "time", "distance", "displacement", "exclusion", "association", "broken_association", "possession", "correction"
]
KINDS: tuple[Kind, ...] = get_args(Kind)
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
    detail: str = ""  # the category, where a train has several; or what a possession pays extra for
    correction: Correction | None = None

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
    section_minutes: tuple[Fraction, ...] = ()  # `minutes`, for each section of the route


class Stage(NamedTuple):
    """A path over one section of its route."""

    rates: TrainCategory
    route: Route
    minutes: Fraction
    km: Fraction

    @property
    def sek(self) -> Fraction:
        return self.minutes * self.rates.time_sek_min + self.km * self.rates.distance_sek_km


def to_ore(sek: Fraction) -> float:
    """Round an amount for writing: to whole öre, halves upwards."""
    return ((200 * sek.numerator + sek.denominator) // (2 * sek.denominator)) / 100


def transport_min(train: Train, path: TrainPath) -> Fraction:
    return Fraction(path.transport_s + train.outside_s, 60)


def distance_km(case: Case, train: Train, path: TrainPath) -> Fraction:
    return case.network.km(path.route) + train.outside_km


def by_section(case: Case, train: Train, path: TrainPath) -> list[Stage]:
    """A stop where the category changes belongs to the later section, and what is outside the area to the first."""
    if not train.sections:
        return [Stage(train.category, path.route, transport_min(train, path), distance_km(case, train, path))]
    positions = train.stop_positions(path.route) or []
    found = []
    times_s = section_times_s(case.network, train, path)
    for (first, last, rates), time_s in zip(train.whole_route, times_s, strict=True):
        route = path.route[positions[first] : positions[last] + 1]
        km = case.network.km(route)
        if first == 0:
            time_s += train.outside_s
            km += train.outside_km
        found.append(Stage(rates, route, Fraction(time_s, 60), km))
    return found


def running_sek(case: Case, train: Train, path: TrainPath) -> Fraction:
    """The cost of a path's time and distance on one date."""
    first, *rest = by_section(case, train, path)
    return sum((stage.sek for stage in rest), first.sek)


def undisturbed_sek(case: Case, train: Train) -> Fraction:
    return running_sek(case, train, case.undisturbed(train))


def below_undisturbed(case: Case, plan: Plan) -> list[str]:
    """The trains that cost less than undisturbed on some path. Every bound rests on there being none."""
    return [
        name
        for name, train in case.trains.items()
        if any(
            running_sek(case, priced, path) < undisturbed_sek(case, priced)
            for *_, priced in case.tariffs(train)
            for path in plan.paths.get(name, ())
            if path.days & priced.days
        )
    ]


def basic_running_s(case: Case, train: Train) -> int:
    """The non-stop time over the nominal route, by the category's own template."""
    if train.basic_running_s is not None:
        return train.basic_running_s
    template = case.templates[train.legs[0].category.template]
    links = case.network.links_along(case.undisturbed(train).route)
    return template.start_s + sum(link.passing_s(template, supplement=False) for link in links) + template.stop_s


def _basic_minutes(case: Case, train: Train, alone: list[Stage]) -> list[Fraction]:
    """Each section's part of the basic running time. One that the train states is shared out by distance."""
    if len(alone) == 1:
        return [Fraction(basic_running_s(case, train) + train.outside_s, 60)]
    found = []
    network = case.network
    for stage in alone:
        template = case.templates[stage.rates.template]
        time_s = Fraction(sum(link.passing_s(template, supplement=False) for link in network.links_along(stage.route)))
        if stage is alone[0]:
            time_s += template.start_s
        if stage is alone[-1]:
            time_s += template.stop_s
        if train.basic_running_s is not None:
            time_s = train.basic_running_s * network.km(stage.route) / network.km(case.undisturbed(train).route)
        if stage is alone[0]:
            time_s += train.outside_s
        found.append(time_s / 60)
    return found


def exclusion_price(case: Case, train: Train) -> ExclusionPrice:
    """At the train's standard rates; `Case.tariffs` gives it with other ones."""
    if train not in case.exclusion_prices:
        case.exclusion_prices[train] = _exclusion_price(case, train)
    price: ExclusionPrice = case.exclusion_prices[train]
    return price


def _charged(case: Case, train: Train, alone: list[Stage], own_time: bool) -> list[Stage]:
    """Each section with the transport time that an exclusion is charged for."""
    found = []
    for basic_min, stage in zip(_basic_minutes(case, train, alone), alone, strict=True):
        base_min = basic_min * Fraction(100 + stage.rates.base_time_correction_pct, 100)
        minutes = max(base_min, stage.minutes) if own_time else base_min
        found.append(stage._replace(minutes=minutes * Fraction(100 + stage.rates.benefit_limit_pct, 100)))
    return found


def own_time_price_sek(case: Case, train: Train) -> Fraction:
    """What an exclusion would cost under the rule `own_time`."""
    alone = by_section(case, train, case.undisturbed(train))
    return sum((stage.sek for stage in _charged(case, train, alone, own_time=True)), train.replacement_sek)


def _exclusion_price(case: Case, train: Train) -> ExclusionPrice:
    alone = by_section(case, train, case.undisturbed(train))
    parts = _charged(case, train, alone, own_time=False)
    sek = published_sek = sum((stage.sek for stage in parts), ZERO)
    # Annex 6.4 excludes only for lack of capacity, so exclusion must never be the cheaper way to run alone.
    fell_back = case.rules.exclusion_price == "published" and published_sek <= sum(stage.sek for stage in alone)
    if fell_back or case.rules.exclusion_price == "own_time":
        parts = _charged(case, train, alone, own_time=True)
        sek = sum((stage.sek for stage in parts), ZERO)
    minutes = tuple(stage.minutes for stage in parts)
    return ExclusionPrice(sum(minutes, ZERO), sek + train.replacement_sek, published_sek, fell_back, minutes)


def _with_corrections(versions: list[Owner], items_of: Callable[[Owner], Iterable[CostItem]]) -> Iterator[CostItem]:
    """The items at standard values, and for each correction what it changes on each set of dates."""
    before = list(items_of(versions[0]))
    yield from before
    for correction, version in zip(versions[0].corrections, versions[1:], strict=True):
        after = list(items_of(version))
        for days, sample in {item.days: item for item in after}.items():
            own = [(sign, item) for sign, items in ((1, after), (-1, before)) for item in items if item.days == days]
            sek = sum((sign * item.quantity * item.rate_sek for sign, item in own), ZERO)
            base_sek = sum((sign * item.undisturbed_sek for sign, item in own), ZERO)
            if sek or base_sek:
                line = replace(sample, kind="correction", quantity=Fraction(1), unit="each", detail="")
                yield replace(line, rate_sek=sek, undisturbed_sek=base_sek, correction=correction)
        before = after


def train_items(case: Case, train: Train, plan: Plan) -> Iterator[CostItem]:
    named = bool(train.sections or train.new_traffic)
    for versions in case.tariffs(train):
        yield from _with_corrections(versions, lambda one: _train_items(case, one, plan, named, ~train.days | one.days))


def _train_items(case: Case, train: Train, plan: Plan, named: bool, dates: Days) -> Iterator[CostItem]:
    alone = by_section(case, train, case.undisturbed(train))

    def item(
        kind: Kind,
        days: Days,
        amount: Fraction,
        unit: Literal["min", "km", "each"],
        rate: Fraction | int,
        undisturbed: Fraction = ZERO,
        detail: str = "",
    ) -> CostItem:
        who = train.applicant
        return CostItem(
            kind, "train", train.id, who, days, days.bit_count(), amount, unit, rate, undisturbed * rate, detail
        )

    def journey(kinds: tuple[Kind, Kind], days: Days, parts: Iterable[Stage]) -> Iterator[CostItem]:
        for (rates, _, minutes, km), least in zip(parts, alone, strict=True):
            code = rates.code if named else ""
            yield item(kinds[0], days, minutes, "min", rates.time_sek_min, least.minutes, code)
            yield item(kinds[1], days, km, "km", rates.distance_sek_km, least.km, code)

    for path in plan.paths.get(train.id, ()):
        if (days := path.days & dates) or not path.days:
            yield from journey(("time", "distance"), days, by_section(case, train, path))
            if displaced_min := Fraction(abs(train.displacement_s(path)), 60):
                yield item("displacement", days, displaced_min, "min", train.displacement_sek_min)
    if days := train.days & ~plan.running_days(train.id):
        charged = zip(alone, exclusion_price(case, train).section_minutes, strict=True)
        yield from journey(("exclusion", "exclusion"), days, (one._replace(minutes=time) for one, time in charged))
        if train.replacement_sek:
            yield item("exclusion", days, Fraction(1), "each", train.replacement_sek)


def durations(association: Association, plan: Plan) -> Iterator[tuple[Days, int]]:
    """The association's duration in seconds, for each set of dates on which both trains run."""
    source = association.source
    target = association.target
    offset = association.day_offset
    for arriving in plan.paths.get(source.id, ()):
        for leaving in plan.paths.get(target.id, ()):
            if days := association.days & arriving.days & later(leaving.days, -offset):
                departure_s = target.at_stops(leaving)[association.target_stop].departure_s + offset * DAY_S
                yield days, departure_s - source.at_stops(arriving)[association.source_stop].arrival_s


def association_items(association: Association, plan: Plan) -> Iterator[CostItem]:
    return _with_corrections(stages(association), lambda one: _association_items(one, plan))


def _association_items(association: Association, plan: Plan) -> Iterator[CostItem]:
    rates = association.category
    broken = association.days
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


def possession_item(possession: Possession) -> CostItem:
    share = possession.mm_share_pct / 100
    cost_sek = possession.production_cost_sek
    return CostItem(
        "possession", "possession", possession.id, "", possession.days, 1, share, "share", cost_sek, share * cost_sek
    )


class ShiftRates(NamedTuple):
    """The shares of the man-and-machine cost that other shifts than those applied for add. The formula is ours."""

    extra_shifts: Fraction  # for each shift beyond the number applied for
    compression: Fraction  # for each second of production time that is missing
    off_days: Fraction  # for each second on days outside the work schedule, beyond those applied for


def shift_rates(possession: Possession) -> ShiftRates:
    leeway = possession.leeway
    count = possession.days.bit_count()
    assert leeway is not None
    return ShiftRates(
        Fraction(leeway.setup_s, leeway.production_s + count * leeway.setup_s),
        Fraction(1, leeway.production_s),
        leeway.off_day_pct / 100 / (count * possession.length_s),
    )


def possession_items(possession: Possession, shifts: Sequence[Shift]) -> Iterator[CostItem]:
    yield (applied := possession_item(possession))
    if (leeway := possession.leeway) is None:
        return
    off_s = sum(end_s - start_s for day, start_s, end_s in shifts if day >= 0 and leeway.off_days >> day & 1)
    amounts = (
        len(shifts) - possession.days.bit_count(),
        leeway.production_s - sum(end_s - start_s - leeway.overhead_s for _, start_s, end_s in shifts),
        off_s - (possession.days & leeway.off_days).bit_count() * possession.length_s,
    )
    for detail, rate, amount in zip(ShiftRates._fields, shift_rates(possession), amounts, strict=True):
        if rate * amount > 0:
            yield replace(
                applied, quantity=rate * amount, rate_sek=applied.total_sek, undisturbed_sek=ZERO, detail=detail
            )


def _corrected_possession_items(possession: Possession, plan: Plan) -> Iterator[CostItem]:
    return _with_corrections(stages(possession), lambda one: possession_items(one, plan.shifts.get(possession.id, ())))


def price_plan(case: Case, plan: Plan) -> Costs:
    """Price a plan whose paths follow the network through their trains' stops. It may hold conflicts."""
    return Costs(
        (
            *(item for train in case.trains.values() for item in train_items(case, train, plan)),
            *(item for association in case.associations for item in association_items(association, plan)),
            *(item for possession in case.possessions for item in _corrected_possession_items(possession, plan)),
        )
    )
