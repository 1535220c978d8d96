"""The checker's rules for regular intervals and continuous flows."""

from collections.abc import Iterator, Mapping

from taglage.model.applications import Train
from taglage.model.calendar import Days, Period
from taglage.model.check.faults import Fault
from taglage.model.phrase import phrase
from taglage.model.plan import Plan
from taglage.model.train_systems import System


def irregularities(system: System, trains: Mapping[str, Train], period: Period, plan: Plan) -> Iterator[Fault]:
    """The plan's paths must follow their trains' stops."""

    def fault(who: tuple[str, ...], time_s: int, days: Days, by_s: int, key: str, **fields: object) -> Fault:
        finding = phrase(key, system=system.id, train=who[0], by=by_s, **fields)
        return Fault("interval", who, (system.at,), time_s, days, by_s, finding, period)

    visits = {
        call: [(path.days, trains[call.train].at_stops(path)[call.stop]) for path in plan.paths.get(call.train, ())]
        for call in system.calls
    }
    for first, second, least_s, most_s in system.spacings:
        for days, one in visits[first]:
            for other_days, two in visits[second]:
                gap_s = two.departure_s - one.departure_s
                if days & other_days and (by_s := max(least_s - gap_s, gap_s - most_s)) > 0:
                    key = "interval_too_short" if gap_s < least_s else "interval_too_long"
                    who = second.train, first.train
                    yield fault(who, two.departure_s, days & other_days, by_s, key, first=first.train)
    for call, own in visits.items():
        for days, (_, arrival_s, departure_s, *_) in own:
            if system.start_s is not None and (by_s := system.start_s - departure_s) > 0:
                yield fault((call.train,), departure_s, days, by_s, "before_flow", limit=system.start_s)
            if system.end_s is not None and (by_s := arrival_s - system.end_s) > 0:
                yield fault((call.train,), arrival_s, days, by_s, "after_flow", limit=system.end_s)
