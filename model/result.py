"""A plan for a case, with what is known about its quality and how it was made."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.check.checker import Verdict, check_plan
from taglage.model.check.conflicts import list_conflicts
from taglage.model.check.faults import Fault
from taglage.model.check.systems import irregularities
from taglage.model.criteria.pricing import Costs, price_plan, to_ore
from taglage.model.doubts.overview import all_doubts, assumptions
from taglage.model.note import Note
from taglage.model.origin import Doubt
from taglage.model.phrase import Phrase, phrase
from taglage.model.plan import Plan
from taglage.model.requirements import Stated
from taglage.model.slots import Offer, OwnPath
from taglage.model.train_systems import Price, System

_ROUNDING_SEK = 0.011
DISCREDITED_VERSIONS = ("0.1.0",)

Proof = Literal["optimal", "gap", "no_bound", "foreign_bound", "discredited_bound"]


@dataclass(frozen=True)
class Run:
    """How a plan was made. It holds no clock readings, so a repeated run writes the same bytes."""

    version: str
    case_sha256: str
    seed: int
    paths: str
    method: str
    workers: int
    work_limit: float | None = None

    @property
    def is_discredited(self) -> bool:
        """Whether its bound may be too high, and its plan outside the path policy."""
        return self.version in DISCREDITED_VERSIONS


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A plan for a case. Public: `status`, `total_sek`, `added_sek`, `bound_sek` and `summary()`."""

    case: Case
    plan: Plan
    bound: Fraction | None = None  # proven: no valid plan has a lower added cost
    run: Run | None = None
    stated: Mapping[str, float] = field(default_factory=dict)  # the costs that its file claimed
    prices: Mapping[str, Price] = field(default_factory=dict)  # of keeping each system, where it is known
    own_paths: Mapping[str, OwnPath] = field(default_factory=dict)  # by train, where one was found
    notes: tuple[Note, ...] = ()
    is_settled: bool = False  # the search tried each excluded train on each date, among the others as they now are
    unstated_requirements: tuple[Stated, ...] = ()  # that it was made under, and that `case` does not have
    offers: Mapping[str, Offer] = field(default_factory=dict)  # by excluded train, where they have been sought

    def __repr__(self) -> str:
        return f"<Result for {self.case.name!r}>"

    @cached_property
    def costs(self) -> Costs:
        return price_plan(self.case, self.plan)

    @cached_property
    def verdict(self) -> Verdict:
        verdict = check_plan(self.case, self.plan)
        wrong = self._wrong_claims() if verdict.priceable and self.stated else []
        faults = (Fault("stated_cost", (), (), None, 0, None, finding, self.case.period) for finding in wrong)
        return Verdict((*verdict.faults, *faults), verdict.limits_passed, verdict.is_complete)

    @cached_property
    def irregular(self) -> Mapping[str, tuple[Fault, ...]]:
        """By system, where the plan does not keep it."""
        case = self.case
        return {one.id: tuple(irregularities(one, case.trains, case.period, self.plan)) for one in case.systems}

    def keeps(self, system: System) -> bool:
        return not self.irregular[system.id] and not self.case.excluded_from(system, self.plan)

    @cached_property
    def doubts(self) -> list[Doubt]:
        return all_doubts(self.case, self.plan if self.verdict.priceable else None)

    @cached_property
    def assumptions(self) -> list[Doubt]:
        return assumptions(self.case, self.plan if self.verdict.priceable else None)

    @cached_property
    def excluded(self) -> Mapping[str, Days]:
        """By train, the dates on which it has no path, if there are any."""
        missing = {name: train.days & ~self.plan.running_days(name) for name, train in self.case.trains.items()}
        return {name: days for name, days in missing.items() if days}

    @cached_property
    def excluded_with_room(self) -> frozenset[str]:
        """The excluded trains that would be in nobody's way undisturbed, on any of those dates."""
        case = self.case
        tried = {name: replace(case.undisturbed(case.trains[name]), days=days) for name, days in self.excluded.items()}
        paths = {name: (*self.plan.paths.get(name, ()), path) for name, path in tried.items()}
        listing = list_conflicts(case, Plan({**self.plan.paths, **paths}, self.plan.shifts))
        in_a_conflict = {name for fault in listing.faults for name in fault.who}
        return frozenset(tried.keys() - in_a_conflict if listing.is_complete else ())

    def for_current_format(self) -> "Result":
        """With the fingerprint that the case has when it is written."""
        run = self.run
        if run is None or run.case_sha256 == self.case.sha256 or not self.case.has_fingerprint(run.case_sha256):
            return self
        return replace(self, run=replace(run, case_sha256=self.case.sha256))

    @property
    def is_bound_by_policy(self) -> bool:
        """Whether the bound holds only for one path for each train, and a train could have had several."""
        has_dates = any(train.days.bit_count() > 1 for train in self.case.trains.values())
        return self.run is not None and self.run.paths == "one" and has_dates

    def _wrong_claims(self) -> list[Phrase]:
        wrong = [
            phrase("wrong_cost", name=name, stated=self.stated[name], actual=actual)
            for name, actual in (("total_sek", self.total_sek), ("added_sek", self.added_sek))
            if abs(self.stated.get(name, actual) - actual) > _ROUNDING_SEK
        ]
        if self.stated.get("bound_sek", self.added_sek) > self.added_sek + _ROUNDING_SEK:
            wrong.append(phrase("bound_above_cost", stated=self.stated["bound_sek"], actual=self.added_sek))
        return wrong

    @property
    def total_sek(self) -> float:
        return to_ore(self.costs.total_sek)

    @property
    def added_sek(self) -> float:
        return to_ore(self.costs.added_sek)

    @property
    def bound_sek(self) -> float | None:
        """A proven lower bound on the added cost of any valid plan, or None if none is known."""
        return None if self.bound is None else to_ore(self.bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.bound_sek == self.added_sek and self.verdict.valid else "feasible"

    @property
    def proof(self) -> Proof:
        """What may be said of the bound. Everything that words a proof starts from this."""
        if self.bound is None:
            return "no_bound"
        if self.run is None:
            return "foreign_bound"
        if self.run.is_discredited:
            return "discredited_bound"
        return "optimal" if self.status == "optimal" else "gap"

    def summary(self) -> str:
        """The decision in plain words: the cost, how far from proven, and who is affected."""
        from taglage.report.text.summary import summarise

        return summarise(self)
