"""What reserved capacity costs the other trains: the threshold that a later user of it must exceed (RISE 9.5)."""

import threading
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from taglage import api
from taglage.formats.documents.case import build_case
from taglage.formats.io.problems import Document
from taglage.model.advance.reservations import Reservation, most_token_sek, reservations
from taglage.model.case import Case
from taglage.model.clock import format_clock
from taglage.model.criteria.pricing import ZERO, to_ore
from taglage.model.errors import InputError, Problem
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.compare import by_subject, side_by_side
from taglage.planning.group.dependent_entries import with_dependent_entries
from taglage.planning.group.document import association_entries
from taglage.planning.require import unknown
from taglage.report.text.wording import counted, describe_dates, iso_dates, sek, signed_sek, table
from taglage.solver.runtime.settings import Settings

_MOST_LINES = 10


def _others_sek(result: Result) -> Fraction:
    return result.costs.added_sek - sum(one.token_added_sek for one in reservations(result))


def _least_others_sek(result: Result) -> Fraction | None:
    """No plan for the case costs the trains that are not reserved less than this."""
    tokens = [most_token_sek(result.case, one.train) for one in reservations(result)]
    if result.bound is None or None in tokens:
        return None
    return result.bound - sum(token or 0 for token in tokens)


@dataclass(frozen=True, repr=False)
class Threshold:
    """The answer of `reservation_cost`. Names without an underscore are public."""

    ids: tuple[str, ...]
    reserved: Result  # the plan with the paths
    released: Result  # the plan without them

    @cached_property
    def _cost(self) -> Fraction:
        return _others_sek(self.reserved) - _others_sek(self.released)

    @property
    def cost_sek(self) -> float:
        """How much more the other trains cost in the plan with the reserved paths, over all dates."""
        return to_ore(self._cost)

    @property
    def proven(self) -> bool:
        """Whether both plans are proven optimal."""
        return self.reserved.status == self.released.status == "optimal"

    @property
    def _range(self) -> tuple[Fraction, Fraction | None]:
        least_with = _least_others_sek(self.reserved)
        least_without = _least_others_sek(self.released)
        return (
            ZERO if least_with is None else max(ZERO, least_with - _others_sek(self.released)),
            None if least_without is None else _others_sek(self.reserved) - least_without,
        )

    @property
    def _paths(self) -> list[Reservation]:
        return [one for one in reservations(self.reserved) if one.train.id in self.ids]

    @property
    def _runs(self) -> int:
        return sum(one.train.days.bit_count() for one in self._paths)

    @property
    def _payers(self) -> list[tuple[tuple[str, str], Fraction]]:
        own = {("train", one.train.id) for one in reservations(self.reserved)}
        both = side_by_side([by_subject(self.reserved.costs), by_subject(self.released.costs)])
        more = [(subject, held - free) for subject, (held, free) in both.items() if held != free and subject not in own]
        return sorted(more, key=lambda pair: -pair[1])

    def summary(self) -> str:
        lines = [f"{self.reserved.case.name}: {counted(len(self.ids), 'reserved path')}, realisable on every date"]
        for one in self._paths:
            train = one.train
            window = f"{format_clock(one.earliest_departure_s)}-{format_clock(one.latest_arrival_s)}"
            lines.append(
                f"  {train.id} ({train.category.code}, {train.stops[0].at} to {train.stops[-1].at}): window {window}, "
                f"{counted(train.days.bit_count(), 'date')}, value {sek(one.value_sek)} SEK a date"
            )
            for path in one.paths:
                times = f"{format_clock(path.visits[0].departure_s)}-{format_clock(path.visits[-1].arrival_s)}"
                lines.append(f"    room at {times} ({describe_dates(self.reserved.case.period, path.days)})")
        rows = [
            ["Added cost of the other trains", "SEK"],
            ["  with the reservation", sek(_others_sek(self.reserved))],
            ["  without it", sek(_others_sek(self.released))],
            ["Cost of the reservation", sek(self._cost)],
            ["Threshold, per path and date", sek(self._cost / max(1, self._runs))],
        ]
        if payers := self._payers:
            rows += [[""], [f"Who pays most, of {len(payers):,}" if len(payers) > _MOST_LINES else "Who pays"]]
            rows += [[f"  {' '.join(subject)}", signed_sek(more)] for subject, more in payers[:_MOST_LINES]]
        return "\n".join((*lines, "", *table(rows), "", self._proof()))

    def _proof(self) -> str:
        least, most = self._range
        if least == most:
            return "Proven."
        between = f"at least {sek(least)}" if most is None else f"between {sek(least)} and {sek(most)}"
        if self.proven:
            return f"Both plans are proven optimal. Allowing for the token rate, the cost is {between} SEK."
        return f"Not proven: the plans are the best found. The true cost is {between} SEK. More time may narrow that."

    def as_json(self) -> Document:
        least, most = self._range
        period = self.reserved.case.period
        return {
            "cost_sek": self.cost_sek,
            "threshold_sek": to_ore(self._cost / max(1, self._runs)),
            "proven": self.proven,
            "at_least_sek": to_ore(least),
            "at_most_sek": None if most is None else to_ore(most),
            "others_with_sek": to_ore(_others_sek(self.reserved)),
            "others_without_sek": to_ore(_others_sek(self.released)),
            "paths": [
                {
                    "id": one.train.id,
                    "dates": iso_dates(period, one.train.days),
                    "earliest_departure": format_clock(one.earliest_departure_s),
                    "latest_arrival": format_clock(one.latest_arrival_s),
                    "value_sek": to_ore(one.value_sek),
                    "token_sek": to_ore(one.token_sek),
                }
                for one in self._paths
            ],
            "payers": [{"subject": kind, "id": name, "sek": to_ore(more)} for (kind, name), more in self._payers],
        }


def _without(case: Case, ids: Collection[str]) -> Case:
    trains = [entry for name, entry in case.train_entries.items() if name not in ids]
    kept = [entry for one, entry in association_entries(case) if one.source.id not in ids and one.target.id not in ids]
    return build_case(with_dependent_entries(case, {**case.document, "trains": trains, "associations": kept}))


def _for(case: Case, result: Result) -> Result:
    """The same plan, for a case with more or fewer trains."""
    return Result(case, Plan({k: v for k, v in result.plan.paths.items() if k in case.trains}, result.plan.shifts))


def _chosen(case: Case, paths: Iterable[str]) -> list[str]:
    every = [train.id for train in case.trains.values() if train.reserved_as]
    if not every:
        raise InputError(Problem(case.name, "nothing is reserved", "Set 'reserved' on a train or a transport path."))
    ids = [paths] if isinstance(paths, str) else list(dict.fromkeys(paths))
    if problems := unknown("path", "reserved path", ids, every):
        raise InputError(*problems)
    return ids or every


def reservation_cost(
    case: Case,
    *,
    paths: Iterable[str] = (),
    time_limit_s: float = 60,
    workers: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
    stop: threading.Event | None = None,
) -> Threshold:
    """Solve with and without the reserved `paths`, by default all. The limits are for the searches together.

    Raises InputError, or RequirementsError if a reserved path cannot be realised.
    """
    Settings.checked(time_limit_s, workers, seed, "one", "default", work_limit)
    ids = _chosen(case, paths)
    free = _without(case, ids)

    def solve(which: Case, share: float, start: Result | None) -> Result:
        return api.solve(
            which,
            time_limit_s=time_limit_s * share,
            workers=workers,
            seed=seed,
            start_from=start and _for(which, start),
            work_limit=work_limit and work_limit * share,
            stop=stop,
        )

    def better(old: Result, new: Result) -> Result:
        best = new if new.verdict.valid and new.costs.added_sek < old.costs.added_sek else old
        bound = max((one.bound for one in (old, new) if one.bound is not None), default=None)
        return Result(best.case, best.plan, bound, old.run)

    # Each search starts from the other's plan, so that a gain which has nothing to do with the reservation is in both.
    reserved = solve(case, 0.5, None)
    released = solve(free, 0.25, reserved)
    if reserved.status != "optimal":
        reserved = better(reserved, solve(case, 0.25, released))
    return Threshold(tuple(ids), reserved, better(released, _for(free, reserved)))
