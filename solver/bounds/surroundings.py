"""A group's associations, and the locked trains around it.

Locked trains cost the same in every plan, so any number of groups may have them, as long as that cost is counted apart.
"""

from collections import defaultdict
from collections.abc import Sequence

from taglage.model.applications import Association, Train
from taglage.model.clock import DAY_S
from taglage.model.network import Link
from taglage.solver.prepare.prepared_case import PreparedCase

_REACH_S = 2 * 3600


class Surroundings:
    def __init__(self, prepared: PreparedCase) -> None:
        self._prepared = prepared
        self._on_link: dict[Link, list[tuple[int, int, Train]]] = defaultdict(list)
        self._distances_s: dict[Train, dict[Train, int]] = {}
        self._associations: dict[Train, list[Association]] = defaultdict(list)
        case = prepared.case
        for train in case.trains.values():
            for path in train.locked or ():
                for link, enters, leaves in zip(
                    case.network.links_along(path.route), path.visits, path.visits[1:], strict=False
                ):
                    self._on_link[link].append((enters.departure_s, leaves.arrival_s, train))
        for association in case.associations:
            self._associations[association.source].append(association)
            if association.target is not association.source:
                self._associations[association.target].append(association)

    def associations(self, train: Train) -> list[Association]:
        return self._associations[train]

    def around(self, free: Sequence[Train], most_locked: int) -> tuple[list[Train], list[Association]]:
        """The free trains and the nearest locked ones, and the associations among them that have a free train."""
        distances_s: dict[Train, int] = {}
        for train in free if self._on_link else ():
            for other, distance_s in self._near(train).items():
                distances_s[other] = min(distance_s, distances_s.get(other, distance_s))
        trains = [*free, *sorted(distances_s, key=distances_s.__getitem__)[:most_locked]]
        associations = dict.fromkeys(one for train in free for one in self._associations[train])
        return trains, [one for one in associations if one.source in trains and one.target in trains]

    def _near(self, train: Train) -> dict[Train, int]:
        """How long each locked train is from the undisturbed one, by the clock, where they come nearest."""
        if train not in self._distances_s:
            partners = (end for one in self._associations[train] for end in (one.source, one.target) if end.locked)
            found = self._distances_s[train] = dict.fromkeys(partners, 0)
            timed = self._prepared.nominal(train)
            for at, link in enumerate(timed.links):
                enters_s, leaves_s = timed.quickest_s[2 * at + 1 : 2 * at + 3]
                for other_enters_s, other_leaves_s, other in self._on_link.get(link, ()):
                    ahead_s = round((enters_s - other_enters_s) / DAY_S) * DAY_S
                    distance_s = max(0, enters_s - other_leaves_s - ahead_s, other_enters_s + ahead_s - leaves_s)
                    if distance_s < found.get(other, _REACH_S):
                        found[other] = distance_s
        return self._distances_s[train]
