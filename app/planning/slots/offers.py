"""No refusal without an offer: the nearest slots of each train that a plan excludes."""

import math
import threading
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

from taglage.model.criteria.pricing import ZERO
from taglage.model.result import Result
from taglage.model.slots import Offer, OwnPath, Slot
from taglage.planning.compare import by_subject
from taglage.planning.slots.pricing import SlotPricer
from taglage.solver.runtime.budget import Budget, Deadline, OverBudgetError
from taglage.solver.runtime.overheads import checking_s
from taglage.solver.runtime.settings import Settings
from taglage.solver.slots.finder import Room, Spend, Standstill

OFFERING_SHARE = 0.1  # of a search's limit
_LEAST_S = 0.4  # even if the limit has passed, or the search was stopped
_LEAST_WORK = 2.0
_MOST_BY_DATE = 3


def with_offers(result: Result, settings: Settings, left_s: float, stop: threading.Event | None) -> Result:
    """For as many trains as the time allows, the costliest first. A repeatable run counts work instead."""
    is_stopped = stop is not None and stop.is_set()
    if settings.work_limit is not None:
        amount = max(_LEAST_WORK, OFFERING_SHARE * settings.work_limit)
    elif (amount := max(_LEAST_S, 0 if is_stopped else left_s)) < checking_s(result.case) / 4:
        return result
    budget = Budget(Deadline(settings, None if is_stopped else stop), amount)

    def spend(work: float) -> None:
        budget.check()
        budget.charge(work)

    with suppress(OverBudgetError):
        for offered in each_offer(result, result.excluded, spend):
            result = offered
    return result


def each_offer(result: Result, names: Collection[str], spend: Spend = lambda _: None) -> Iterator[Result]:
    """The result with one more offer each time, to these excluded trains."""
    if not names:
        return
    case = result.case
    standstill = Standstill(case, result.plan)
    costs = by_subject(result.costs)
    offers = dict(result.offers)
    own_paths = dict(result.own_paths)
    offered = replace(result, offers=offers, own_paths=own_paths)
    for name in sorted(names, key=lambda name: -costs["train", name].added_sek):
        offers[name], worthwhile = _offer(result, Room(standstill, name, spend), name)
        if worthwhile and result.is_bound_by_policy and result.plan.running_days(name):
            days = sum(slot.path.days for slot in worthwhile)
            own_paths[name] = OwnPath(days, sum((slot.added_sek for slot in worthwhile), ZERO))
        yield offered


def _offer(result: Result, room: Room, name: str) -> tuple[Offer, list[Slot]]:
    """Also the slots, on excluded dates, that cost no more than the exclusion does.

    First come those on all its dates. Those on fewer are offered where they are cheaper.
    """
    train = result.case.trains[name]
    excluded = result.excluded[name]
    pricer = SlotPricer(result, train)
    slots = list(filter(None, map(pricer.slot, room.nearest(train.days))))
    if train.days.bit_count() == 1:
        return Offer(tuple(slots), room.other_routes_sek == math.inf), []
    further = list(filter(None, map(pricer.slot, room.nearest(excluded)[:1] if excluded != train.days else ())))
    by_date = list(filter(None, map(pricer.slot, room.by_date(excluded, only_worthwhile=bool(slots or further)))))
    by_date.sort(key=lambda slot: (bool(slot.past), -slot.path.days.bit_count()))
    for slot in (*further, *by_date[:_MOST_BY_DATE]):
        if all(slot.sek_a_date < other.sek_a_date for other in slots if not slot.path.days & ~other.path.days):
            slots.append(slot)
    worthwhile = [slot for slot in by_date if slot.sek <= sum(pricer.excluded_sek(slot.path.days))]
    return Offer(tuple(slots), room.other_routes_sek == math.inf), worthwhile
