"""The checker's reading of which tracks at a location will do for whom. The solver has its own, in `Location.pools`.

Trains are taken to fit if no kind of track is asked for by more trains at once than there are tracks of the kind.
That is needed, but not always enough: a train keeps one track while it stands, and counting does not see that.
Platforms are counted apart from lengths.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from taglage.model.applications import Train
from taglage.model.network import Location, Network
from taglage.model.plan import TrainPath, Visit


class TrackKind(NamedTuple):
    """The tracks of a location that one rule counts."""

    at: str
    rule: Literal["station_tracks", "platforms", "track_length"]
    tracks: int
    over_m: float = 0  # for `track_length`: the tracks are longer than this


def any_track(location: Location) -> TrackKind:
    return TrackKind(location.code, "station_tracks", location.tracks or 0)


def special_tracks(location: Location, needs_platform: bool, length_m: float) -> Iterator[TrackKind]:
    """The kinds that something of this length is counted against, besides `any_track`."""
    longer = sorted(location.track_lengths_m, reverse=True)
    while longer and longer[-1] < length_m:
        too_short_m = longer.pop()
        if too_short_m not in longer:
            yield TrackKind(location.code, "track_length", len(longer), too_short_m)
    if needs_platform and location.platforms is not None:
        yield TrackKind(location.code, "platforms", location.platforms)


def halts_on_special_tracks(network: Network, train: Train, path: TrainPath) -> Iterator[tuple[Visit, TrackKind]]:
    """A train needs a platform where passengers board or alight, and a long enough track wherever it halts."""
    boards_at = {
        position
        for position, stop in zip(train.stop_positions(path.route) or (), train.stops, strict=False)
        if stop.platform
    }
    for position, visit in enumerate(train.stays(path)):
        is_under_way = 0 < position < len(path.visits) - 1
        if is_under_way and visit.departure_s <= visit.arrival_s:
            continue
        length_m = train.vehicle.length_m if train.vehicle else 0
        for kind in special_tracks(network.locations[visit.at], position in boards_at, length_m):
            yield visit, kind
