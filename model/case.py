"""A network and everything applied for on it."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from taglage.model.applications import Association, Possession, Train, WorkHours
from taglage.model.calendar import Period
from taglage.model.criteria.corrections import by_date, stages
from taglage.model.criteria.editions import Criteria, Template
from taglage.model.network import Link, Network
from taglage.model.nominal_route import nominal_route
from taglage.model.origin import Origin
from taglage.model.phrase import Phrase
from taglage.model.plan import Plan, TrainPath
from taglage.model.routing import Router, link_time
from taglage.model.rules import Rules
from taglage.model.train_systems import System
from taglage.model.undisturbed import impossible_because, quickest_path, technical_path, too_long_for


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A network and its applications. Get one from `read_case`; only `name` is public."""

    name: str
    criteria: Criteria
    period: Period
    rules: Rules
    network: Network
    templates: Mapping[str, Template]
    trains: Mapping[str, Train]
    associations: tuple[Association, ...]
    possessions: tuple[Possession, ...]
    document: Mapping[str, Any]  # the case as given, in the shape of its JSON file
    router: Router
    systems: tuple[System, ...] = ()
    stabling: tuple[Possession, ...] = ()  # each takes station tracks at fixed times, and costs nothing
    origin: Origin = field(default_factory=Origin)
    work_hours: Mapping[Link, tuple[WorkHours, ...]] = field(default_factory=dict)  # of those that close a track
    _tariffs: dict[Train, list[list[Train]]] = field(default_factory=dict)
    _undisturbed: dict[Train, TrainPath] = field(default_factory=dict)
    _unproven_routes: set[str] = field(default_factory=set)
    exclusion_prices: dict[Train, Any] = field(default_factory=dict)  # kept for `pricing`

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {len(self.trains)} trains>"

    @cached_property
    def sha256(self) -> str:
        """A fingerprint of the content, whatever the file's layout."""
        return _fingerprint(self.document)

    def has_fingerprint(self, sha256: str) -> bool:
        """Whether something that was stored with this fingerprint belongs to the case."""
        return sha256 in (self.sha256, self.stored_sha256)

    @cached_property
    def stored_sha256(self) -> str:
        """The fingerprint of its file's own content, which differs if that had to be migrated."""
        return _fingerprint(self.origin.as_stored) if self.origin.as_stored else self.sha256

    @cached_property
    def train_entries(self) -> Mapping[str, dict[str, Any]]:
        """Each train's entry in the document, by id."""
        return {str(entry["id"]): entry for entry in self.document.get("trains") or ()}

    @cached_property
    def worked_links(self) -> frozenset[Link]:
        """Links on which some possession closes a track, so that trains may use the other direction's."""
        return frozenset(link for possession in self.possessions for link, _ in possession.closed)

    @cached_property
    def sharing_origins(self) -> frozenset[str]:
        """The trains that may begin to stand on a track that their vehicle still takes as the train before."""
        return frozenset(one.target.id for one in self.associations if one.may_share_track(self.rules.clearance_s))

    @cached_property
    def variants(self) -> Mapping[str, list[Train]]:
        """The trains by their number. Those that share one run on different dates."""
        variants: dict[str, list[Train]] = {}
        for train in self.trains.values():
            variants.setdefault(train.number, []).append(train)
        return variants

    def excluded_from(self, system: System, plan: Plan) -> tuple[str, ...]:
        """The system's trains that the plan excludes on some date."""
        return tuple(name for name, _ in system.calls if self.trains[name].days & ~plan.running_days(name))

    def tariffs(self, train: Train) -> list[list[Train]]:
        """For each set of dates with one category, the train at standard rates and after each of its corrections."""
        if not train.corrections and train.new_traffic is None:
            return [[train]]
        if train not in self._tariffs:
            self._tariffs[train] = [stages(part) for part in by_date(train)]
        return self._tariffs[train]

    def undisturbed(self, train: Train) -> TrainPath:
        """The train's path alone on its nominal route, with only the applied stops and the least displacement."""
        if train not in self._undisturbed:
            route, is_proven = nominal_route(self.network, self.router, train)
            if not is_proven:
                self._unproven_routes.add(train.id)
            self._undisturbed[train] = quickest_path(self.network, train, route)
        return self._undisturbed[train]

    @property
    def unproven_routes(self) -> list[str]:
        """The trains for which the search for the nominal route gave up. One of them may be able to cost less."""
        for train in self.trains.values():
            for *_, priced in self.tariffs(train):
                self.undisturbed(priced)
        return [name for name in self.trains if name in self._unproven_routes]

    @cached_property
    def visits(self) -> int:
        """The case's size: how many locations its trains pass, added up."""
        return sum(len(self.undisturbed(train).visits) for train in self.trains.values())

    def only(self, trains: Iterable[Train]) -> "Case":
        """The case with just these trains, the associations among them, and every possession."""
        kept = {train.id: train for train in trains}
        associations = tuple(one for one in self.associations if one.source.id in kept and one.target.id in kept)
        return replace(self, trains=kept, associations=associations)

    def with_trains(self, changed: Mapping[Train, Train]) -> "Case":
        """The case with some trains replaced, in its associations too."""
        associations = (
            replace(one, source=changed.get(one.source, one.source), target=changed.get(one.target, one.target))
            for one in self.associations
        )
        trains = {name: changed.get(train, train) for name, train in self.trains.items()}
        return replace(self, trains=trains, associations=tuple(associations))

    def as_applied(self) -> Plan:
        """Every train undisturbed and every possession as applied for, whatever collides."""
        return Plan(
            {train.id: (self.undisturbed(train),) for train in self.trains.values()},
            {possession.id: possession.applied_shifts for possession in self.possessions},
        )

    @cached_property
    def impossible(self) -> Mapping[str, Phrase]:
        """The trains that cannot meet their own limits even alone, by id, each with the reason."""
        fastest = Router(self.network, link_time)
        reasons = {}
        for train in self.trains.values():
            if impossible_because(self.rules, train, self.undisturbed(train)):
                route = fastest.route(train)
                unturned = replace(train, reversal_s=0)  # another route may need no reversal
                reason = impossible_because(self.rules, train, technical_path(self.network, unturned, route))
                needed_s = quickest_path(self.network, unturned, route).transport_s
                if reason := reason or too_long_for(self.rules, train, needed_s):
                    reasons[train.id] = reason
        return reasons


def _fingerprint(document: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
