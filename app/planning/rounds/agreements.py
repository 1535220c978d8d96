"""The locks and other requirements of an earlier plan, carried into the next case."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from taglage.model.check.conflicts import conflicts
from taglage.model.note import Note
from taglage.model.plan import Plan
from taglage.model.requirements import Stated, requirements
from taglage.model.result import Result
from taglage.planning.require import with_stated
from taglage.planning.revision import Revision
from taglage.report.text.language import tr
from taglage.report.text.notes import noted


class Lapsed(NamedTuple):
    requirement: Stated
    why: Callable[[], str]

    def __str__(self) -> str:
        return tr(
            "An agreement can no longer hold, and is given up: {what}. The reason: {why}.",
            what=self.requirement,
            why=self.why(),
        )


class Agreements:
    """Those that the next case does not state itself."""

    def __init__(self, revision: Revision, before: Result, carried: Plan, released: Collection[str]) -> None:
        self._revision = revision
        self._before = before
        self._plan = carried
        own = {one.stated for one in requirements(revision.after)}
        stated = (*(one.stated for one in requirements(before.case)), *before.unstated_requirements)
        earlier = [one for one in stated if one not in own and one.kind != "reserved"]
        self.names = {one.id for one in earlier}
        self.holding = [one for one in earlier if one.id not in released]
        self._lapsed: list[Lapsed] = []
        for one in list(self.holding):
            if why := self._own_obstacle(one):
                self.give_up(one, why)
        for one, why in list(self._collisions()):
            self.give_up(one, why)

    def draft(self) -> Result:
        """The carried plan, for the next case with those that hold."""
        case = with_stated(self._revision.after, self.holding, self._plan)
        locks = {name: one.locked for name, one in case.trains.items() if one.locked is not None}
        return Result(case, Plan({**self._plan.paths, **locks}, self._plan.shifts))

    def notes(self) -> tuple[Note, ...]:
        return tuple(noted("agreement_lapsed", one.__str__) for one in self._lapsed)

    def give_up(self, requirement: Stated, why: Callable[[], str]) -> None:
        if requirement in self.holding:
            self.holding.remove(requirement)
            self._lapsed.append(Lapsed(requirement, why))

    def _own_obstacle(self, requirement: Stated) -> Callable[[], str] | None:
        subject, name, kind = requirement
        revision = self._revision
        case = revision.after
        known = {
            "train": case.trains,
            "association": [one.id for one in case.associations],
            "possession": [one.id for one in case.possessions],
            "system": [one.id for one in case.systems],
        }
        if name not in known[subject]:
            return lambda: tr("it has been withdrawn")
        if subject == "possession" and name in revision.possessions:
            return lambda: tr("application changed")
        if (subject, kind) != ("train", "locked"):
            return None
        train = case.trains[name]
        earlier = revision.earlier(train)
        ran = revision.days(sum(self._before.plan.running_days(one.id) for one in earlier))
        if ran and train.days & ~revision.days(sum(one.days for one in earlier)):
            return lambda: tr("it has new dates")
        if ran & train.days & ~self._plan.running_days(name) or (not ran and train.required):
            return lambda: tr("application changed")
        alone = Result(
            replace(case.only([train]), possessions=(), stabling=(), systems=()), Plan({name: self._plan.paths[name]})
        )
        return next((partial(str, fault) for fault in alone.verdict.faults if fault.rule != "requirement"), None)

    def _collisions(self) -> Iterator[tuple[Stated, Callable[[], str]]]:
        """With what the case itself locks, or a possession that cannot move."""
        case = self._revision.after
        locks = {one.id: one for one in self.holding if (one.subject, one.kind) == ("train", "locked")}
        paths = {name: one.locked for name, one in case.trains.items() if one.locked}
        paths |= {name: self._plan.paths[name] for name in locks}
        rigid = (
            one
            for one in case.possessions
            if not one.leeway and one.latest_end_s - one.earliest_start_s == one.length_s
        )
        shifts = {one.id: one.applied_shifts for one in rigid}
        for fault in conflicts(case, Plan(paths, shifts)) if locks else ():
            yield from ((locks[name], partial(str, fault)) for name in fault.train_ids if name in locks)
