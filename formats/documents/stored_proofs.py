"""Which proofs of version 0.2.0 still hold. That version's were wrong only in cases that can be told."""

from dataclasses import replace

from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.note import UNTRUSTED_PROOF
from taglage.model.result import Result
from taglage.report.text.language import tr
from taglage.report.text.notes import noted

PARTLY_TRUSTED_VERSION = "0.2.0"


def as_far_as_trusted(result: Result) -> Result:
    """Without its bound, its proven prices and the costs that it states, if one of those faults could touch them."""
    if result.run is None or result.run.version != PARTLY_TRUSTED_VERSION or not _could_be_touched(result):
        return result
    note = noted(
        UNTRUSTED_PROOF,
        lambda: tr(
            "The plan is from taglage 0.2.0, whose bound for such a case may be wrong and is not used. "
            "Solve again from this plan."
        ),
    )
    prices = {name: price._replace(proven=False) for name, price in result.prices.items()}
    notes = result.notes if result.bound is None else (*result.notes, note)
    return replace(result, bound=None, stated={}, prices=prices, notes=notes)


def _could_be_touched(result: Result) -> bool:
    case = result.case
    trains = case.trains.values()
    must_run = any(train.required for train in trains) or any(one.required for one in case.associations)
    return (
        any(_had_wrong_undisturbed_cost(case, train) or _had_other_limits(train) for train in trains)
        or (must_run and _has_long_waits(case))
        or case.network.has_station_tracks  # they were counted, not assigned
        or bool(case.sharing_origins)  # a vehicle that turned quickly took two tracks
        or (any(_has_a_choice_of_route(case, train) for train in trains) and _has_other_costs(result))
    )


def _had_wrong_undisturbed_cost(case: Case, train: Train) -> bool:
    beats_the_line = any(time_s < case.network.link(*ends).quickest_s for ends, time_s in train.running_s.items())
    return beats_the_line or (bool(train.sections) and train.has_operating_rules)


def _had_other_limits(train: Train) -> bool:
    """A limit over 12 hours before its stop's departure was taken for the next day's."""
    return any(
        limit_s is not None and stop.departure_s is not None and limit_s < stop.departure_s - DAY_S // 2
        for stop in train.stops
        for limit_s in (stop.earliest_departure_s, stop.departure_limit_s)
    )


def _has_long_waits(case: Case) -> bool:
    """A train could wait only a day for each other train and possession."""
    paths = (path for train in case.trains.values() for path in (case.undisturbed(train), *(train.locked or ())))
    ends_s = [path.visits[-1].arrival_s for path in paths]
    ends_s += [one.latest_end_s for one in (*case.possessions, *case.stabling)]
    return max(ends_s, default=0) > 2 * DAY_S or any(one.min_s > DAY_S for one in case.associations)


def _has_a_choice_of_route(case: Case, train: Train) -> bool:
    links = case.network.links_along(case.undisturbed(train).route)
    return train.has_operating_rules and not case.network.bridges.issuperset(links)


def _has_other_costs(result: Result) -> bool:
    """Then the search for some nominal route had given up."""
    return any(fault.rule == "stated_cost" for fault in result.verdict.faults)
