"""The gaps that other runs leave on a track or at a location."""

from collections.abc import Sequence

from taglage.solver.lns.kernel.paths.ejection_prices import ejection_penalty
from taglage.solver.lns.kernel.plan.occupancy import full_until, gather, track_set, track_sets
from taglage.solver.lns.kernel.plan.separation import follows, restricted_s
from taglage.solver.lns.kernel.plan.turnarounds import ask_for
from taglage.solver.lns.kernel.plan.violations import sides
from taglage.solver.lns.kernel.records import FOREVER, NO_DIRECTION, Resource, Step, Tables, Window
from taglage.solver.runtime.jit import kernel

Need = tuple[int, int, int]
"""The station tracks that will do for a stay, and for how long it takes one before its arrival and after it leaves."""


@kernel
def _set(window: Window, from_s: tuple[int, int], until_s: tuple[int, int], penalty: float) -> None:
    window.in_from, window.out_from = from_s
    window.in_until, window.out_until = until_s
    window.penalty = penalty


@kernel
def _add_obstacle(
    obstacles: Sequence[Window], count: int, until_s: tuple[int, int], from_s: tuple[int, int], penalty: float
) -> int:
    """An obstacle is passed either before it, by both `until_s` times, or after it, from both `from_s` times."""
    place = count
    while place > 0 and (obstacles[place - 1].in_from, obstacles[place - 1].out_from) > from_s:
        old = obstacles[place - 1]
        _set(obstacles[place], (old.in_from, old.out_from), (old.in_until, old.out_until), old.penalty)
        place -= 1
    _set(obstacles[place], from_s, until_s, penalty)
    return count + 1


@kernel
def _gaps_between(obstacles: Sequence[Window], count: int, gaps: Sequence[Window]) -> int:
    """Besides the free gaps, an obstacle with a penalty gives the gap that there would be without it."""
    in_until = out_until = FOREVER
    for index in range(count - 1, -1, -1):
        obstacle = obstacles[index]
        in_until = min(in_until, obstacle.in_until)
        out_until = min(out_until, obstacle.out_until)
        obstacle.in_until = in_until
        obstacle.out_until = out_until
    kept = 0
    in_from = out_from = -FOREVER
    for index in range(count + 1):
        for after in range(index, index + (2 if index < count and obstacles[index].penalty else 1)):
            in_until = obstacles[after].in_until if after < count else FOREVER
            out_until = obstacles[after].out_until if after < count else FOREVER
            if in_from <= in_until and out_from <= out_until:
                _set(
                    gaps[kept],
                    (in_from, out_from),
                    (in_until, out_until),
                    obstacles[index].penalty if after > index else 0.0,
                )
                kept += 1
        if index < count:
            in_from = max(in_from, obstacles[index].in_from)
            out_from = max(out_from, obstacles[index].out_from)
    return kept


@kernel
def track_gaps(
    t: Tables, track: Resource, direction: int, from_s: int, until_s: int, days_row: int, running_s: int
) -> int:
    """Fill `gaps` with the ways to run over a track within a time span, taking `running_s` at least."""
    c = t.control[0]
    c.slower_s = FOREVER
    count = 0
    for index in range(gather(t, track, from_s - track.reach_s, until_s + track.reach_s, days_row)):
        use = t.near[index]
        least_s = restricted_s(use.direction)
        if 0 < least_s <= running_s:
            continue
        if least_s:
            c.slower_s = min(c.slower_s, least_s)
        penalty = ejection_penalty(t, use.row)
        if follows(track, use, direction):
            penalty *= t.parameters[0].ejection_following
        before, after = sides(t, track, use, direction)
        count = _add_obstacle(t.obstacles, count, before, after, penalty)
    return _gaps_between(t.obstacles, count, t.gaps)


@kernel
def _add_taken(t: Tables, count: int, need: Need, from_s: int, until_s: int, penalty: float) -> int:
    before_s = from_s - t.control[0].clearance_s - need[2]
    after_s = until_s + need[1]
    return _add_obstacle(t.obstacles, count, (before_s, before_s), (after_s, after_s), penalty)


@kernel
def place_gaps(
    t: Tables, unit: int, step: Step, pools: int, need: Need, from_s: int, until_s: int, days_row: int, holds: bool
) -> int:
    """Fill `gaps` with the ways to arrive at and leave a location. `holds` is false if no track is taken."""
    c = t.control[0]
    fits, before_s, after_s = need
    if step.place >= 0 and t.resources[step.place].tells_apart and not fits:
        return 0
    count = 0
    for index in range(c.avoided):
        use = t.avoided[index]
        if use.row == step.place:
            count = _add_taken(t, count, need, use.start_s, use.end_s + c.clearance_s, 0.0)
    ask_for(t, unit, step.stop, step.through, -1)  # an end's stop is 0 just where its position is
    for number in range(-1 if step.place >= 0 else 0, pools):
        location = t.resources[step.place if number < 0 else t.tracks[step.first_pool + number]]
        oldest = 0  # of the uses that may still last
        near = gather(t, location, from_s - before_s - c.clearance_s, until_s + after_s + c.clearance_s, days_row)
        sets = track_sets(location, fits) if holds else 0
        for index in range(near):
            use = t.near[index]
            while oldest < index and t.near[oldest].end_s + c.clearance_s <= use.start_s:
                oldest += 1
            full_s = use.start_s
            for which in range(sets if location.tells_apart or index + 1 - oldest >= location.capacity else 0):
                tracks = track_set(t, location, fits, which)
                if tracks and not use.fits & ~tracks:
                    full_s = max(full_s, full_until(t, location, tracks, oldest, index, days_row, use.start_s, False))
            if full_s > use.start_s:
                penalty = ejection_penalty(t, use.row if use.row < c.units else use.position)
                count = _add_taken(t, count, need, use.start_s, full_s, penalty)
            if location.keeps_order and step.through != NO_DIRECTION and use.direction == step.through:
                count = _add_obstacle(t.obstacles, count, (use.start_s, use.end_s), (use.start_s, use.end_s), 0.0)
    return _gaps_between(t.obstacles, count, t.gaps)
