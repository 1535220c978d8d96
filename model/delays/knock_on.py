"""Follows a delay through the precedences. Every second to spare is used to recover."""

import heapq
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from taglage.model.case import Case
from taglage.model.delays.precedences import Contact, Precedences, Run, busiest_day
from taglage.model.plan import Plan, TrainPath

USUAL_DELAY_S = 180


class KnockOn:
    """Each event is as late as its tightest chain from the first makes it, so this is Dijkstra's algorithm."""

    def __init__(self, precedences: Precedences, event: int, by_s: int) -> None:
        self._precedences = precedences
        self.late_s: dict[int, int] = {}
        self.causes: dict[int, Contact | None] = {}  # the latest contact in each event's chain
        waiting: list[tuple[int, int, Contact | tuple[()]]] = [(-by_s, event, ())]
        while waiting:
            early_s, event, cause = heapq.heappop(waiting)
            last = precedences.run_of[event].last
            late_s = -early_s
            while late_s > self.late_s.get(event, 0):
                self.late_s[event] = late_s
                self.causes[event] = cause or None
                for contact in precedences.contacts.get(event, ()):
                    if late_s - contact.spare_s > self.late_s.get(contact.second, 0):
                        heapq.heappush(waiting, (contact.spare_s - late_s, contact.second, contact))
                if event == last:
                    break
                late_s -= precedences.own_spare_s[event]
                event += 1

    def runs(self) -> list[tuple[Run, int]]:
        """Those that are late anywhere, each with how late it reaches its destination."""
        by_first = {run.first: run for run in map(self._precedences.run_of.__getitem__, self.late_s)}
        return [(run, self.late_s.get(run.last, 0)) for run in by_first.values()]

    def chain(self, event: int) -> Iterator[Contact]:
        """The contacts that bring the delay to an event, the latest first."""
        while contact := self.causes.get(event):
            yield contact
            event = contact.first

    def path(self, run: Run) -> TrainPath:
        """As it then runs, on its own date."""
        late_s = [self.late_s.get(event, 0) for event in range(run.first + 1, run.last + 1)]
        rows = zip(run.path.visits, [late_s[0], *late_s[1::2]], [*late_s[::2], late_s[-1]], strict=True)
        visits = (
            one._replace(arrival_s=one.arrival_s + into_s, departure_s=one.departure_s + on_s)
            for one, into_s, on_s in rows
        )
        return TrainPath(1 << run.day, tuple(visits))

    def possessions_held_up(self) -> dict[str, int]:
        """The order is kept, so works begin late where a train is still on their track."""
        precedences = self._precedences
        held: dict[str, int] = {}
        for possession in precedences.case.possessions:
            leaving = (
                enters + 1 for track in possession.closed for _, enters, _ in precedences.passages.get(track, ())
            )
            for event in filter(self.late_s.__contains__, leaving):
                clear_s = precedences.times_s[event] + possession.margin_s
                for start_s, _ in precedences.shifts_s(possession.id):
                    if clear_s <= start_s < clear_s + self.late_s[event]:
                        held[possession.id] = max(held.get(possession.id, 0), clear_s + self.late_s[event] - start_s)
        return held


class Robustness(NamedTuple):
    """Each train of one date in turn leaves its origin late."""

    precedences: Precedences
    by_s: int
    by_train: dict[str, int]  # how late all other trains then arrive, added up
    by_contact: list[tuple[Contact, int]]  # how much of all that each passes on, the most first

    @property
    def mean_s(self) -> int:
        return round(sum(self.by_train.values()) / max(1, len(self.by_train)))


def robustness(case: Case, plan: Plan, day: int | None = None, by_s: int = USUAL_DELAY_S) -> Robustness:
    """By default on the busiest date."""
    precedences = Precedences(case, plan, busiest_day(plan, case.period.every_day) if day is None else day)
    by_train = {}
    by_contact = Counter[Contact]()
    for run in precedences.runs.values():
        if run.day == precedences.day:
            knock_on = KnockOn(precedences, run.first + 1, by_s)
            late = {other.last: late_s for other, late_s in knock_on.runs() if other is not run and late_s}
            by_train[run.train.id] = sum(late.values())
            for event, late_s in late.items():
                for contact in knock_on.chain(event):
                    by_contact[contact] += late_s
    return Robustness(precedences, by_s, by_train, by_contact.most_common())
