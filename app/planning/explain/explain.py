"""Why a train got what it got, and what it would cost to give it what it applied for."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from taglage import api
from taglage.formats.io.problems import Document
from taglage.model.applications import Train
from taglage.model.changes import path_change
from taglage.model.criteria.pricing import ZERO, to_ore
from taglage.model.errors import InputError, RequirementsError
from taglage.model.result import Result
from taglage.planning.compare import by_subject, side_by_side, subject_name
from taglage.planning.conflicts.overview import limits_broken
from taglage.planning.explain.as_applied import AsApplied, as_applied
from taglage.planning.explain.knock_on import only_around
from taglage.planning.explain.narrative import Narrative, narrate
from taglage.planning.require import unknown, with_requirements, with_undisturbed_ends
from taglage.planning.verdicts import demand_valid
from taglage.report.text.language import tr
from taglage.report.text.summary import exclusion_reason
from taglage.report.text.wording import applicant_name, describe_dates, iso_dates, listed, sek, signed_sek, table
from taglage.solver.runtime.settings import Settings

_MOST_LINES = 10
Answer = Literal["as_applied", "priced", "impossible", "not_found"]


@dataclass(frozen=True, repr=False)
class Explanation:
    """The answer of `explain`. Public: `alternative`, `cheaper`, `summary()` and `as_json()`."""

    narrative: Narrative
    answer: Answer
    reasons: tuple[str, ...] = ()  # why there is no plan with the train as applied for
    as_applied: AsApplied | None = None
    alternative: Result | None = None  # the cheapest plan found with the train as applied for
    bound: Fraction | None = None  # holds only with the train as applied for
    elsewhere_sek: Fraction = ZERO  # the part of the difference that is saved on trains it does not affect

    @property
    def _difference_sek(self) -> Fraction:
        return self.alternative.costs.added_sek - self.narrative.result.costs.added_sek if self.alternative else ZERO

    @property
    def cheaper(self) -> bool:
        """Whether `alternative` is a valid plan for the case and cheaper than the one explained."""
        return bool(self.alternative and self.alternative.verdict.valid and to_ore(self._difference_sek) < 0)

    @property
    def _proven(self) -> bool:
        if self.alternative is None:
            return self.answer != "not_found"
        return self.bound is not None and to_ore(self.bound) >= self.alternative.added_sek

    def _changes(self) -> tuple[dict[str, Fraction], dict[tuple[str, str], Fraction]]:
        """How much more each applicant, and each train and association, would pay. The costliest comes first."""
        if self.alternative is None:
            return {}, {}
        both = self.narrative.result.costs, self.alternative.costs
        applicants = side_by_side([costs.by("applicant") for costs in both])
        subjects = side_by_side([by_subject(costs) for costs in both])
        return (
            {key: new - old for key, (old, new) in sorted(applicants.items(), key=_rise) if new != old},
            {key: new - old for key, (old, new) in sorted(subjects.items(), key=_rise) if new != old},
        )

    def summary(self) -> str:
        lines = self.narrative.lines()
        name = self.narrative.outcome.train.id
        period = self.narrative.result.case.period
        if self.as_applied and self.as_applied.blocked:
            text = tr(
                "It cannot run as applied for on {dates}: possession {names} cannot make way and is never refused. "
                "Those dates stay as in this plan.",
                dates=describe_dates(period, self.as_applied.blocked),
                names=listed(self.as_applied.blockers),
            )
            lines += ["", text]
        if self.reasons:
            if self.answer == "impossible":
                head = tr("No valid plan has {train} as applied for:", train=name)
            else:
                head = tr(
                    "No plan with {train} as applied for was found in the time; one may exist. It must meet:",
                    train=name,
                )
            lines += ["", head, *(f"  {reason}" for reason in self.reasons)]
        if self.alternative:
            lines += ["", *self._price_lines(self.alternative), *self._payer_lines()]
        return "\n".join(lines)

    def _price_lines(self, alternative: Result) -> Iterator[str]:
        difference = self._difference_sek
        train = self.narrative.outcome.train
        if difference > 0:
            more = tr("{sek} SEK more than now", sek=sek(difference))
        else:
            more = tr("{sek} SEK less than now", sek=sek(-difference)) if difference else tr("the same as now")
        yield tr(
            "With {train} as applied for, the best plan found adds {sek} SEK, {more}.",
            train=train.id,
            sek=sek(alternative.costs.added_sek),
            more=more,
        )
        if path_change(alternative.case, train, alternative.case.undisturbed(train)).off_applied:
            yield tr("That means its undisturbed path, which does not keep every time that it applied for.")
        yield from self._proof_lines(alternative)
        if self.elsewhere_sek:
            yield tr(
                "The search also saved {sek} SEK on trains that {train} does not affect. "
                "Without that, the difference is {rest} SEK.",
                sek=sek(-self.elsewhere_sek),
                train=train.id,
                rest=signed_sek(difference - self.elsewhere_sek),
            )
        if not alternative.verdict.valid:
            yield tr("That plan is not valid for the case, which locks {train} to another path.", train=train.id)
        elif self.cheaper:
            yield tr("That is a cheaper plan than the one explained, which is therefore not optimal.")

    def _proof_lines(self, alternative: Result) -> Iterator[str]:
        name = self.narrative.outcome.train.id
        before = self.narrative.result.costs.added_sek
        if self._proven and alternative.is_bound_by_policy:
            yield tr("Proven: no plan with {train} as applied for, and one path per train, is cheaper.", train=name)
        elif self._proven:
            yield tr("Proven: no plan with {train} as applied for is cheaper than that.", train=name)
        elif self.bound is not None and self.bound > before:
            yield tr(
                "Not proven: it may cost less, but at least {sek} SEK more than now.", sek=sek(self.bound - before)
            )
        else:
            yield tr("Not proven: a longer search may find a cheaper way to run {train} as applied for.", train=name)
        if self._proven and not self._difference_sek:
            yield tr("The criteria cannot choose between the two.")

    def _payer_lines(self) -> list[str]:
        applicants, subjects = self._changes()
        if not subjects:
            return []
        largest = set(sorted(subjects, key=lambda subject: -abs(subjects[subject]))[:_MOST_LINES])
        payers = [[f"  {applicant_name(name)}", signed_sek(amount)] for name, amount in applicants.items()]
        is_cut = len(subjects) > _MOST_LINES
        rows = [
            [""],
            [tr("Who would pay, in SEK")],
            *(payers or [["  " + tr("each applicant the same as now")]]),
            [tr("On what (the largest of {count:,})", count=len(subjects)) if is_cut else tr("On what")],
            *([f"  {subject_name(key)}", signed_sek(amount)] for key, amount in subjects.items() if key in largest),
        ]
        return table(rows)

    def as_json(self) -> Document:
        result = self.narrative.result
        applicants, subjects = self._changes()
        priced = self.alternative is not None
        return self.narrative.as_json() | {
            "added_sek": to_ore(self.narrative.outcome.added_sek),
            "if_as_applied": {
                "answer": self.answer,
                "reasons": list(self.reasons),
                "blocked_dates": iso_dates(result.case.period, self.as_applied.blocked if self.as_applied else 0),
                "added_sek": self.alternative.added_sek if self.alternative else None,
                "difference_sek": to_ore(self._difference_sek) if priced else None,
                "least_difference_sek": None if self.bound is None else to_ore(self.bound - result.costs.added_sek),
                "elsewhere_sek": to_ore(self.elsewhere_sek) if priced else None,
                "proven": self._proven,
                "cheaper": self.cheaper,
                "by_applicant": {name: to_ore(amount) for name, amount in applicants.items()},
                "by_subject": [
                    {"subject": kind, "id": name, "difference_sek": to_ore(amount)}
                    for (kind, name), amount in subjects.items()
                ],
            },
        }


def _rise(item: tuple[object, list[Fraction]]) -> Fraction:
    return item[1][0] - item[1][1]


def explain(
    result: Result,
    train: str,
    *,
    time_limit_s: float = 30,
    workers: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
    stop: threading.Event | None = None,
) -> Explanation:
    """Say what a valid plan does to a train and why, and solve again with that train as applied for.

    The search starts from the plan and keeps its path policy. Its limits are as for `solve`. Raises InputError.
    """
    case = result.case
    policy = path_policy(result)
    Settings.checked(time_limit_s, workers, seed, policy, "default", work_limit)
    if problems := unknown("train", "train", [str(train)], case.trains):
        raise InputError(*problems)
    demand_valid(result)
    applied = case.trains[str(train)]
    narrative = narrate(result, applied)
    if not narrative.outcome.changed:
        return Explanation(narrative, "as_applied")
    if reasons := _own_reasons(result, applied):
        return Explanation(narrative, "impossible", reasons)
    wanted = as_applied(case, result.plan, applied)
    changed = [narrative.outcome.excluded, *(change.path.days for change in narrative.outcome.paths if change.changed)]
    if not any(days & ~wanted.blocked for days in changed):
        return Explanation(narrative, "impossible", as_applied=wanted)
    # A lock would also fix where the train spends its margins, and then proves nothing about its applied times.
    is_pinned = applied.may_have_margins and applied.locked is None and not wanted.blocked
    can_prove = is_pinned or not applied.may_have_margins
    steered = with_undisturbed_ends(case, applied) if is_pinned else with_requirements(case, {applied.id: wanted.paths})
    try:
        found = api.solve(
            steered,
            time_limit_s=time_limit_s,
            workers=workers,
            seed=seed,
            paths=policy,
            start_from=result,
            work_limit=work_limit,
            stop=stop,
        )
    except RequirementsError as error:
        reasons = (*error.clashing, *error.reasons)
        return Explanation(narrative, "impossible" if error.proven and can_prove else "not_found", reasons, wanted)
    # The search's bound holds only with the lock, so the plan is handed on without one.
    alternative = Result(case, found.plan, run=found.run and replace(found.run, case_sha256=case.sha256))
    near = Result(steered, only_around(case, result.plan, found.plan, [("train", applied.id)]))
    elsewhere_sek = found.costs.added_sek - near.costs.added_sek if near.verdict.valid else ZERO
    if elsewhere_sek >= 0 and near.verdict.valid:  # changes elsewhere that save nothing would only confuse
        alternative = replace(alternative, plan=near.plan)
        elsewhere_sek = ZERO
    return Explanation(narrative, "priced", (), wanted, alternative, found.bound if can_prove else None, elsewhere_sek)


def _own_reasons(result: Result, train: Train) -> tuple[str, ...]:
    if train.id in result.case.impossible:
        return (exclusion_reason(result.case, train),)
    return tuple(fault.cause for fault in limits_broken(result.case, train))


def path_policy(result: Result) -> Literal["one", "per-day-type"]:
    """The policy that the plan was made under. A hand-made one shows it by its paths, unless possessions cause them."""
    if result.run:
        return "per-day-type" if result.run.paths == "per-day-type" else "one"
    case = result.case
    for name, paths in result.plan.paths.items():
        nominal = case.network.links_along(case.undisturbed(case.trains[name]).route)
        if len({path.visits for path in paths}) > 1 and case.worked_links.isdisjoint(nominal):
            return "per-day-type"
    return "one"
