"""A group on its own: the network is cut to the area, and the journeys beyond it are priced but not scheduled."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from taglage.formats.io.problems import Document
from taglage.model.applications import Association, Train
from taglage.model.calendar import Days, days_meeting, later
from taglage.model.case import Case
from taglage.model.network import Link
from taglage.planning.group.clip_train import Clip
from taglage.planning.group.document import (
    Draft,
    association_entries,
    possession_entries,
    possession_on,
    tracks_among,
    train_on,
)
from taglage.planning.group.selection import Scope


def cut(scope: Scope, whole: Collection[str] = ()) -> Draft:
    """The trains in `whole` keep their whole journeys."""
    case = scope.case
    days, needed, associations = _concerned(scope)
    links = set(scope.links)
    trains = []
    followed = []
    busy: list[tuple[Days, int, int]] = []
    uncut = {*whole, *_needing_whole_journeys(case)}
    clips = {}
    for name, entry in case.train_entries.items():
        train = case.trains[name]
        if not days.get(name):
            continue
        path = case.undisturbed(train)
        if name not in uncut:
            inside = [index for index, link in enumerate(case.network.links_along(path.route)) if link in scope.links]
            indexes = [*inside, *needed[name]]
            clip = clips[name] = Clip(case, train, min(indexes), max(indexes) + 1)
            entry = clip.entry(entry)
            used = case.network.links_along(clip.route)
        else:
            used = [link for own in (path, *(train.locked or ())) for link in case.network.links_along(own.route)]
        links.update(used)
        if not scope.links.issuperset(used):
            followed.append(name)
        trains.append(train_on(case, entry, days[name], train.locked))
        reach_s = case.rules.max_shift_s + case.rules.works_margin_s
        stays = train.stays(path)
        busy.append((days[name], stays[0].arrival_s - reach_s, stays[-1].departure_s + reach_s))
    possessions = _possessions(scope, links, busy)
    members, possession_ids = ([str(entry["id"]) for entry in entries] for entries in (trains, possessions))
    return Draft(links, trains, associations, possessions, members, possession_ids, tuple(followed), clips=clips)


def _needing_whole_journeys(case: Case) -> Iterator[str]:
    """Locks, margins, rates that vary, a benefit limit, a system's place and the numbering of calls need them."""
    for train in case.trains.values():
        if train.locked is not None or train.sections or train.new_traffic or train.reserved_as:
            yield train.id
        if train.may_have_margins:
            yield train.id
    for system in case.systems:
        yield from (name for name, _ in system.calls)
    for association in case.associations:
        for train in (association.source, association.target):
            if case.undisturbed(train).route.count(association.at) > 1:
                yield train.id


def _concerned(scope: Scope) -> tuple[dict[str, Days], dict[str, list[int]], list[Document]]:
    """The trains' dates, the links of their routes that associations need, and those associations."""
    case = scope.case
    places = {end for link in scope.links for end in (link.start, link.end)}
    own = {name: scope.train_days(train) for name, train in case.trains.items()}
    days = dict(own)
    needed = defaultdict(list)
    kept = []
    for association, entry in association_entries(case):
        source = association.source
        target = association.target
        offset = association.day_offset
        shared = association.days & (own[source.id] | later(own[target.id], -offset))
        if shared and association.at in places:
            # Both trains of an association in the area belong to the group, or it could not be priced.
            days[source.id] |= source.days if scope.dates is None else shared
            days[target.id] |= target.days if scope.dates is None else later(shared, offset)
            for train, index in _links_at(case, association):
                needed[train.id].append(index)
            kept.append(entry)
    return days, needed, kept


def _links_at(case: Case, association: Association) -> list[tuple[Train, int]]:
    """The link on which the one train arrives, and that on which the other leaves, as positions in their routes."""
    found = []
    for train, stop, step in (
        (association.source, association.source_stop, -1),
        (association.target, association.target_stop, 0),
    ):
        route = case.undisturbed(train).route
        position = (train.stop_positions(route) or [])[stop]
        found.append((train, min(max(position + step, 0), len(route) - 2)))
    return found


def _possessions(scope: Scope, links: set[Link], busy: list[tuple[Days, int, int]]) -> list[Document]:
    """The possessions on the kept links that lie in the scope or that a train of the group can be moved into."""
    case = scope.case
    kept = []
    for possession, entry in possession_entries(case):
        closed = tracks_among(case, entry, links)
        days = scope.possession_days(possession)
        for train_days, start_s, end_s in busy if closed else ():
            days |= days_meeting(
                possession.possible_days,
                possession.earliest_start_s,
                possession.latest_end_s,
                train_days,
                start_s,
                end_s,
            )
        if days and closed:
            kept.append(possession_on(case, possession, closed, days, possession.locked))
    return kept
