"""`delays`: who is late when one train is, and where a plan passes on most delay."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

from taglage.formats.io.problems import Document
from taglage.model.calendar import Days
from taglage.model.clock import DAY_S, format_clock
from taglage.model.delays.knock_on import USUAL_DELAY_S, KnockOn, Robustness, robustness
from taglage.model.delays.precedences import Precedences, Run, busiest_day
from taglage.model.errors import InputError, Problem
from taglage.model.result import Result
from taglage.planning.require import unknown
from taglage.planning.verdicts import demand_valid
from taglage.report.i18n import Words
from taglage.report.text.delays import contact_name, contact_row, contacts_head, robustness_sentence
from taglage.report.text.language import duration, spoken, tr
from taglage.report.text.places import find_places
from taglage.report.text.wording import table

_MOST_ROWS = 15


@dataclass(frozen=True, repr=False)
class OneDelay:
    """The answer of `delays` for one train."""

    precedences: Precedences
    event: int
    by_s: int

    @cached_property
    def knock_on(self) -> KnockOn:
        return KnockOn(self.precedences, self.event, self.by_s)

    @property
    def late(self) -> list[tuple[Run, int]]:
        """At their destinations, the latest first."""
        return sorted((one for one in self.knock_on.runs() if one[1]), key=lambda one: -one[1])

    def lines(self) -> list[str]:
        precedences = self.precedences
        place = Words(precedences.case, spoken()).place
        lines = [
            tr(
                "If {train} is {by:duration} late at {at} on {date}:",
                train=precedences.run_of[self.event].train.id,
                by=self.by_s,
                at=place(precedences.place(self.event)),
                date=precedences.case.period.date(precedences.day),
            )
        ]
        for run, late_s in self.late:
            name = run.train.id if run.day == precedences.day else f"{run.train.id} ({self._date(run)})"
            text = tr(
                "{train} reaches {at} {by:duration} late", train=name, at=place(run.path.visits[-1].at), by=late_s
            )
            if contact := next(self.knock_on.chain(run.last), None):
                text += "; " + tr(
                    "it waits for {train} at {at} ({kind})",
                    train=precedences.run_of[contact.first].train.id,
                    at=place(precedences.place(contact.second)),
                    kind=contact_name(contact),
                )
            lines.append(text)
        for name, late_s in self.knock_on.possessions_held_up().items():
            lines.append(tr("possession {name} begins {by:duration} late", name=name, by=late_s))
        return lines if self.late else [*lines, tr("every train reaches its destination on time")]

    def _date(self, run: Run) -> str:
        return str(self.precedences.case.period.date(run.day))

    def summary(self) -> str:
        return "\n  ".join(self.lines())

    def as_json(self) -> Document:
        held_up = self.knock_on.possessions_held_up()
        return {
            "date": str(self.precedences.case.period.date(self.precedences.day)),
            "trains": [{"id": run.train.id, "late_s": late_s, "date": self._date(run)} for run, late_s in self.late],
            "possessions": [{"id": name, "late_s": late_s} for name, late_s in held_up.items()],
        }


@dataclass(frozen=True, repr=False)
class EachDelay:
    """The answer of `delays` for every train in turn."""

    found: Robustness

    def summary(self) -> str:
        found = self.found
        place = Words(found.precedences.case, spoken()).place
        rows = [contact_row(found.precedences, *one, place) for one in found.by_contact[:_MOST_ROWS]]
        worst = sorted(filter(found.by_train.__getitem__, found.by_train), key=lambda name: -found.by_train[name])
        trains = [[name, duration(found.by_train[name])] for name in worst[:_MOST_ROWS]]
        lines = [robustness_sentence(found)]
        if rows:
            lines += ["", *table([contacts_head(), *rows]), "", *table([[tr("Late train"), tr("Passes on")], *trains])]
        return "\n".join(lines)

    def as_json(self) -> Document:
        precedences, by_s, by_train, by_contact = self.found
        return {
            "date": str(precedences.case.period.date(precedences.day)),
            "by_s": by_s,
            "knock_on_s": self.found.mean_s,
            "by_train": by_train,
            "contacts": [
                {
                    "kind": kind,
                    "from": precedences.run_of[first].train.id,
                    "to": precedences.run_of[second].train.id,
                    "at": precedences.place(second),
                    "time": format_clock(precedences.times_s[second]),
                    "spare_s": spare_s,
                    "passes_on_s": passed_on_s,
                }
                for (kind, first, second, spare_s), passed_on_s in by_contact
            ],
        }


def delays(
    result: Result,
    *,
    late: str | None = None,
    at: str | None = None,
    by_s: int = USUAL_DELAY_S,
    date: dt.date | None = None,
) -> OneDelay | EachDelay:
    """Follow a delay through a valid plan: that of the train `late`, or else of each train in turn. Raises InputError.

    The train leaves the place `at`, or its origin, so much late. The date is by default the busiest.
    """
    case = result.case
    problems = [] if late is None or str(late) in case.variants else unknown("late", "train", [str(late)], case.trains)
    codes = find_places(case.network, "at", [] if at is None else [at], problems)
    if not 0 < by_s <= DAY_S:
        problems.append(Problem("by", tr("{count} cannot be used", count=by_s), tr("Give from 1 to 86400 seconds.")))
    if at is not None and late is None:
        problems.append(Problem("at", tr("no train is named"), tr("Give --late too.")))
    if date is not None and date not in case.period:
        cause = tr("{date} is outside the period", date=date)
        problems.append(
            Problem(
                "date", cause, tr("Give one from {first} to {last}.", first=case.period.first, last=case.period.last)
            )
        )
    if problems:
        raise InputError(*problems)
    demand_valid(result)
    day = None if date is None else case.period.day(date)
    if late is None:
        return EachDelay(robustness(case, result.plan, day, by_s))
    return _one_delay(
        result, str(late), codes[0] if codes else None, by_s, case.period.every_day if day is None else 1 << day
    )


def _one_delay(result: Result, number: str, at: str | None, by_s: int, among: Days) -> OneDelay:
    """At its destination, it arrives late. Where it comes twice, the first time counts."""
    names = [train.id for train in result.case.variants.get(number, ())] or [number]
    paths = [(name, path) for name in names for path in result.plan.paths.get(name, ()) if path.days & among]
    if not paths:
        raise InputError(Problem("late", tr("train {train} has no path then", train=number), tr("Name one that runs.")))
    if not (passing := [(name, path) for name, path in paths if at in (None, *path.route)]):
        remedy = tr("Use one of {names:list}.", names=paths[0][1].route)
        raise InputError(Problem("at", tr("train {train} does not pass {at}", train=number, at=at), remedy))
    day = busiest_day(result.plan, among & sum(path.days for _, path in passing))
    precedences = Precedences(result.case, result.plan, day)
    run = next(precedences.runs[name, day] for name, path in passing if path.days >> day & 1)
    return OneDelay(precedences, min(run.last, run.first + 2 * (run.path.route.index(at) if at else 0) + 1), by_s)
