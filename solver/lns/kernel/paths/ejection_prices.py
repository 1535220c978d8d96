"""What pushing a train aside is guessed to cost. The guesses are learnt from what it did cost in earlier moves.

They only steer which moves are tried. A move is kept or undone by its real cost.
"""

import math

from taglage.solver.lns.kernel.plan.moves import is_on_kept_path
from taglage.solver.lns.kernel.records import FREE_TRAIN, Tables
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.random_numbers import uniform


@kernel
def _pair(t: Tables, pusher: int, pushed: int) -> int:
    """In a large case, several pairs share a place."""
    return (pusher * t.control[0].units + pushed) % len(t.pair_resistances)


@kernel
def draw_ejection_s(t: Tables, unit: int, is_first: bool) -> float:
    """About how much of their time the trains that this one pushes are taken to lose, in one search."""
    drawn_s = t.parameters[0].ejection_s * 2 * uniform(t.control[0])
    return 1 + (drawn_s * math.exp(-t.units[unit].discount) if is_first else drawn_s)


@kernel
def ejection_penalty(t: Tables, unit: int) -> float:
    """What pushing a unit aside is taken to cost on each date, or 0 if it may not be. It varies from move to move."""
    c = t.control[0]
    u = t.units[unit]
    if c.ejection_s == 0 or not u.movable or u.touched or u.kind != FREE_TRAIN:
        return 0.0
    parameters = t.parameters[0]
    noise = 0.35 + (unit + 1) * (c.random % 1009) % 101 / 77  # a hash, so that it is the same all along one search
    learnt = parameters.unit_weight * u.resistance
    learnt += parameters.pair_weight * t.pair_resistances[_pair(t, c.pusher, unit)]
    return min(u.time_rate * c.ejection_s * noise * math.exp(learnt), u.exclusion) + u.change_price * is_on_kept_path(
        t, unit
    )


@kernel
def learn_resistance(t: Tables, unit: int, rise: float) -> None:
    """A unit that was pushed aside is back, and costs `rise` more than before."""
    parameters = t.parameters[0]
    u = t.units[unit]
    usual = u.dates * parameters.typical_rate * parameters.usual_rise_s
    resistance = min(1.0, max(-1.0, rise / usual - 1))
    u.resistance += parameters.unit_learning * (resistance - u.resistance)
    pair = _pair(t, u.pushed_by, unit)
    t.pair_resistances[pair] += parameters.pair_learning * (resistance - t.pair_resistances[pair])


@kernel
def learn_discount(t: Tables, unit: int, pushed: int) -> None:
    """A move that pushes nobody seldom changes anything, and one that pushes many is seldom kept."""
    parameters = t.parameters[0]
    u = t.units[unit]
    change = parameters.discount_learning * (-parameters.caution * pushed if pushed else 1.0)
    u.discount = min(parameters.most_discount, max(-parameters.most_discount, u.discount + change))
