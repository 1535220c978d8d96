"""Reads a location's tracks, and says where a train or a vehicle can use none of them."""

import math
from collections import Counter
from typing import NamedTuple

from taglage.formats.io.problems import Problems, Where
from taglage.formats.schema.case import LocationEntry, StationTrackEntry
from taglage.model.applications import Association, Train
from taglage.model.case import Case
from taglage.model.network import Location, Need, StationTrack
from taglage.report.text.language import tr


class Tracks(NamedTuple):
    """The fields of a `Location`."""

    tracks: int | None
    platforms: int | None
    longest_m: float
    station_tracks: tuple[StationTrack, ...]


def read_tracks(where: Where, entry: LocationEntry, problems: Problems) -> Tracks:
    if not entry.station_tracks:
        return _counted(where, entry, problems)
    is_miscounted = isinstance(entry.tracks, int) and entry.tracks != len(entry.station_tracks)
    stated = {
        "tracks": is_miscounted,
        "platforms": entry.platforms is not None,
        "track_lengths_m": entry.track_lengths_m,
    }
    for field in (field for field, is_stated in stated.items() if is_stated):
        cause = tr("{at} has both '{field}' and 'station_tracks'", at=entry.code, field=field)
        problems.add((*where, field), cause, tr("Remove '{field}'.", field=field))
    names = [row.name for row in entry.station_tracks]
    for name in (name for name, count in Counter(names).items() if count > 1):
        cause = tr("duplicate {field} '{name}'", field="name", name=name)
        place = *where, "station_tracks", names.index(name, names.index(name) + 1), "name"
        problems.add(place, cause, tr("Give each its own {field}.", field="name"))
    tracks = tuple(map(_named, entry.station_tracks))
    return Tracks(len(tracks), None, max(track.length_m for track in tracks), tracks)


def _named(row: StationTrackEntry) -> StationTrack:
    ways = (None if names is None else frozenset(names) for names in (row.entry_from, row.exit_to))
    return StationTrack(row.name, row.length_m or math.inf, row.platform, *ways)


def _counted(where: Where, entry: LocationEntry, problems: Problems) -> Tracks:
    """Tracks that differ are numbered as their lengths are listed. The platforms are at the longest."""
    count = (entry.tracks if isinstance(entry.tracks, int) else None) or len(entry.track_lengths_m) or None
    platforms = entry.platforms
    if count is None:
        return Tracks(None, platforms, math.inf, ())
    lengths_m = entry.track_lengths_m or [math.inf] * count
    if len(lengths_m) != count:
        cause = tr("there are {count} lengths for {tracks} tracks", count=len(lengths_m), tracks=count)
        problems.add((*where, "track_lengths_m"), cause, tr("Give one length for each track."))
    if (platforms or 0) > count:
        cause = tr("there are more platform tracks than tracks")
        problems.add((*where, "platforms"), cause, tr("Correct one of them."))
    if len(set(lengths_m)) == 1 and platforms in (None, 0, count):
        return Tracks(count, 0 if platforms == 0 else None, lengths_m[0], ())
    longest = sorted(range(len(lengths_m)), key=lambda index: -lengths_m[index])[:platforms]
    tracks = tuple(StationTrack(str(index + 1), one_m, index in longest) for index, one_m in enumerate(lengths_m))
    return Tracks(count, None, max(lengths_m), tracks)


def unknown_track(where: Where, location: Location, name: str, problems: Problems) -> bool:
    names = [track.name for track in location.station_tracks]
    if name not in names:
        remedy = tr("Use one of {names:list}.", names=names) if names else tr("Give the location 'station_tracks'.")
        problems.add(where, tr("{at} has no track '{track}'", at=location.code, track=name), remedy)
    return name not in names


def check_stops(where: Where, case: Case, train: Train, problems: Problems) -> None:
    """Each stop has a track that will do, wherever the train comes from, and the track wished for."""
    for index, stop in enumerate(train.stops):
        location = case.network.locations[stop.at]
        if stop.station_track and location.names_tracks:
            unknown_track((*where, "stops", index, "station_track"), location, stop.station_track, problems)
        need = Need(None, None, train.vehicle.length_m if train.vehicle else 0, stop.platform)
        if train.halts_at(index) and (lack := _lack(location, need)):
            remedy = tr("Stop elsewhere, or correct the location or the train.")
            problems.add((*where, "stops", index, "at"), tr("{at} has no {lack}", at=stop.at, lack=lack), remedy)


def _lack(location: Location, need: Need) -> str | None:
    if need.length_m > location.longest_m:
        return tr("track of {length:g} m", length=need.length_m)
    if not location.station_tracks:
        return tr("platform") if need.platform and location.platforms == 0 else None
    if location.fitting(need):
        return None
    has_platform = location.fitting(need._replace(length_m=0))
    return tr("platform track of {length:g} m", length=need.length_m) if has_platform else tr("platform")


def _is_the_only_way(case: Case, at: str, need: Need) -> bool:
    return all(case.network.link(at, other) in case.network.bridges for other in need[:2] if isinstance(other, str))


def check_ways(where: Where, case: Case, train: Train, problems: Problems) -> None:
    """Where the train has no other way to go, some track that will do leads that way."""
    path = case.undisturbed(train)
    for visit, need in zip(path.visits, train.needs_on(path), strict=True):
        location = case.network.locations[visit.at]
        if location.names_tracks and not location.fitting(need) and _is_the_only_way(case, visit.at, need):
            way = " > ".join(filter(None, (need.comes_from, visit.at, need.goes_to)))
            cause = tr("no track at {at} takes the train on the way {way}", at=visit.at, way=way)
            problems.add((*where, "stops"), cause, tr("Correct the tracks' 'from' and 'to', or the train."))


def check_turn(where: Where, case: Case, association: Association, problems: Problems) -> None:
    """Likewise, for a vehicle that holds a track."""
    location = case.network.locations[association.at]
    arrival = association.source.needs(case.undisturbed(association.source).route)[-1]
    departure = association.target.needs(case.undisturbed(association.target).route)[0]
    has_a_track = not set(location.fitting(arrival)).isdisjoint(location.fitting(departure))
    is_forced = _is_the_only_way(case, location.code, Need(arrival.comes_from, departure.goes_to))
    if location.names_tracks and is_forced and not has_a_track:
        trains = {"first": association.source.id, "second": association.target.id}
        cause = tr("no track at {at} takes both train {first} in and train {second} out", at=location.code, **trains)
        problems.add(where, cause, tr("Correct the tracks, or set 'holds_track' to no if the vehicle is shunted."))
