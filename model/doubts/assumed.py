"""What a case leaves out or leaves open, and a plan therefore takes for granted."""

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


def unknown_track_lengths(case: Case, plan: Plan) -> Iterator[Doubt]:
    """For each place without lengths, the longest train that stands there on its way."""
    longest: dict[str, tuple[float, str]] = {}
    for name, train in case.trains.items():
        for path in plan.paths.get(name, ()) if train.vehicle and train.vehicle.length_m else ():
            for at, arrival_s, departure_s, _ in path.visits[1:-1]:
                if train.vehicle and departure_s > arrival_s and not case.network.locations[at].track_lengths_m:
                    longest[at] = max(longest.get(at, (0, "")), (train.vehicle.length_m, name))
    for index, at in enumerate(case.network.locations):
        if at in longest:
            length_m, name = longest[at]
            yield Doubt(
                ("locations", index, "track_lengths_m"), phrase("unknown_length", train=name, length=length_m, at=at)
            )
