"""Writes the document of a case that is a part of another."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from taglage.formats.documents.closures import closed_tracks
from taglage.formats.documents.junctions import locations_on
from taglage.formats.documents.values import write_days, write_path, write_shift
from taglage.formats.io.problems import Document
from taglage.model.applications import Association, Possession
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.clock import format_clock
from taglage.model.network import Link
from taglage.model.plan import Plan, Shift, TrainPath, paths_on
from taglage.planning.group.clip_train import Clip
from taglage.planning.group.dependent_entries import with_dependent_entries


@dataclass(frozen=True)
class Draft:
    """A smaller case before it is built. The lists of ids hold what belongs to the group itself."""

    links: Collection[Link]
    trains: list[Document]
    associations: list[Document]
    possessions: list[Document]
    members: list[str]
    possession_ids: list[str]
    followed: tuple[str, ...] = ()  # trains that are scheduled beyond the area
    start: Plan | None = None
    clips: Mapping[str, Clip] = field(default_factory=dict)  # by train

    def document(self, case: Case, name: str, note: str) -> Document:
        whole = case.document
        directions = {f"{link.start}>{link.end}" for link in self.links} | {
            f"{link.end}>{link.start}" for link in self.links
        }
        part = {
            **whole,
            "name": name,
            "description": " ".join(filter(None, (note, whole.get("description")))),
            "locations": list(locations_on(case.network, whole["locations"], self.links).values()),
            "links": [
                entry for link, entry in zip(case.network.links, whole["links"], strict=True) if link in self.links
            ],
            "trains": [_with_running_times_on(directions, case, entry) for entry in self.trains],
            "associations": self.associations,
            "possessions": self.possessions,
        }
        return with_dependent_entries(case, part)


def _with_running_times_on(directions: set[str], case: Case, entry: Document) -> Document:
    """A time over a divided link is given as it was shared out."""
    given = entry.get("running_s", {})
    train = case.trains.get(str(entry["id"]))
    shared = {f"{start}>{end}": time_s for (start, end), time_s in train.running_s.items()} if train and given else {}
    running_s = {direction: time_s for direction, time_s in (shared | given).items() if direction in directions}
    return {key: value for key, value in (entry | {"running_s": running_s}).items() if value != {}}


def shifts_on(days: Days, shifts: Iterable[Shift]) -> tuple[Shift, ...]:
    return tuple(shift for shift in shifts if days >> shift.day & 1)


def train_on(case: Case, entry: Document, days: Days, locked: Iterable[TrainPath] | None) -> Document:
    entry = entry | {"days": write_days(days, case.period)}
    if locked is not None:
        entry["locked"] = [write_path(path, case.period) for path in paths_on(days, locked)]
    return entry


def possession_on(
    case: Case, possession: Possession, entry: Document, days: Days, locked: Iterable[Shift] | None
) -> Document:
    """One with leeway is kept whole, since its production time is not counted by date."""
    if possession.leeway is not None:
        days = possession.possible_days
    else:
        entry = entry | {"days": write_days(days, case.period)}
        if entry.pop("continuous", False):
            times_s = {
                "end": possession.end_s,
                "earliest_start": possession.earliest_start_s,
                "latest_end": possession.latest_end_s,
            }
            entry |= {
                key: format_clock(time_s) for key, time_s in times_s.items() if key == "end" or not possession.fixed
            }
    if locked is not None:
        entry = entry | {"locked": [write_shift(shift, case.period) for shift in shifts_on(days, locked)]}
    return entry


def tracks_among(case: Case, entry: Document, links: Collection[Link]) -> Document | None:
    """A possession's entry with only its tracks on and beside `links`, if it has any."""
    places = {end for one in links for end in (one.start, one.end)}
    rows = {
        "links": [
            row | {"from": link.start, "to": link.end} | ({"track": track} if track else {})
            for row in entry.get("links", ())
            for link, track in closed_tracks(case.network, str(row["from"]), str(row["to"]), _track(row))
            if link in links
        ],
        "stations": [row for row in entry.get("stations", ()) if str(row["at"]) in places],
    }
    return entry | {key: own for key, own in rows.items() if key in entry} if any(rows.values()) else None


def _track(row: Document) -> int | None:
    return None if row.get("track") is None else int(row["track"])


def association_entries(case: Case) -> list[tuple[Association, Document]]:
    """Each association with its entry, in which what was derived from the whole case is spelt out."""
    found = []
    for association, entry in zip(case.associations, case.document.get("associations", ()), strict=True):
        derived: Document = {"id": association.id, "day_offset": association.day_offset}
        if association.category.service == "vehicle":
            derived["holds_track"] = association.holds_track
        trains = association.source, association.target
        for key, train, call in zip(("from_call", "to_call"), trains, association.calls, strict=True):
            if len(train.calls_at(association.at)) > 1:
                derived[key] = call
        found.append((association, entry | derived))
    return found


def possession_entries(case: Case) -> list[tuple[Possession, Document]]:
    return list(zip(case.possessions, case.document.get("possessions", ()), strict=True))
