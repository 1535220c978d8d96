"""A group within an existing plan: its trains keep their whole journeys, and all they can meet is locked."""

from collections.abc import Collection, Iterator
from itertools import count, product
from typing import NamedTuple

from taglage.formats.documents.values import write_days
from taglage.formats.io.problems import Document
from taglage.model.applications import Train
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.network import Link
from taglage.model.plan import Plan, Shift, TrainPath, paths_on
from taglage.planning.group.document import (
    Draft,
    association_entries,
    possession_entries,
    possession_on,
    shifts_on,
    tracks_among,
    train_on,
)
from taglage.planning.group.reachable import Reach
from taglage.planning.group.selection import Scope
from taglage.planning.require import within_hours

OUTSIDE = "Outside the group: fixed as in the plan."
"""The note by which `fit_back` tells the surroundings from a train that the planner has locked. Files hold it."""


class Part(NamedTuple):
    """A train on some of its dates. One that is only partly in the group has a free part and a fixed one."""

    id: str
    days: Days
    free: bool


def surround(scope: Scope, plan: Plan, slack_s: int) -> Draft:
    case = scope.case
    reach = Reach(scope.case)
    entries = scope.case.train_entries
    free = {name: days for name, train in case.trains.items() if (days := scope.train_days(train, plan))}
    windows = {name: _window(case, case.trains[name], days, plan, slack_s) for name, days in free.items()}
    for name, days in free.items():
        reach.add_train(case.trains[name], days, *windows[name])
    free_possessions = {
        possession.id: days for possession in case.possessions if (days := scope.possession_days(possession))
    }
    for possession in case.possessions:
        if possession.id in free_possessions:
            reach.add_possession(possession, free_possessions[possession.id])
    for association in case.associations:
        if association.holds_track and free.keys() & {association.source.id, association.target.id}:
            (from_s, _), (_, until_s) = (
                _window(case, one, one.days, plan, slack_s) for one in (association.source, association.target)
            )
            reach.add_place(association.at, association.days, from_s, until_s + association.day_offset * DAY_S)
    parts = _parts(case, plan, free, reach)
    links = reach.links
    trains = []
    paths = dict[str, tuple[TrainPath, ...]]()
    for name, train in case.trains.items():
        for part in parts[name]:
            paths[part.id] = paths_on(part.days, plan.paths.get(name, ()))
            for path in (case.undisturbed(train), *paths[part.id]):
                links.update(case.network.links_along(path.route))
            if part.free:
                trains.append(train_on(case, within_hours(entries[name], *windows[name]), part.days, train.locked))
            else:
                trains.append(
                    train_on(case, entries[name] | {"id": part.id, "note": OUTSIDE}, part.days, paths[part.id])
                )
    possessions, shifts = _possessions(case, plan, free_possessions, links)
    associations = list(_associations(case, parts))
    return Draft(
        links, trains, associations, possessions, list(free), list(free_possessions), start=Plan(paths, shifts)
    )


def _window(case: Case, train: Train, days: Days, plan: Plan, slack_s: int) -> tuple[int, int]:
    """From the earliest departure to the latest arrival that the train is allowed in the group."""
    paths = (case.undisturbed(train), *paths_on(days, plan.paths.get(train.id, ())))
    earliest_s = min(path.visits[0].departure_s for path in paths) - slack_s
    latest_s = max(path.visits[-1].arrival_s for path in paths) + slack_s
    floor_s = case.rules.earliest_departure_s(train.stops[0])
    ceiling_s = case.rules.latest_arrival_s(train.stops[-1])
    return (
        earliest_s if floor_s is None else max(earliest_s, floor_s),
        latest_s if ceiling_s is None else min(latest_s, ceiling_s),
    )


def _parts(case: Case, plan: Plan, free: dict[str, Days], reach: Reach) -> dict[str, list[Part]]:
    fixed = dict.fromkeys(case.trains, 0)
    for association in case.associations:
        source = association.source.id
        target = association.target.id
        offset = association.day_offset
        fixed[source] |= association.days & later(free.get(target, 0), -offset)
        fixed[target] |= later(association.days & free.get(source, 0), offset)
        if association.holds_track and reach.covers(association.at):
            fixed[source] |= association.days
            fixed[target] |= later(association.days, offset)
    for first, second, _, _ in (spacing for system in case.systems for spacing in system.spacings):
        for one, other in ((first.train, second.train), (second.train, first.train)):
            fixed[one] |= free.get(other, 0) & case.trains[one].days
    parts: dict[str, list[Part]] = {}
    taken = set(case.trains)
    for name in case.trains:
        own = free.get(name, 0)
        for path in plan.paths.get(name, ()):
            fixed[name] |= reach.days_met(case.trains[name], path, ~own) if path.days & ~own else 0
        parts[name] = [Part(name, own, True)] if own else []
        if days := fixed[name] & ~own:
            parts[name].append(Part(_other_id(name, taken) if own else name, days, False))
    return parts


def _other_id(name: str, taken: set[str]) -> str:
    ids = (f"{name} (other dates {number})" if number > 1 else f"{name} (other dates)" for number in count(1))
    chosen = next(candidate for candidate in ids if candidate not in taken)
    taken.add(chosen)
    return chosen


def _associations(case: Case, parts: dict[str, list[Part]]) -> Iterator[Document]:
    taken = {association.id for association in case.associations}
    for association, entry in association_entries(case):
        first = True
        for source, target in product(parts[association.source.id], parts[association.target.id]):
            days = association.days & source.days & later(target.days, -association.day_offset)
            if days and (source.free or target.free or association.holds_track):
                name = association.id if first else _other_id(association.id, taken)
                yield entry | {"id": name, "from": source.id, "to": target.id, "days": write_days(days, case.period)}
                first = False


def _possessions(
    case: Case, plan: Plan, free: dict[str, Days], links: Collection[Link]
) -> tuple[list[Document], dict[str, tuple[Shift, ...]]]:
    entries = []
    shifts = {}
    taken = {possession.id for possession in case.possessions}
    for possession, entry in possession_entries(case):
        closed = tracks_among(case, entry, links)
        own = free.get(possession.id, 0)
        planned = plan.shifts.get(possession.id, ())
        if own:
            entries.append(possession_on(case, possession, entry, own, possession.locked))
            shifts[possession.id] = shifts_on(own, planned)
        if closed and (days := possession.possible_days & ~own):
            name = _other_id(possession.id, taken) if own else possession.id
            # A possession is paid once, so the fixed part of one that is in the group costs nothing more.
            fixed = closed | {"id": name, "note": OUTSIDE} | ({"production_cost_sek": 0} if own else {})
            entries.append(possession_on(case, possession, fixed, days, planned))
            shifts[name] = shifts_on(days, planned)
    return entries, shifts
