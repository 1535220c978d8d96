"""Putting a removed train back: on which route, at which times and on which dates.

A path is sought for all of the unit's dates, and then for a few subsets that some neighbour leaves free. Each path
is run on every date on which it fits and pays.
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
from taglage.solver.lns.kernel.plan.conflicts import find_conflicts
from taglage.solver.lns.kernel.plan.moves import (
    copy_run,
    exclude,
    is_on_kept_path,
    nearest_anchor,
    price_run,
    remove,
    unit_cost,
)
from taglage.solver.lns.kernel.plan.running_dates import keep_free_dates, keep_paying_dates
from taglage.solver.lns.kernel.records import (
    BLOCKED,
    FREE_TRAIN,
    IDEAL,
    KEPT,
    MOST_AVOIDED,
    SAME_COST,
    SAVED,
    TRIAL,
    WANTED,
    Tables,
)
from taglage.solver.lns.kernel.search.placing import put_checked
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
def most_saving(t: Tables, unit: int) -> float:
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
def seek_path(t: Tables, unit: int, dates: int, limit: float, thorough: bool) -> bool:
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
    limit = min(most_saving(t, unit) + 1e-3, allowance / u.dates)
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
        if not seek_path(t, unit, dates, min(limit, lowest / dates + 1e-3) if attempt else limit, thorough):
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
        if seek_path(t, unit, 1, most_saving(t, unit) + 1e-3, True):
            keep_free_dates(t, unit, TRIAL * c.units + unit, ideal)
            _take_if_cheaper(t, unit, _hoped_cost(t, unit, unit))
    put_checked(t, unit)
