"""What a case leaves out or leaves open, and a plan therefore takes for granted."""

import math
from collections.abc import Iterator, Sequence

from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.origin import Doubt
from taglage.model.phrase import phrase
from taglage.model.plan import Plan

_MOST_NAMED = 8


def _first_few(names: Sequence[str]) -> tuple[str, ...]:
    return (*names[:_MOST_NAMED], "...") if len(names) > _MOST_NAMED else tuple(names)


def rules_off(case: Case) -> Iterator[Doubt]:
    if names := case.rules.switched_off:
        yield Doubt(("rules",), phrase("rules_off", rules=tuple(phrase(f"{name}_off") for name in names)))


def unlimited_tracks(case: Case) -> Iterator[Doubt]:
    """Of the places that trains pass, or at which a vehicle turns."""
    locations = case.network.locations
    passed = {at for train in case.trains.values() for at in case.undisturbed(train).route[1:-1]}
    turns = [one for one in case.associations if one.category.service == "vehicle" and one.days]
    used = passed.union(one.at for one in turns)
    if places := [code for code, location in locations.items() if location.tracks is None and code in used]:
        yield Doubt(("locations",), phrase("any_tracks", places=_first_few(places)))
    if names := [one.id for one in turns if not one.holds_track and locations[one.at].tracks is not None]:
        yield Doubt(("associations",), phrase("vehicles_off", associations=_first_few(names)))


def counts_only_this_network(case: Case, train: Train) -> bool:
    """Whether nothing is stated of a journey beyond the case's network, not even that there is none."""
    if train.outside_km or train.outside_s or train.locked is not None or train.id in case.impossible:
        return False
    entry = case.train_entries.get(train.id, {})
    return entry.get("outside_km") is None and entry.get("outside_s") is None


def exclusions_priced_here(case: Case, plan: Plan) -> Iterator[Doubt]:
    excluded = (train for train in case.trains.values() if train.days & ~plan.running_days(train.id))
    if names := [train.id for train in excluded if counts_only_this_network(case, train)]:
        yield Doubt(("trains",), phrase("priced_here", trains=_first_few(names)))


def platforms_placed(case: Case) -> Iterator[Doubt]:
    counted = (one for one in case.network.locations.values() if not one.names_tracks)
    kinds = {one.code: {(track.length_m, track.has_platform) for track in one.station_tracks} for one in counted}
    if places := [
        code for code, own in kinds.items() if own and all(len(set(row)) > 1 for row in zip(*own, strict=True))
    ]:
        yield Doubt(("locations",), phrase("platforms_placed", places=_first_few(places)))


def wishes_not_met(case: Case, plan: Plan) -> Iterator[Doubt]:
    """The station tracks that were asked for and not given. A location without names is told of once."""
    unnamed = set()
    for index, train in enumerate(case.trains.values()):
        paths = plan.paths.get(train.id, ()) if any(stop.station_track for stop in train.stops) else ()
        for number, stop in enumerate(train.stops if paths else ()):
            given = dict.fromkeys(train.at_stops(path)[number].station_track for path in paths)
            others = tuple(name for name in given if name != stop.station_track)
            if not stop.station_track or not others or stop.at in unnamed:
                continue
            if not case.network.locations[stop.at].station_tracks:
                unnamed.add(stop.at)
            key = "tracks_not_named" if stop.at in unnamed else "other_station_track"
            finding = phrase(key, train=train.id, at=stop.at, wished=stop.station_track, given=others)
            yield Doubt(("trains", index, "stops", number, "station_track"), finding)


def unknown_track_lengths(case: Case, plan: Plan) -> Iterator[Doubt]:
    """For each place without lengths, the longest train that stands there on its way."""
    longest: dict[str, tuple[float, str]] = {}
    for name, train in case.trains.items():
        for path in plan.paths.get(name, ()) if train.vehicle and train.vehicle.length_m else ():
            for at, arrival_s, departure_s, *_ in path.visits[1:-1]:
                if train.vehicle and departure_s > arrival_s and case.network.locations[at].shortest_m == math.inf:
                    longest[at] = max(longest.get(at, (0, "")), (train.vehicle.length_m, name))
    for index, at in enumerate(case.network.locations):
        if at in longest:
            length_m, name = longest[at]
            yield Doubt(
                ("locations", index, "track_lengths_m"), phrase("unknown_length", train=name, length=length_m, at=at)
            )
