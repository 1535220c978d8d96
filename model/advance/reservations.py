"""Where a plan leaves room for each reserved path."""

from dataclasses import dataclass
from fractions import Fraction

from taglage.model.advance.transport_paths import TOKEN_SEK_MIN, as_valued
from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.criteria.pricing import Costs, train_items, undisturbed_sek
from taglage.model.plan import TrainPath
from taglage.model.result import Result


@dataclass(frozen=True)
class Reservation:
    train: Train
    earliest_departure_s: int  # from the origin
    latest_arrival_s: int  # at the destination
    paths: tuple[TrainPath, ...]  # a way to realise it that the plan keeps free
    unrealised: Days
    value_sek: Fraction  # per date, by its category
    token_sek: Fraction  # its part of the plan's total cost
    token_added_sek: Fraction  # its part of the plan's added cost


def _span_s(case: Case, train: Train) -> tuple[int, int]:
    """The limits at the ends. Where the window is given at another stop, it is carried there at full speed."""
    path = case.undisturbed(train)
    pairs = list(zip(train.stops, train.at_stops(path), strict=True))
    early_s = max(s.departure_limit_s - v.departure_s for s, v in pairs if s.departure_limit_s is not None)
    late_s = min(s.arrival_limit_s - v.arrival_s for s, v in pairs if s.arrival_limit_s is not None)
    return path.visits[0].departure_s + early_s, path.visits[-1].arrival_s + late_s


def most_token_sek(case: Case, train: Train) -> Fraction | None:
    """The most that a reserved path can add to a plan's cost; None if its window leaves an end open."""
    start_s = train.stops[0].departure_limit_s
    end_s = train.stops[-1].arrival_limit_s
    if start_s is None or end_s is None:
        return None
    return Fraction(end_s - start_s - case.undisturbed(train).transport_s, 60) * TOKEN_SEK_MIN * train.days.bit_count()


def reservations(result: Result) -> list[Reservation]:
    """One for each reserved path of the case, in a plan that can be priced."""
    case = result.case
    plan = result.plan
    found = []
    for train in case.trains.values():
        if train.reserved_as is not None:
            own = Costs(tuple(train_items(case, train, plan)))
            found.append(
                Reservation(
                    train,
                    *_span_s(case, train),
                    plan.paths.get(train.id, ()),
                    train.days & ~plan.running_days(train.id),
                    undisturbed_sek(case, as_valued(train)),
                    own.total_sek,
                    own.added_sek,
                )
            )
    return found
