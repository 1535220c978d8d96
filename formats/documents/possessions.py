"""Builds possessions and stabling from their entries."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from taglage.formats.documents.closures import ClosureError, closed_tracks
from taglage.formats.documents.corrections_and_systems import Corrections
from taglage.formats.documents.station_tracks import unknown_track
from taglage.formats.documents.values import exact, read_days, read_shift
from taglage.formats.io.problems import Problems, Where
from taglage.formats.schema.case import DaysEntry, PossessionEntry
from taglage.formats.schema.rates_and_operations import StablingEntry, TakenTracksEntry, WorkScheduleEntry
from taglage.model.applications import Leeway, Possession, TakenTrack
from taglage.model.calendar import Days, day_range, each_day, later
from taglage.model.case import Case
from taglage.model.check.possessions import shift_faults
from taglage.model.clock import DAY_S
from taglage.model.network import Link, Location, Pool, StationTrack
from taglage.report.text.language import tr

_LONGEST_S = 30 * DAY_S
_OTHER_DATES = ("earliest_date", "latest_date", "acceptable_weekdays")
_PRODUCTION = ("production_s", "setup_s", "reset_margin_s", "min_production_s", "compression_limit_pct")
LEEWAY_FIELDS = (*_OTHER_DATES, *_PRODUCTION, "split", "shifts_per_date", "work_schedule")


class PossessionReader:
    def __init__(self, case: Case, problems: Problems, network_is_whole: bool, corrections: Corrections) -> None:
        self._case = case
        self._problems = problems
        self._network_is_whole = network_is_whole
        self._corrections = corrections
        self._in_pool: dict[Pool, list[Possession]] = defaultdict(list)
        self._named: dict[str, set[str | None]] = defaultdict(set)

    def leave_named_tracks(self, rows: Iterable[TakenTracksEntry]) -> None:
        """A row that names no track takes one of those that these name only if it must."""
        for row in rows:
            self._named[row.at].add(row.station_track)

    def possessions(self, entries: list[tuple[Where, PossessionEntry]]) -> tuple[Possession, ...]:
        return tuple(self._possession(where, entry) for where, entry in entries)

    def stabling(self, entries: list[tuple[Where, StablingEntry]]) -> Iterator[Possession]:
        for where, entry in entries:
            hours_s = entry.start, _end_s(entry.start, entry.end)
            if hours_s[1] <= hours_s[0]:
                self._problems.add(
                    (*where, "end"), tr("it ends before it starts"), tr("Count both from the same midnight.")
                )
            days = read_days(entry.days, self._case.period)
            possession = Possession(entry.id, (), days, *hours_s, *hours_s, Fraction(0), Fraction(0), is_stabling=True)
            yield self._with_stations(where, possession, [(where, entry)])

    def _hours_s(self, where: Where, entry: PossessionEntry, more_days: int) -> tuple[int, int, int, int]:
        start_s = entry.start
        more_s = more_days * DAY_S
        end_s = _end_s(start_s, entry.end)
        earliest_s = start_s if entry.earliest_start is None else entry.earliest_start
        latest_s = end_s if entry.latest_end is None else entry.latest_end
        if more_days:  # each time is on its own date's clock
            end_s = entry.end + more_s
            latest_s = (entry.end if entry.latest_end is None else latest_s) + more_s
        # A limit far on the wrong side of the shift belongs to the neighbouring day; one within the shift is a mistake.
        if earliest_s >= max(end_s, start_s + DAY_S // 2) or earliest_s - start_s >= DAY_S * 3 // 4:
            earliest_s -= DAY_S
        if latest_s < end_s and (latest_s <= min(start_s, end_s - DAY_S // 2) or end_s - latest_s >= DAY_S * 3 // 4):
            latest_s += DAY_S
        if latest_s > _LONGEST_S:
            remedy = tr("Leave 'continuous' out, and let a shift run from 00:00 to 24:00 on each date.")
            self._problems.add((*where, "end"), tr("a shift ends over 30 days after its date"), remedy)
        elif end_s <= start_s:
            self._problems.add(
                (*where, "end"), tr("the shift ends before it starts"), tr("Count both from the same midnight.")
            )
        elif earliest_s > start_s or latest_s < end_s:
            cause = tr(
                "the window {earliest:clock}-{latest:clock} cannot hold the shift "
                "{start:clock}-{end:clock} ({length:duration})",
                earliest=earliest_s,
                latest=latest_s,
                start=start_s,
                end=end_s,
                length=end_s - start_s,
            )
            key = "earliest_start" if earliest_s > start_s else "latest_end"
            self._problems.add((*where, key), cause, tr("Widen the window or change the shift."))
        return start_s, end_s, earliest_s, latest_s

    def _starts(self, where: Where, entry: PossessionEntry) -> tuple[Days, int]:
        """The dates on which shifts start, and how many more dates each covers."""
        days = read_days(entry.days, self._case.period)
        if not entry.continuous or not days:
            return days, 0
        firsts = days & ~(days << 1)
        lasts = days & ~(days >> 1)
        lengths = {last - first for first, last in zip(each_day(firsts), each_day(lasts), strict=True)}
        if len(lengths) > 1:
            cause = tr("the runs of consecutive dates differ in length")
            self._problems.add((*where, "continuous"), cause, tr("Make a possession for each length."))
        return firsts, min(lengths)

    def _possession(self, where: Where, entry: PossessionEntry) -> Possession:
        period = self._case.period
        before = len(self._problems)
        days, more_days = self._starts(where, entry)
        tracks = list(dict.fromkeys(self._tracks(where, entry)))
        possession = Possession(
            entry.id,
            tuple((link, track) for link, track, least_s in tracks if not least_s),
            days,
            *self._hours_s(where, entry, more_days),
            exact(entry.production_cost_sek),
            exact(entry.mm_share_pct),
            None if entry.locked is None else tuple(read_shift(shift, period) for shift in entry.locked),
            tuple(row for row in tracks if row[2]),
            fixed=entry.fixed,
            corrections=self._corrections.of("possession", entry.id),
            margin_s=self._case.rules.works_margin_s,
        )
        if not entry.links and not entry.stations:
            self._problems.add(
                (*where, "links"), tr("the possession takes no track"), tr("Give 'links' or 'stations'.")
            )
        freedoms = [key for key in (*LEEWAY_FIELDS, "earliest_start", "latest_end") if _given(getattr(entry, key))]
        if entry.fixed and freedoms:
            cause = tr("the possession is fixed, but has {names}", names=", ".join(freedoms))
            self._problems.add((*where, "fixed"), cause, tr("Remove the one or the other."))
        if set(freedoms) & set(LEEWAY_FIELDS) and days and len(self._problems) == before:
            possession = replace(possession, leeway=self._leeway(where, entry, possession, more_days))
        if len(self._problems) == before:
            self._check_shifts(where, possession)
        return self._with_stations(
            where, possession, [((*where, "stations", n), row) for n, row in enumerate(entry.stations)]
        )

    def _check_shifts(self, where: Where, possession: Possession) -> None:
        if possession.leeway is not None:
            for place, shifts in ((where, possession.applied_shifts), ((*where, "locked"), possession.locked)):
                if shifts is not None and (fault := next(shift_faults(possession, shifts, self._case.period), None)):
                    how = tr("as applied for") if place is where else tr("as locked")
                    self._problems.add(place, f"{how}, {fault}", tr("Change the shifts, or the limits on them."))
        elif possession.locked is not None and (
            sorted(shift.day for shift in possession.locked) != list(each_day(possession.days))
            or any(
                s.end_s - s.start_s != possession.length_s
                or s.start_s < possession.earliest_start_s
                or s.end_s > possession.latest_end_s
                for s in possession.locked
            )
        ):
            remedy = tr("Give one shift per date, of the applied length and within the window.")
            self._problems.add((*where, "locked"), tr("the locked shifts do not fit the application"), remedy)

    def _on_weekdays(self, weekdays: str | None) -> Days:
        return read_days(DaysEntry.model_validate({"weekdays": weekdays}), self._case.period)

    def _leeway(self, where: Where, entry: PossessionEntry, possession: Possession, more_days: int) -> Leeway:
        period = self._case.period
        schedule = entry.work_schedule or WorkScheduleEntry.model_validate({})
        days = possession.days
        applied = list(each_day(possession.days))
        if any(getattr(entry, key) for key in _OTHER_DATES):
            first = period.day(entry.earliest_date) if entry.earliest_date else applied[0]
            last = period.day(entry.latest_date) - more_days if entry.latest_date else applied[-1]
            if first > applied[0] or last < applied[-1]:
                key = "earliest_date" if first > applied[0] else "latest_date"
                self._problems.add((*where, key), tr("the window does not hold the dates applied for"), tr("Widen it."))
            weekdays = self._on_weekdays(entry.acceptable_weekdays or (entry.days.weekdays if entry.days else None))
            for _ in range(more_days):  # every date that the shift covers must be acceptable
                weekdays &= weekdays >> 1
            days |= weekdays & day_range(first, last)
        overhead_s = (entry.setup_s or 0) + (entry.reset_margin_s or 0)
        if overhead_s >= possession.length_s:
            cause = tr("set-up time and reset margin leave no production time in a shift")
            self._problems.add((*where, "setup_s"), cause, tr("Shorten them, or lengthen the shift."))
        if entry.shifts_per_date and not entry.split:
            self._problems.add(
                (*where, "shifts_per_date"), tr("the shifts may not be split"), tr("Set 'split', or remove it.")
            )
        if (schedule.weekdays is None) != (schedule.surcharge_pct is None):
            cause = tr("working days and the surcharge for other days go together")
            self._problems.add((*where, "work_schedule"), cause, tr("Give both 'weekdays' and 'surcharge_pct'."))
        production_s = entry.production_s or max(1, len(applied) * (possession.length_s - overhead_s))
        if 0 < len(applied) * (possession.length_s - overhead_s) < production_s:
            cause = tr("the shifts applied for hold less production time than this")
            self._problems.add((*where, "production_s"), cause, tr("Apply for more or longer shifts."))
        return Leeway(
            days,
            production_s,
            entry.setup_s or 0,
            entry.reset_margin_s or 0,
            overhead_s + (entry.min_production_s or 1),
            schedule.longest_shift_s or possession.length_s,
            exact(entry.compression_limit_pct or 0),
            entry.split,
            entry.shifts_per_date or (2 if entry.split else 1),
            schedule.rest_s,
            period.every_day & ~self._on_weekdays(schedule.weekdays),
            exact(schedule.surcharge_pct or 0),
        )

    def _tracks(self, where: Where, entry: PossessionEntry) -> Iterator[tuple[Link, int, int]]:
        """Each link's track, with the least running time on it, or 0 if it is closed."""
        network = self._case.network
        for index, row in enumerate(entry.links):
            place = (*where, "links", index)
            if not self._network_is_whole and not network.joined(row.start, row.end):
                continue
            try:
                closed = closed_tracks(network, row.start, row.end, row.track)
            except ClosureError as error:
                self._problems.add(place, *error.args)
                continue
            for link, track in closed:
                if (track or 1) > link.tracks:
                    cause = tr("{link} has no track {track}", link=link.name, track=row.track)
                    self._problems.add(
                        (*place, "track"),
                        cause,
                        tr("Use a number up to {tracks}, or none for all.", tracks=link.tracks),
                    )
                least_s = math.ceil(3600 * link.km / exact(row.speed_kmh)) if row.speed_kmh else 0
                if least_s > link.slowest_s:
                    speed_kmh = float(self._case.rules.min_speed_kmh)
                    cause = tr("this is under the lowest speed of the rules, {speed_kmh:g} km/h", speed_kmh=speed_kmh)
                    self._problems.add((*place, "speed_kmh"), cause, tr("Lower rules.min_speed_kmh."))
                yield from ((link, n, least_s) for n in ([track] if track else range(1, link.tracks + 1)))

    def _with_stations(
        self, where: Where, possession: Possession, rows: Sequence[tuple[Where, TakenTracksEntry]]
    ) -> Possession:
        if not rows or not self._network_is_whole:
            return possession
        graph = self._case.network.graph
        approaches = tuple(edge["link"] for _, row in rows for edge in graph.adj[row.at].values())
        possession = replace(possession, approaches=approaches)
        for place, row in sorted(rows, key=lambda one: not one[1].station_track):
            location = self._case.network.locations[row.at]
            for names in self._station_tracks(place, row, location):
                possession = self._taking_one(possession, location, names)
        for pool in Counter(possession.held):
            names = self._too_many(pool, possession)
            self._in_pool[pool].append(possession)
            if names:
                cause = tr(
                    "{names} may take more tracks at {at} at once than there are", names=" and ".join(names), at=pool.at
                )
                self._problems.add(where, cause, tr("Take fewer tracks, or keep their times and windows apart."))
                break
        return possession

    def _station_tracks(self, where: Where, row: TakenTracksEntry, location: Location) -> list[list[str]]:
        """For each track that is taken, the names of those that will do, the least useful to trains first."""
        if location.tracks is None or not self._case.network.graph.adj[row.at]:
            self._problems.add(
                (*where, "at"), tr("{at} has no limit on its tracks, or no link", at=row.at), tr("Give it both.")
            )
            return []
        if row.station_track:
            if row.tracks > 1:
                self._problems.add((*where, "tracks"), tr("a named track is one track"), tr("Give each its own row."))
            name = location.track_name(row.station_track)
            return [] if unknown_track((*where, "station_track"), location, name, self._problems) else [[name]]
        alike = StationTrack("", location.longest_m, location.platforms != 0)
        tracks = sorted(
            (
                one
                for one in location.station_tracks[::-1] or [alike] * location.tracks
                if one.length_m >= (row.length_m or 0)
            ),
            key=lambda one: (one.name in self._named.get(row.at, ()), one.has_platform, one.length_m),
        )
        with_platform = [one.name for one in tracks if one.has_platform]
        if row.tracks > len(tracks):
            remedy = tr("Take fewer, or correct the location's tracks.")
            self._problems.add(
                (*where, "tracks"), tr("{at} does not have {tracks} such tracks", at=row.at, tracks=row.tracks), remedy
            )
            return []
        if (platforms := row.platforms or 0) > min(row.tracks, len(with_platform)):
            cause = tr("{platforms} of these tracks cannot have a platform", platforms=platforms)
            self._problems.add((*where, "platforms"), cause, tr("Change it, or the location's 'platforms'."))
            return []
        return [with_platform] * platforms + [[one.name for one in tracks]] * (row.tracks - platforms)

    def _taking_one(self, possession: Possession, location: Location, names: list[str]) -> Possession:
        """With the first of these tracks that no possession may have at the same time, if there is one."""
        tried = [
            replace(possession, station_tracks=(*possession.station_tracks, TakenTrack(location, name or None)))
            for name in dict.fromkeys(names)
        ]
        free = (one for one in tried if not self._too_many(one.held[-1], one))
        return next(free, tried[0])

    def _too_many(self, pool: Pool, possession: Possession) -> list[str]:
        """Possessions that could together overfill a pool within their windows. None is ever refused."""
        clearance_s = self._case.rules.clearance_s
        possessions = [*self._in_pool[pool], possession]
        for first in possessions:  # the most are there at once when one of them begins
            present: dict[int, list[str]] = defaultdict(list)
            for other in possessions:
                margin_s = other.station_margin_s(clearance_s)
                begins_s = first.earliest_start_s - first.station_margin_s(clearance_s)
                lowest = (begins_s - other.latest_end_s - margin_s - clearance_s) // DAY_S + 1
                rests = other.leeway is not None and other.leeway.rest_s >= clearance_s + 2 * margin_s
                for offset in range(lowest, (begins_s - other.earliest_start_s + margin_s) // DAY_S + 1):
                    if other is not first or not offset or not rests:
                        for day in each_day(first.possible_days & later(other.possible_days, -offset)):
                            present[day] += [other.id] * other.held.count(pool)
            for names in present.values():
                if len(names) > pool.tracks and possession.id in names:
                    return list(dict.fromkeys(names))
        return []


def _end_s(start_s: int, end_s: int) -> int:
    """An end that is not after the start is on the next day."""
    return end_s + DAY_S if end_s <= start_s else end_s


def _given(value: object) -> bool:
    return value is not None and value is not False
