"""The area, hours and dates that delimit a conflict group (annex 6.3)."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx

from taglage.model.applications import Possession, Train
from taglage.model.calendar import Days, day_range, days_meeting
from taglage.model.case import Case
from taglage.model.clock import DAY_S, parse_clock, short_clock
from taglage.model.errors import InputError, Problem
from taglage.model.network import Link
from taglage.model.plan import Plan, TrainPath
from taglage.planning.conflicts.overview import conflicts
from taglage.report.text.places import find_places
from taglage.report.text.wording import describe_dates, listed


@dataclass(frozen=True)
class Scope:
    case: Case
    links: frozenset[Link]
    hours_s: tuple[int, int] | None
    dates: Days | None
    parties: frozenset[str] = frozenset()  # trains that are concerned whatever their paths
    label: str = ""

    def _days(self, days: Days, start_s: int, end_s: int) -> Days:
        first_s, last_s = self.hours_s or (0, DAY_S - 1)
        if self.dates is not None:
            return days_meeting(days, start_s, end_s, self.dates, first_s, last_s)
        return days if _on_some_day(start_s, end_s, first_s, last_s) else 0

    def _path_days(self, path: TrainPath) -> Days:
        days = 0
        for link, (here, there) in zip(self.case.network.links_along(path.route), pairwise(path.visits), strict=True):
            if link in self.links:
                days |= self._days(path.days, here.arrival_s, there.departure_s)
        return days

    def train_days(self, train: Train, plan: Plan | None = None) -> Days:
        """The dates on which the train is concerned, as applied for or as planned."""
        days = train.days & (self.dates or train.days) if train.id in self.parties else 0
        for path in (self.case.undisturbed(train), *(plan.paths.get(train.id, ()) if plan else ())):
            days |= self._path_days(path)
        # Without a choice of dates, a train is wholly in the group or wholly outside it.
        return train.days if days and self.dates is None else days

    def possession_days(self, possession: Possession) -> Days:
        """One with leeway is wholly in the group or wholly outside it."""
        inside = not self.links.isdisjoint(possession.links)
        days = (
            self._days(possession.possible_days, possession.earliest_start_s, possession.latest_end_s) if inside else 0
        )
        return possession.possible_days if days and possession.leeway else days


def _on_some_day(start_s: int, end_s: int, first_s: int, last_s: int) -> bool:
    return -((last_s - start_s) // DAY_S) <= (end_s - first_s) // DAY_S


def read_scope(
    case: Case,
    stretch: Sequence[str],
    area: Sequence[str],
    hours: str | None,
    dates: Iterable[dt.date | str] | None,
    number: int | None,
) -> Scope:
    """Raises InputError with everything that is wrong with the choice."""
    problems: list[Problem] = []
    days = None if dates is None else read_dates(case, dates, problems)
    hours_s = None if hours is None else _hours(hours, problems)
    line = _locations(case, "stretch", stretch, problems)
    places = _locations(case, "area", area, problems)
    if number is not None and (stretch or area or hours):
        problems.append(Problem("number", "a numbered group has its own area and hours", "Give only dates with it."))
    if number is None and not (stretch or area or hours or dates is not None):
        remedy = "Give a stretch, an area, hours, dates or the number of a group of conflicts."
        problems.append(Problem("group", "nothing delimits the group", remedy))
    links = _stretch_links(case, line, problems) | _area_links(case, places, problems)
    if problems:
        raise InputError(*problems)
    when = [describe_dates(case.period, days)] if days else []
    if number is not None:
        return _numbered(case, number, days, ", ".join((f"group {number}", *when)))
    when = ["-".join(map(short_clock, hours_s)), *when] if hours_s else when
    label = ", ".join(filter(None, ("-".join(line), listed(places, 4), *when)))
    return Scope(case, frozenset(links or case.network.links), hours_s, days, label=label)


def _locations(case: Case, place: str, given: Sequence[str], problems: list[Problem]) -> list[str]:
    return find_places(case.network, place, given.split(",") if isinstance(given, str) else given, problems)


def _stretch_links(case: Case, line: list[str], problems: list[Problem]) -> set[Link]:
    links: set[Link] = set()
    if len(set(line)) == 1:
        problems.append(Problem("stretch", "a stretch needs two ends", "Give two locations or more, as in A,B."))
    for start, end in pairwise(line):
        try:
            links.update(case.network.links_along(nx.dijkstra_path(case.network.graph, start, end, "km")))
        except nx.NetworkXNoPath:
            problems.append(Problem("stretch", f"no line leads from {start} to {end}", "Choose other ends."))
    return links


def _area_links(case: Case, places: list[str], problems: list[Problem]) -> set[Link]:
    inside = set(places)
    links = {link for link in case.network.links if link.start in inside and link.end in inside}
    if alone := sorted(inside - {end for link in links for end in (link.start, link.end)}):
        remedy = "List every location of the area, or give a stretch by its ends."
        problems.append(Problem("area", f"no link joins {listed(alone)} to the rest of the area", remedy))
    return links


def _hours(text: str, problems: list[Problem]) -> tuple[int, int] | None:
    try:
        start_s, end_s = (parse_clock(end if ":" in end else f"{end.strip()}:00") for end in text.split("-"))
    except ValueError:
        problems.append(Problem("hours", f"'{text}' is not a span of time", "Write it as in 06:00-09:30."))
        return None
    if start_s >= end_s + DAY_S or start_s == end_s:
        problems.append(Problem("hours", f"'{text}' holds no time", "Give an end after the start."))
    return start_s, end_s + DAY_S if end_s < start_s else end_s


def read_dates(case: Case, given: Iterable[dt.date | str], problems: list[Problem]) -> Days:
    period = case.period
    days = 0
    before = len(problems)
    for item in given.split(",") if isinstance(given, str) else given:
        start, dots, end = str(item).partition("..")
        try:
            first, last = (dt.date.fromisoformat(text.strip()) for text in (start, end if dots else start))
        except ValueError:
            remedy = "Write 2027-03-01, or 2027-03-01..2027-03-05 for a range."
            problems.append(Problem("dates", f"'{item}' is not a date or a range of dates", remedy))
            continue
        if first not in period or last not in period:
            cause = f"'{item}' is outside the period {period.first} to {period.last}"
            problems.append(Problem("dates", cause, "Choose dates within it."))
        elif last < first:
            problems.append(Problem("dates", f"'{item}' ends before it begins", "Swap its ends."))
        else:
            days |= day_range(period.day(first), period.day(last))
    if not days and len(problems) == before:
        problems.append(Problem("dates", "no date is given", "Give one at least, or leave the dates out."))
    return days


def _numbered(case: Case, number: int, days: Days | None, label: str) -> Scope:
    """The parties' ways from their first conflict to their last, and a link more at each end to wait on."""
    groups = conflicts(case).groups
    if not 1 <= number <= len(groups):
        remedy = f"Use a number from 1 to {len(groups)}." if groups else "The applications have no conflicts."
        raise InputError(Problem("number", f"there is no group {number}", remedy))
    group = groups[number - 1]
    places: dict[str, set[str]] = {name: set() for name in group.trains}
    for conflict in group.conflicts:
        for name in conflict.trains:
            places[name].update(conflict.where)
    links: set[Link] = set()
    for name, where in places.items():
        route = case.undisturbed(case.trains[name]).route
        indexes = [index for index, at in enumerate(route) if at in where]
        links.update(case.network.links_along(route[max(0, indexes[0] - 1) : indexes[-1] + 2]))
    return Scope(case, frozenset(links), group.hours_s, days, frozenset(group.trains), label)
