"""What pushing a train aside is guessed to cost.

The guess only steers which moves are tried. A move is kept or undone by its real cost.
"""

from taglage.solver.lns.kernel.plan.moves import is_on_kept_path
from taglage.solver.lns.kernel.records import FREE_TRAIN, Tables
from taglage.solver.runtime.jit import kernel


@kernel
def ejection_penalty(t: Tables, unit: int) -> float:
    """What pushing a unit aside is taken to cost on each date, or 0 if it may not be. It varies from move to move."""
    c = t.control[0]
    u = t.units[unit]
    if c.ejection_s == 0 or not u.movable or u.touched or u.kind != FREE_TRAIN:
        return 0.0
    share = 0.35 + (unit + 1) * (c.random % 1009) % 101 / 77  # a hash, so that it is the same all along one search
    return min(u.time_rate * c.ejection_s * share, u.exclusion) + u.change_price * is_on_kept_path(t, unit)
