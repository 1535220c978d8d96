"""The checker's reading of which tracks at a location will do for whom. The solver has its own, in `Location`."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from taglage.model.applications import Train
from taglage.model.network import Location, Network, StationTrack
from taglage.model.phrase import Phrase, phrase
from taglage.model.plan import TrainPath, Visit


class TrackKind(NamedTuple):
    """The tracks of a location that one rule counts."""

    at: str
    rule: Literal["station_tracks", "platforms"]
    tracks: int  # 0 if they are not counted
    name: str = ""  # of the one track


class Misfit(NamedTuple):
    """A train on a track that will not do for it, or at a location that has none that will."""

    visit: Visit
    rule: Literal["track_length", "wrong_track"]
    finding: Phrase


class _Call(NamedTuple):
    visit: Visit  # for as long as the train stands there
    location: Location
    before: str | None
    after: str | None
    length_m: float  # 0 if it passes
    boards: bool


def any_track(location: Location) -> TrackKind:
    """Tracks that are told apart are checked one by one instead."""
    return TrackKind(location.code, "station_tracks", 0 if location.station_tracks else location.tracks or 0)


def one_track(at: str, name: str) -> TrackKind:
    return TrackKind(at, "station_tracks", 1, name)


def _calls(network: Network, train: Train, path: TrainPath) -> Iterator[_Call]:
    """A train needs a platform where passengers board or alight, and a long enough track wherever it halts."""
    route = path.route
    boards_at = {at for at, stop in zip(train.stop_positions(route) or (), train.stops, strict=False) if stop.platform}
    for at, visit in enumerate(train.stays(path)):
        before = route[at - 1] if at else None
        after = route[at + 1] if at + 1 < len(route) else None
        halts = None in (before, after) or visit.departure_s > visit.arrival_s
        length_m = train.vehicle.length_m if train.vehicle and halts else 0
        yield _Call(visit, network.locations[visit.at], before, after, length_m, halts and at in boards_at)


def on_special_tracks(network: Network, train: Train, path: TrainPath) -> Iterator[tuple[Visit, TrackKind]]:
    """What the visits are counted against, besides `any_track`."""
    for visit, location, _, _, _, boards in _calls(network, train, path):
        if visit.station_track and location.station_tracks:
            yield visit, one_track(visit.at, visit.station_track)
        elif boards and location.platforms:
            yield visit, TrackKind(visit.at, "platforms", location.platforms)


def misfits(network: Network, train: Train, path: TrainPath) -> Iterator[Misfit]:
    for call in _calls(network, train, path):
        visit, location = call[:2]
        name = visit.station_track
        track = next((one for one in location.station_tracks if one.name == name), None)
        if track:
            if lack := _lack(call, track):
                yield Misfit(visit, "wrong_track", phrase(lack, train=train.id, track=name))
        elif name:
            yield Misfit(visit, "wrong_track", phrase("no_such_station_track", train=train.id, track=name))
        elif call.length_m > location.longest_m:
            yield Misfit(visit, "track_length", phrase("no_long_track", train=train.id))
        elif location.station_tracks and all(_lack(call, one) for one in location.station_tracks):
            yield Misfit(visit, "wrong_track", phrase("no_track_will_do", train=train.id))


def _lack(call: _Call, track: StationTrack) -> str | None:
    """The key of the phrase for it."""
    if call.before and track.entry_from is not None and call.before not in track.entry_from:
        return "no_way_to_track"
    if call.after and track.exit_to is not None and call.after not in track.exit_to:
        return "no_way_from_track"
    if call.length_m > track.length_m:
        return "too_long_for_track"
    if call.boards and not track.has_platform:
        return "no_platform_on_track"
    return None
