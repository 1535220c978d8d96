"""The conflicts among the applications as applied for, gathered into groups."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import networkx as nx

from taglage.formats.io.problems import Document
from taglage.model.applications import Association, Train
from taglage.model.case import Case
from taglage.model.check.conflicts import applied_conflicts
from taglage.model.check.faults import Fault
from taglage.model.check.paths import PathCheck
from taglage.model.check.systems import irregularities
from taglage.model.clock import DAY_S, format_clock
from taglage.model.criteria.pricing import durations
from taglage.model.plan import Plan
from taglage.planning.conflicts.from_faults import Conflict, gather
from taglage.planning.conflicts.least_shift import LeastShifts, Remedy
from taglage.planning.conflicts.least_shift_by_checker import least_shift
from taglage.report.text.language import tr
from taglage.report.text.wording import counted, listed, noun, shifted

_ON_THE_LINE = frozenset(("meeting", "headway"))


@dataclass(frozen=True)
class ConflictGroup:
    """Conflicts that hang together through a train or a possession."""

    number: int
    conflicts: tuple[Conflict, ...]

    @property
    def trains(self) -> list[str]:
        return list(dict.fromkeys(name for conflict in self.conflicts for name in conflict.trains))

    @property
    def possessions(self) -> list[str]:
        return list(dict.fromkeys(conflict.possession for conflict in self.conflicts if conflict.possession))

    @property
    def hours_s(self) -> tuple[int, int]:
        return min(conflict.start_s for conflict in self.conflicts), max(conflict.end_s for conflict in self.conflicts)


@dataclass(frozen=True, repr=False)
class Overview:
    """The answer of `conflicts`. Public: `summary()` and `as_json()`."""

    case: Case
    groups: tuple[ConflictGroup, ...]
    is_complete: bool = True

    def summary(self, most: int | None = None) -> str:
        """The groups in plain words, with at most `most` conflicts of each."""
        count = sum(len(group.conflicts) for group in self.groups)
        found = tr("no conflicts")
        if count:
            found = tr(
                "{conflicts} in {groups}",
                conflicts=counted(count, "conflict"),
                groups=counted(len(self.groups), "group"),
            )
        trains = counted(len(self.case.trains), "train")
        lines = [tr("{case}: {trains}, {found} as applied for", case=self.case.name, trains=trains, found=found)]
        if not self.is_complete:
            lines.append(tr("There are too many to list them all. Each train is shown only against the nearest."))
        for group in self.groups:
            who = listed([*(f"{noun('possession')} {name}" for name in group.possessions), *group.trains])
            hours = "-".join(map(format_clock, group.hours_s))
            title = tr("Group {number}", number=group.number)
            lines += ["", f"{title}: {counted(len(group.conflicts), 'conflict')}, {hours}, {who}"]
            for conflict in group.conflicts[:most]:
                lines += [f"  {conflict.describe(self.case)}", *_remedy(self.with_moves(conflict))]
            if most is not None and len(group.conflicts) > most:
                lines.append("  " + tr("and {count:,} more; --all lists them", count=len(group.conflicts) - most))
        return "\n".join(lines)

    def as_json(self) -> Document:
        groups = [self._group_json(group) for group in self.groups]
        return {"case": self.case.name, "groups": groups} | ({} if self.is_complete else {"complete": False})

    @cached_property
    def _least_shifts(self) -> LeastShifts:
        return LeastShifts(self.case)

    def with_moves(self, conflict: Conflict) -> Conflict:
        """The conflict with what clears it. That is most of the work, so it is done only for those that are shown."""
        trains = conflict.trains
        possessions = [
            possession
            for possession in (*self.case.possessions, *self.case.stabling)
            if possession.id in conflict.possessions
        ]
        if possessions and not any(possession.held or possession.slowed for possession in possessions):
            return replace(conflict, shift=self._least_shifts.of_possession(trains[0], possessions[0]))
        if conflict.association or conflict.kinds == ("interval",) or (len(set(trains)) == 1 and not possessions):
            return conflict
        if possessions:
            return replace(conflict, shift=least_shift(self.case, trains, possessions))
        wait = None
        if len(trains) > 2:
            shift = self._least_shifts.at_full_station(list(zip(trains, conflict.day_offsets, strict=True)))
        else:
            shift, wait = self._least_shifts.of_pair(*trains)
        if self._share_special_tracks(trains):
            shift = least_shift(self.case, trains, possessions)
            wait = wait if _ON_THE_LINE.issuperset(conflict.kinds) else None
        return replace(conflict, shift=shift, wait=wait)

    def _share_special_tracks(self, names: tuple[str, ...]) -> bool:
        """Whether platforms, station tracks that differ or a waiting vehicle can come between the trains."""
        case = self.case
        visits = Counter(at for name in set(names) for at in set(case.undisturbed(case.trains[name]).route))
        shared = [case.network.locations[at] for at, trains in visits.items() if trains > 1]
        return any(one.platforms is not None or one.station_tracks for one in shared) or any(
            association.holds_track and association.source.id in names for association in case.associations
        )

    def _group_json(self, group: ConflictGroup) -> Document:
        return {
            "number": group.number,
            "trains": group.trains,
            "possessions": group.possessions,
            "conflicts": [own.as_json(self.case) | _moves_json(self.with_moves(own)) for own in group.conflicts],
        }


def _moves_json(conflict: Conflict) -> Document:
    shift = conflict.shift
    wait = conflict.wait
    return {
        "least_shift": shift and {"train": shift.train, "shift_s": shift.by_s},
        "least_wait": wait and {"train": wait.train, "at": wait.at, "delay_s": wait.by_s},
    }


def _remedy(conflict: Conflict) -> list[str]:
    shift = conflict.shift
    wait = conflict.wait
    remedies = []
    if shift:
        remedies.append(tr("{train} runs {shift}", train=shift.train, shift=shifted(shift.by_s)))
    if wait:
        remedies.append(
            tr("{train} waits at {at} and loses {time:duration}", train=wait.train, at=wait.at, time=wait.by_s)
        )
    if not remedies and conflict.kinds in (("own_limit",), ("interval",)):
        return []
    if not remedies:
        return ["    " + tr("no shift of under a day clears it")]
    return ["    " + tr("cleared if {remedy}", remedy=tr(", or if ").join(remedies))]


def conflicts(case: Case) -> Overview:
    """Lay out the applications as applied for, and find each conflict and the least shift that clears it."""
    plan = case.as_applied()
    listing = applied_conflicts(case)
    found = [
        *gather(plan, listing.faults),
        *(conflict for association in case.associations for conflict in association_conflicts(case, association, plan)),
        *system_conflicts(case, plan),
        *(_own_limit(case, train, fault) for train in case.trains.values() for fault in limits_broken(case, train)),
    ]
    found.sort(key=lambda conflict: (conflict.start_s, conflict.trains, conflict.where, conflict.days))
    joined: nx.utils.UnionFind[object] = nx.utils.UnionFind()
    for conflict in found:
        joined.union(*conflict.trains, *([("possession", conflict.possession)] if conflict.possession else []))
    members: dict[object, list[Conflict]] = {}
    for conflict in found:
        members.setdefault(joined[conflict.trains[0]], []).append(conflict)
    groups = tuple(ConflictGroup(number, tuple(part)) for number, part in enumerate(members.values(), 1))
    return Overview(case, groups, listing.is_complete)


def association_conflicts(case: Case, association: Association, plan: Plan) -> Iterator[Conflict]:
    """Where the association is too short to hold, or longer than a binding limit."""
    source = association.source
    target = association.target
    most_s = case.rules.max_duration_s(association)
    for days, duration_s in durations(association, plan):
        if duration_s < association.min_s:
            move = Remedy(target.id, association.min_s - duration_s)
            text = tr(
                "is {by:duration} short of its {least:duration} and breaks", by=move.by_s, least=association.min_s
            )
        elif most_s is not None and duration_s > most_s:
            move = Remedy(source.id, duration_s - most_s)
            text = tr("lasts {by:duration} more than its longest duration", by=move.by_s)
        else:
            continue
        path = next(path for path in plan.paths[source.id] if path.days & days)
        arrival_s = source.at_stops(path)[association.source_stop].arrival_s
        start_s, end_s = sorted((arrival_s, arrival_s + duration_s))
        yield Conflict(
            ("association",),
            (source.id, target.id),
            (0, association.day_offset),
            (association.at,),
            start_s,
            end_s,
            days,
            f"association {association.id} {text}",
            association=association.id,
            shift=move if source is not target and move.by_s < DAY_S else None,
        )


def system_conflicts(case: Case, plan: Plan) -> Iterator[Conflict]:
    """Where a required system is not kept."""
    for system in case.systems:
        for fault in irregularities(system, case.trains, case.period, plan) if system.required else ():
            time_s = fault.time_s or 0
            offsets = (0,) * len(fault.who)
            yield Conflict(("interval",), fault.who, offsets, fault.where, time_s, time_s, fault.days, fault.cause)


def limits_broken(case: Case, train: Train) -> list[Fault]:
    """The train's own binding limits that its path as applied for does not keep."""
    check = PathCheck(case, train, case.undisturbed(train))
    acceptance = case.rules.acceptance
    return [
        *check.binding_limits(),
        *(check.stated_acceptance() if acceptance != "none" else ()),
        *(check.derived_acceptance() if acceptance == "all" else ()),
    ]


def _own_limit(case: Case, train: Train, fault: Fault) -> Conflict:
    time_s = fault.time_s or 0
    reason = case.impossible.get(train.id)
    cause = fault.cause + (", " + tr("and no path keeps all its limits") if reason else "")
    return Conflict(("own_limit",), (train.id,), (0,), fault.where, time_s, time_s, train.days, cause)
