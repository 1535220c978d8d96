"""Putting a removed train back: on which route, at which times and on which dates.

A path is sought for all of the unit's dates, and then for a few subsets that some neighbour leaves free. Each path
is run on every date on which it fits and pays. Ejection insertion lets the path pass through other trains at a guessed
penalty, and removes those that it hits, which finds the trains that are really in the way.
"""

import math

from taglage.solver.lns.kernel.paths.shortest_path import TOO_SLOW, find_path
from taglage.solver.lns.kernel.plan.bitsets import (
    copy_days,
    count_common,
    has_date,
    scratch_row,
    set_date,
    subtract_days,
)
from taglage.solver.lns.kernel.plan.conflicts import find_conflicts, find_hold_conflicts
from taglage.solver.lns.kernel.plan.moves import (
    copy_run,
    exclude,
    is_on_kept_path,
    lag_duration_s,
    may_meet_itself,
    nearest_anchor,
    price_run,
    put,
    remove,
    unit_cost,
)
from taglage.solver.lns.kernel.plan.running_dates import keep_free_dates, keep_paying_dates, thin_out_own_runs
from taglage.solver.lns.kernel.plan.station_tracks import least_in_the_way, without_track
from taglage.solver.lns.kernel.plan.turnarounds import end_time_s
from taglage.solver.lns.kernel.plan.violations import shortest_lag_s
from taglage.solver.lns.kernel.records import (
    BLOCKED,
    DAY_S,
    FOREVER,
    FREE_TRAIN,
    IDEAL,
    KEPT,
    MOST_AVOIDED,
    POSSESSION,
    SAME_COST,
    SAVED,
    TRIAL,
    WANTED,
    Tables,
)
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.random_numbers import below, uniform


@kernel
def _hoped_cost(t: Tables, unit: int, row: int) -> float:
    """The unit's cost, if every pending train that it is associated with comes back and connects."""
    u = t.units[unit]
    cost = unit_cost(t, unit, row)
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        if lag.other != unit and t.units[lag.other].pending:
            cost += lag.broken * (lag.dates - count_common(t.days, t.control[0].words, row, lag.days_row, row, 0))
    return cost


@kernel
def _most_saving(t: Tables, unit: int) -> float:
    """The most that running on a date can save."""
    u = t.units[unit]
    saving = max(u.exclusion, u.change_floor)
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        if t.units[lag.other].pending or t.runs[lag.other].dates:
            saving += abs(lag.broken)
    return saving


@kernel
def _routes_to_try(t: Tables, unit: int) -> tuple[int, int]:
    """Another route seldom pays, so most searches that may violate keep to the one that the train had."""
    c = t.control[0]
    u = t.units[unit]
    old = t.runs[SAVED * c.units + unit]
    if u.routes == 1 or not c.violation_s or uniform(c) < t.parameters[0].all_routes:
        return u.first_route, u.first_route + u.routes
    route = old.route if old.dates else u.first_route + below(c, u.routes)
    return route, route + 1


@kernel
def _search(t: Tables, unit: int, dates: int, limit: float, thorough: bool) -> bool:
    """Find a path for the WANTED dates over any route and from any anchor, into the TRIAL row."""
    u = t.units[unit]
    trial = TRIAL * t.control[0].units + unit
    rate = u.time_rate
    for _ in range(2):
        found = _search_at(t, unit, dates, limit, thorough, rate)
        if not (found and u.value_displacement_rate):
            return found
        price_run(t, unit, trial)
        if t.runs[trial].cost < t.control[0].invalid / 2:
            return True
        # A reserved path that is past its benefit limit is sought again, with time and displacement weighed as there.
        rate = u.displacement_rate * u.value_time_rate / u.value_displacement_rate
    return False


@kernel
def _search_at(t: Tables, unit: int, dates: int, limit: float, thorough: bool, time_rate: float) -> bool:
    c = t.control[0]
    u = t.units[unit]
    saved = SAVED * c.units + unit
    found = False
    c.beam_s = 0.0 if thorough else t.parameters[0].beam_s / t.routes[u.first_route].steps
    if c.ejection_s:  # the cheapest label can push its way on, so few others are needed
        c.beam_s = t.parameters[0].ejection_beam_s
    varies = not thorough and t.routes[u.first_route].kept_s  # equally cheap paths leave different room for others
    c.pace = math.pow(t.parameters[0].most_pace, 2 * uniform(c) - 1) if varies else 1.0
    # Most searches end near the old cost, and a low limit keeps the fronts short.
    old_cost = max(t.runs[saved].cost, 0.0)  # a train that never ran has times that leave out its margins
    tried = min(limit, old_cost * t.parameters[0].first_limit_share + u.time_rate * t.parameters[0].first_limit_s)
    few_anchors = int(t.parameters[0].few_anchors)
    first_route, end_route = _routes_to_try(t, unit)
    while True:
        for route in range(first_route, end_route):
            for number in range(u.anchors if thorough else min(u.anchors, few_anchors)):
                anchor = u.first_anchor + number
                if u.anchors > few_anchors and not thorough:
                    anchor = u.first_anchor + below(c, u.anchors) if number else nearest_anchor(t, unit, saved)[0]
                # Labels do not know their departure time, so a longest transit time is met by making time costlier.
                rate = time_rate
                allowed = tried
                for _ in range(3):
                    cost = find_path(t, unit, route, (anchor, dates), rate, allowed)
                    if cost != TOO_SLOW:
                        found = found or cost < math.inf
                        tried = min(tried, cost - 2.0**-22)
                        break
                    rate = rate * 16
                    allowed = allowed * 16
        if found or tried >= limit:
            return found
        tried = min(limit, max(tried, 1.0) * t.parameters[0].limit_growth)


@kernel
def _choose_dates(t: Tables, unit: int, attempt: int) -> int:
    """Fill the row WANTED with dates to seek a path for: all of the unit's, or those that some neighbours leave."""
    c = t.control[0]
    wanted = scratch_row(c, WANTED)
    ideal = IDEAL * c.units + unit
    saved = SAVED * c.units + unit
    if attempt == 0:
        copy_days(t.days, c.words, ideal, wanted)
        return t.units[unit].dates
    if attempt == 1 and 0 < t.runs[saved].dates < t.units[unit].dates:
        copy_days(t.days, c.words, saved, wanted)
        return t.runs[saved].dates
    copy_days(t.days, c.words, ideal, wanted)
    find_conflicts(t, unit, saved if t.runs[saved].dates and uniform(c) < 0.5 else ideal, wanted)
    dates = subtract_days(t.days, c.words, ideal, scratch_row(c, BLOCKED), 0, wanted)
    if dates and uniform(c) < 0.5:
        return dates if dates < t.units[unit].dates else 0
    copy_days(t.days, c.words, ideal, wanted)
    dates = t.units[unit].dates
    for _ in range(c.found):
        other = t.found[below(c, c.found)]
        if count_common(t.days, c.words, wanted, wanted, other, 0) < dates:
            dates = subtract_days(t.days, c.words, wanted, other, 0, wanted)
            if uniform(c) < 0.6:
                break
    return dates if dates < t.units[unit].dates else 0


@kernel
def _exclude_if_without_track(t: Tables, unit: int) -> bool:
    """If so, the next search can be sent clear of a stay that was in the way: `avoided` gets one after its last."""
    c = t.control[0]
    position = without_track(t, unit)
    if position < 0:
        return False
    blamed = least_in_the_way(t, unit, position, False)
    if blamed >= 0:
        avoided = t.avoided[c.avoided]
        avoided.row = t.steps[t.routes[t.runs[unit].route].first_step + position].place
        avoided.start_s = t.holders[blamed].start_s
        avoided.end_s = t.holders[blamed].end_s
    remove(t, unit)
    exclude(t, unit)
    put(t, unit)
    return blamed >= 0


@kernel
def put_checked(t: Tables, unit: int) -> bool:
    """Put a unit in the workspace, less the dates on which it would meet itself, or its vehicle would find no track.

    True if it is excluded for want of a station track, and another path may have one.
    """
    c = t.control[0]
    u = t.units[unit]
    run = t.runs[unit]
    put(t, unit)
    if run.dates and may_meet_itself(t, unit):
        thin_out_own_runs(t, unit)
    if run.dates and u.shares:  # the search takes its associations to hold
        find_conflicts(t, unit, unit, unit)
        if c.found:
            remove(t, unit)
            run.dates = subtract_days(t.days, c.words, unit, scratch_row(c, BLOCKED), 0, unit)
            put(t, unit)
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        if u.holds and lag.place >= 0:
            find_hold_conflicts(t, unit, lag)
            if c.found:
                remove(t, unit)
                offset = 0 if lag.is_first else lag.day_offset
                run.dates = subtract_days(t.days, c.words, unit, scratch_row(c, BLOCKED), offset, unit)
                put(t, unit)
    return _exclude_if_without_track(t, unit)


@kernel
def put_possession(t: Tables, unit: int, any_train: bool) -> bool:
    """Put a possession in the workspace, and remove the trains in its way. False if one of them may not be moved."""
    put(t, unit)
    find_conflicts(t, unit, unit, unit)
    for index in range(t.control[0].found):
        other = t.units[t.found[index]]
        if other.kind != POSSESSION:
            if not (any_train or other.movable):
                return False
            remove(t, t.found[index])
    position = without_track(t, unit)
    while position >= 0:
        blamed = least_in_the_way(t, unit, position, True)
        if blamed < 0:
            return False
        train = t.calls[t.holders[blamed].first_call].unit
        if not (any_train or t.units[train].movable):
            return False
        remove(t, train)
        t.found[t.control[0].found] = train
        t.control[0].found += 1
        position = without_track(t, unit)
    return True


@kernel
def _take_if_cheaper(t: Tables, unit: int, lowest: float) -> float:
    """Make the TRIAL run the unit's own if it costs less than `lowest`. Returns the cost of the one it then has."""
    trial = TRIAL * t.control[0].units + unit
    price_run(t, unit, trial)
    if t.runs[trial].dates > 1 and t.units[unit].lags and not t.units[unit].required:
        keep_paying_dates(t, unit, trial)
    cost = _hoped_cost(t, unit, trial)
    runs_more = t.runs[trial].dates > t.runs[unit].dates
    if cost < lowest + (SAME_COST if runs_more else 0.0):  # running wins a tie with exclusion
        copy_run(t, trial, unit)
        return cost
    return lowest


@kernel
def _try_kept_path(t: Tables, unit: int, lowest: float) -> float:
    """As `_take_if_cheaper`. It violates nothing, since a retiming would make it another path."""
    c = t.control[0]
    violation_s = c.violation_s
    c.violation_s = 0
    copy_run(t, KEPT * c.units + unit, TRIAL * c.units + unit)
    keep_free_dates(t, unit, TRIAL * c.units + unit, IDEAL * c.units + unit)
    c.violation_s = violation_s
    return _take_if_cheaper(t, unit, lowest)


@kernel
def _choose_run(t: Tables, unit: int, allowance: float, thorough: bool) -> None:
    c = t.control[0]
    u = t.units[unit]
    trial = TRIAL * c.units + unit
    ideal = IDEAL * c.units + unit
    exclude(t, unit)
    lowest = _hoped_cost(t, unit, unit)
    limit = min(_most_saving(t, unit) + 1e-3, allowance / u.dates)
    saved = SAVED * c.units + unit
    if 0 < t.runs[saved].dates < u.dates and not c.avoided:  # the old path may fit on more dates now
        copy_run(t, saved, trial)
        keep_free_dates(t, unit, trial, ideal)
        lowest = _take_if_cheaper(t, unit, lowest)
    if u.kind != FREE_TRAIN:
        copy_run(t, ideal, trial)
        keep_free_dates(t, unit, trial, ideal)
        _take_if_cheaper(t, unit, lowest)
        return
    if u.change_price and not c.avoided:
        lowest = _try_kept_path(t, unit, lowest)
        has_no_gain = t.runs[unit].cost <= u.change_floor + u.change_price and not u.lags
        if is_on_kept_path(t, unit) and t.runs[unit].dates == u.dates and has_no_gain:
            u.may_violate = 0
            return
    date_sets = int(t.parameters[0].thorough_date_sets if thorough else t.parameters[0].date_sets)
    for attempt in range(1 if u.dates == 1 else date_sets):
        dates = _choose_dates(t, unit, attempt)
        if dates == 0 or (u.dates - dates) * u.exclusion > lowest:
            continue
        if not _search(t, unit, dates, min(limit, lowest / dates + 1e-3) if attempt else limit, thorough):
            continue
        if dates == u.dates:
            t.runs[trial].dates = dates
            copy_days(t.days, c.words, ideal, trial)
        else:
            keep_free_dates(t, unit, trial, ideal)
        lowest = _take_if_cheaper(t, unit, lowest)


@kernel
def insert(t: Tables, unit: int, allowance: float, thorough: bool) -> None:
    """Put a removed train back as cheaply as can be found. Paths costlier than `allowance` in all are not sought."""
    c = t.control[0]
    may_violate = t.units[unit].may_violate
    while True:
        _choose_run(t, unit, allowance, thorough)
        if not put_checked(t, unit) or c.avoided == MOST_AVOIDED or t.units[unit].kind != FREE_TRAIN:
            break
        c.avoided += 1
        t.units[unit].may_violate = may_violate
        remove(t, unit)
    c.avoided = 0


@kernel
def readmit(t: Tables, unit: int, day: int) -> None:
    """Put back a removed train that was excluded on all its dates, by its cheapest path on one of them if that pays."""
    c = t.control[0]
    ideal = IDEAL * c.units + unit
    wanted = scratch_row(c, WANTED)
    if has_date(t.days, c.words, ideal, day):
        subtract_days(t.days, c.words, ideal, ideal, 0, wanted)
        set_date(t.days, c.words, wanted, day, True)
        if _search(t, unit, 1, _most_saving(t, unit) + 1e-3, True):
            keep_free_dates(t, unit, TRIAL * c.units + unit, ideal)
            _take_if_cheaper(t, unit, _hoped_cost(t, unit, unit))
    put_checked(t, unit)


@kernel
def _remove_missed_partners(t: Tables, unit: int) -> None:
    """Remove the trains whose lag to this one no longer holds, so that they can follow it."""
    u = t.units[unit]
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        other = t.units[lag.other]
        if other.movable and not other.touched:
            duration_s = lag_duration_s(t, lag, unit, lag.other) if t.runs[lag.other].dates else -FOREVER
            if duration_s < shortest_lag_s(t, lag) or (lag.irregular and duration_s > lag.max_s):
                remove(t, lag.other)


@kernel
def _nearer_end(t: Tables, unit: int, place: int, time_s: int) -> int:
    """Of a train and the one that its vehicle stands at a place for, the one that is there nearer the time."""
    u = t.units[unit]
    for index in range(u.first_lag, u.first_lag + u.lags * u.holds):
        lag = t.lags[index]
        if lag.place == place and t.runs[lag.other].dates and not t.units[lag.other].pending:
            other_s = end_time_s(t, lag.other, 1 - lag.is_first) + lag.day_offset * DAY_S
            if abs(other_s - time_s) < abs(end_time_s(t, unit, lag.is_first) - time_s):
                return lag.other
    return unit


@kernel
def _make_room_for_vehicles(t: Tables, unit: int, most: int) -> None:
    """For a unit in the workspace: remove trains one by one, up to `most`, while its vehicle finds no track."""
    c = t.control[0]
    u = t.units[unit]
    for index in range(u.first_lag, u.first_lag + u.lags * u.holds):
        lag = t.lags[index]
        for _ in range(2 * most if lag.place >= 0 else 0):
            find_hold_conflicts(t, unit, lag)
            if not (c.found and most):
                break
            other = _nearer_end(t, t.found[below(c, c.found)], lag.place, end_time_s(t, unit, lag.is_first))
            if _may_eject(t, other):
                remove(t, other)
                most -= 1


@kernel
def _may_eject(t: Tables, unit: int) -> bool:
    """A move puts each unit back only once."""
    u = t.units[unit]
    return u.movable != 0 and u.kind == FREE_TRAIN and not u.touched


@kernel
def insert_ejecting(t: Tables, unit: int, ejection_s: float, limit: float, most: int) -> bool:
    """Put a removed train on a path that others may be in the way of, and remove those, unless they are over `most`."""
    c = t.control[0]
    u = t.units[unit]
    trial = TRIAL * c.units + unit
    ideal = IDEAL * c.units + unit
    copy_days(t.days, c.words, ideal, scratch_row(c, WANTED))
    c.ejection_s = ejection_s
    found = _search(t, unit, u.dates, min(_most_saving(t, unit) * t.parameters[0].ejection_limit_share, limit), False)
    c.ejection_s = 0.0
    if not found:
        return False
    find_conflicts(t, unit, trial, ideal)
    if c.found > most:
        return False
    for index in range(c.found):
        if not _may_eject(t, t.found[index]):
            return False
    for index in range(c.found):
        remove(t, t.found[index])
    most -= c.found
    copy_run(t, trial, unit)
    copy_days(t.days, c.words, ideal, unit)
    t.runs[unit].dates = u.dates
    price_run(t, unit, unit)
    _remove_missed_partners(t, unit)
    if u.holds:
        put(t, unit)
        _make_room_for_vehicles(t, unit, most)
        remove(t, unit)
    put_checked(t, unit)
    return True
