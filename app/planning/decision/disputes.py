"""The disputes that a plan settles: for each loser, the cheapest alternatives in which it would not have lost."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from taglage.model.applications import Association, Train
from taglage.model.changes import outcomes
from taglage.model.criteria.pricing import durations, to_ore
from taglage.model.errors import RequirementsError
from taglage.model.result import Result
from taglage.planning.compare import Subject, by_subject
from taglage.planning.decision.margin import WinningMargin, winning_margin
from taglage.planning.explain.as_applied import AsApplied
from taglage.planning.explain.narrative import Narrative, narrate
from taglage.planning.explain.prices import Allowance, Priced, Pricer
from taglage.planning.explain.wishes import Refusal, Wish, to_hold, to_run, to_run_as_applied
from taglage.solver.runtime.settings import Settings

_NEIGHBOURS = 3  # that may move for a train to run at all, or for an association to hold


@dataclass
class Dispute:
    """It is filled in as it is examined."""

    result: Result
    loser: Train | Association
    sek: Fraction  # that the loser adds
    state: Literal["not_examined", "examined", "barred", "not_found"] = "not_examined"
    narrative: Narrative | None = None  # for a train
    wanted: AsApplied | None = None
    own_reasons: tuple[str, ...] = ()  # why it cannot have its wish, whatever the others do
    requirements: tuple[str, ...] = ()  # that stand in its way. They may name other applicants' trains
    rejected: list[Priced] = field(default_factory=list)

    @property
    def subject(self) -> Subject:
        return "train" if isinstance(self.loser, Train) else "association", self.loser.id

    @property
    def applicant(self) -> str:
        return (self.loser if isinstance(self.loser, Train) else self.loser.source).applicant

    @property
    def cheaper(self) -> list[Priced]:
        """Valid alternatives that the criteria would choose before the plan."""
        return [one for one in self.rejected if to_ore(one.sek) < 0 and one.plan.verdict.valid]

    @property
    def is_proven(self) -> bool:
        return self.state in ("examined", "barred") and all(one.is_proven for one in self.rejected)

    def margin(self, rejected: Priced) -> WinningMargin | None:
        return winning_margin(self.result, self.loser, rejected)

    def examine(self, settings: Settings, stop: threading.Event | None) -> None:
        wishes = self._wishes()
        self.state = "examined"
        for wish in wishes:
            allowance = Allowance(settings.scaled(1 / len(wishes)), stop)
            try:
                more = 0 if wish.kind == "as_applied" else _NEIGHBOURS
                self.rejected.append(Pricer(self.result, wish).first(allowance, more))
            except RequirementsError as error:
                if wish is wishes[0]:
                    self.state = "barred" if error.proven and wish.can_prove else "not_found"
                    self.requirements = (*error.clashing, *error.reasons)

    def try_again(self, settings: Settings, stop: threading.Event | None) -> None:
        """What was not proved gets more time, for the same group."""
        if self.state == "not_found":
            self.rejected.clear()
            self.examine(settings, stop)
            return
        unproven = [number for number, one in enumerate(self.rejected) if not one.is_proven]
        for number in unproven:
            before = self.rejected[number]
            allowance = Allowance(settings.scaled(1 / len(unproven)), stop)
            with suppress(RequirementsError):
                self.rejected[number] = Pricer(self.result, before.wish).again(before, allowance)

    def _wishes(self) -> list[Wish]:
        if self.narrative is None:
            assert isinstance(self.loser, Association)
            return [to_hold(self.result, self.loser)]
        wish, self.wanted = to_run_as_applied(self.narrative)
        self.own_reasons = wish.reasons if isinstance(wish, Refusal) else ()
        running = [to_run(self.result, self.narrative.outcome.train)] if self.narrative.may_be_let_in else []
        return running if isinstance(wish, Refusal) else [wish, *running]


def disputes(result: Result) -> list[Dispute]:
    """The trains that give way, and the associations that break though both trains run. The costliest comes first."""
    case = result.case
    found = [
        Dispute(result, one.train, one.added_sek, narrative=narrate(result, one.train))
        for one in outcomes(case, result.plan, result.costs)
        if one.changed and not one.train.reserved_as
    ]
    costs = by_subject(result.costs)
    for one in case.associations:
        if any(time_s < one.min_s for _, time_s in durations(one, result.plan)):
            found.append(Dispute(result, one, costs["association", one.id].added_sek))
    return sorted(found, key=lambda one: -one.sek)
