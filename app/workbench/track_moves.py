"""Puts a train on another station track, by hand. The trains there change tracks too, if that makes room."""

from collections.abc import Collection
from dataclasses import replace

from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.check.station_tracks import misfits
from taglage.model.plan import Plan, TrainPath, joined, paths_on
from taglage.model.station_tracks.assignment import lacks_tracks, with_best_tracks
from taglage.report.text.language import tr


def on_track(
    case: Case, plan: Plan, train: Train, paths: tuple[TrainPath, ...], position: int, name: str
) -> tuple[Plan, Days, str]:
    """The plan, the dates that have changed, and the reason if the track will not do."""
    at = paths[0].visits[position].at
    moved = [_with_track(path, [position], name) for path in paths]
    for path in moved:
        for visit, _, finding in misfits(case.network, train, path):
            if visit.at == at and visit.station_track == name:
                return plan, 0, tr("The track will not do: {fault}.", fault=finding)
    days = sum(path.days for path in paths)
    own = joined((*paths_on(~days, plan.paths.get(train.id, ())), *moved))
    draft = Plan({**plan.paths, train.id: own}, plan.shifts)
    turns = ({one.source.id, one.target.id} for one in case.associations if one.holds_track and one.at == at)
    partners = {other for pair in turns if train.id in pair for other in pair}
    with_room = _chosen_again(case, draft, at, plan.paths.keys() - {train.id})
    if lacks_tracks(case, with_room):
        with_room = _chosen_again(case, draft, at, partners - {train.id})
    return with_room, days, ""


def _with_track(path: TrainPath, positions: Collection[int], name: str | None) -> TrainPath:
    visits = (one._replace(station_track=name) if at in positions else one for at, one in enumerate(path.visits))
    return replace(path, visits=tuple(visits))


def _chosen_again(case: Case, plan: Plan, at: str, names: Collection[str]) -> Plan:
    freed = {
        name: tuple(_with_track(path, [n for n, code in enumerate(path.route) if code == at], None) for path in own)
        for name, own in plan.paths.items()
        if name in names and case.trains[name].locked is None
    }
    return with_best_tracks(case, Plan({**plan.paths, **freed}, plan.shifts), plan, is_by_hand=True)
