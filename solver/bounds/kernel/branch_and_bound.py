"""Depth-first branch and bound, with a look ahead that adds up what the open conflicts must cost.

A node holds the cheapest times under the choices made so far. If they break no rule they are a solution, and otherwise
the search branches on the ways out of one conflict.

Each way out of a conflict raises the cost by sending flow round cycles of the dual. Setting aside, on every arc, the
most that any of a conflict's ways needs leaves the rest for the next conflict, so their least costs can be added.
"""

import math

from taglage.solver.bounds.kernel.choices import list_choices
from taglage.solver.bounds.kernel.conflicts import find_conflicts
from taglage.solver.bounds.kernel.min_cost_tension import (
    add_gap,
    link_arcs,
    set_flag,
    set_room,
    settle_sleepers,
    undo,
    wake,
)
from taglage.solver.bounds.kernel.parts import apply_shares, note_costs
from taglage.solver.bounds.kernel.records import (
    HARD,
    KINDS,
    LEFT_OUT,
    OPEN,
    ORDER,
    ROOM,
    RUNS,
    TOLERANCE,
    Choice,
    Tables,
)
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.program import Program

SEARCHING = 0.0
FINISHED = 1.0
OUT_OF_ROOM = 2.0
# A choice is followed no further than to so many times the cost of the cheapest one, and a margin.


@kernel
def _apply(t: Tables, choice: Choice, enough: float) -> float:
    gain = choice.cost
    for index in range(choice.first_effect, choice.last_effect):
        effect = t.effects[index]
        if effect.price == 0:
            set_flag(t, effect.tail, effect.head)
        elif gain < enough:
            gain += add_gap(t, effect.tail, effect.head, effect.need_s, effect.price, enough - gain)
    return gain


@kernel
def _left_out(t: Tables, choice: Choice) -> int:
    """The train that a choice leaves out, or -1."""
    effect = t.effects[choice.first_effect]
    return effect.tail if effect.price == 0 and effect.tail < len(t.trains) and effect.head == LEFT_OUT else -1


@kernel
def _wake_for(t: Tables, first: int) -> None:
    """Wake the nodes of the effects from `first`, so that the arcs which their probes use outlast the probes."""
    for index in range(first, t.control[0].effects):
        effect = t.effects[index]
        if effect.price:
            wake(t, effect.tail)
            wake(t, effect.head)


@kernel
def _probe(t: Tables, choice: Choice, enough: float) -> None:
    """Try a choice, and note what it costs at least and how much room it takes on each arc."""
    c = t.control[0]
    trail = c.trail
    arcs = c.arcs
    choice.gain = _apply(t, choice, enough)
    choice.first_use = c.uses
    for place in range(trail, c.trail):
        change = t.trail[place]
        if change.index % KINDS == ROOM and change.index // KINDS < arcs:
            arc = t.arcs[change.index // KINDS]
            if arc.use == 0:  # the first change holds the room from before
                arc.use = 1.0
                if change.value > arc.room:
                    if c.uses == len(t.uses):
                        c.overflow = 1
                        continue
                    t.uses[c.uses].index = change.index // KINDS
                    t.uses[c.uses].value = change.value - arc.room
                    c.uses += 1
    for place in range(trail, c.trail):
        if t.trail[place].index % KINDS == ROOM:
            t.arcs[t.trail[place].index // KINDS].use = 0.0
    choice.last_use = c.uses
    undo(t, trail, arcs)


@kernel
def _set_aside(t: Tables, first: int, gain: float) -> None:
    """Take away the room and the allowances that the choices from `first` need to gain `gain` each."""
    c = t.control[0]
    charged = -1
    for index in range(first, c.choices):
        choice = t.choices[index]
        train = _left_out(t, choice)
        if train >= 0 and train != charged:
            t.trains[train].allowance -= gain
            charged = train
        for place in range(choice.first_use, choice.last_use):
            arc = t.arcs[t.uses[place].index]
            arc.reserve = max(arc.reserve, t.uses[place].value * gain / choice.gain)
    for place in range(c.uses):
        arc = t.arcs[t.uses[place].index]
        if arc.reserve:
            set_room(t, t.uses[place].index, max(0.0, arc.room - arc.reserve))
            arc.reserve = 0.0


@kernel
def _fill_allowances(t: Tables) -> None:
    """A broken association's cost is shared in thirds by its two trains and itself, so that it counts once."""
    for index in range(len(t.trains)):
        t.trains[index].allowance = t.trains[index].exclusion
    for index in range(len(t.associations)):
        if t.flags[t.control[0].first_association_flag + index] == OPEN:
            association = t.associations[index]
            t.trains[t.nodes[association.arrives].train].allowance += association.broken / 3
            t.trains[t.nodes[association.departs].train].allowance += association.broken / 3
    for index in range(len(t.trains)):
        t.trains[index].allowance = min(t.trains[index].allowance, t.trains[index].escape)


@kernel
def _urgency(t: Tables, conflict: int) -> float:
    """Orders come first, above all between trains that are already tied to others: those decisions reach furthest."""
    if t.conflicts[conflict].kind != ORDER:
        return 0.2
    order = t.orders[t.conflicts[conflict].index]
    return (1.0 if t.flags[order.one] == RUNS else 0.55) * (1.0 if t.flags[order.two] == RUNS else 0.55)


@kernel
def _share_of(t: Tables, choice: Choice, whole_spare: float, enough: float) -> float:
    """What a choice adds to the cost at least, on top of all that has been set aside for other conflicts.

    One exclusion can settle several conflicts, so it counts only with what is left of its train's allowance. Its whole
    cost may be compared only with `whole_spare`, from which nothing has been taken.
    """
    train = _left_out(t, choice)
    if choice.cost == 0 and train < 0:
        _probe(t, choice, enough)
        return choice.gain
    choice.gain = choice.cost
    choice.first_use = choice.last_use = 0
    if choice.cost >= whole_spare:
        return math.inf
    if train >= 0:
        return min(choice.cost, t.trains[train].allowance)
    return choice.cost / 3


@kernel
def _look_ahead(t: Tables, count: int) -> int:
    """The conflict to branch on, or -1 if no solution below the ceiling is left.

    Every solution takes a way out of each conflict, and the least shares of the conflicts are paid from separate
    parts of the cost. So their sum is a floor, and the node is cut only when that floor reaches the ceiling.
    """
    c = t.control[0]
    trail = c.trail
    first = c.choices
    effects = c.effects
    whole_spare = c.ceiling - TOLERANCE - c.cost
    spare = whole_spare
    chosen = 0
    best_score = -1.0
    _fill_allowances(t)
    for conflict in range(count):
        c.choices = first
        c.effects = effects
        c.uses = 0
        list_choices(t, conflict)
        _wake_for(t, effects)
        least = math.inf
        subtree = 0.0  # a guess at the size, for choosing the conflict only
        for index in range(first, c.choices):
            choice = t.choices[index]
            share = _share_of(
                t, choice, whole_spare, min(spare, least * t.parameters[0].probe_depth + t.parameters[0].probe_margin)
            )
            least = min(least, share)
            if share < spare:
                subtree += math.exp(-min(choice.gain / t.parameters[0].softness, 500.0))
        if least >= spare:
            chosen = -1
            break
        score = _urgency(t, conflict) / subtree
        if score > best_score:
            chosen = conflict
            best_score = score
        if least > 1e-3:
            _set_aside(t, first, least)
            spare -= least
    undo(t, trail, c.arcs)
    c.choices = first
    c.effects = effects
    return chosen


@kernel
def _swap(one: Choice, two: Choice) -> None:
    one.first_effect, two.first_effect = two.first_effect, one.first_effect
    one.last_effect, two.last_effect = two.last_effect, one.last_effect
    one.cost, two.cost = two.cost, one.cost
    one.gain, two.gain = two.gain, one.gain


@kernel
def _expand(t: Tables) -> None:
    """Keep the present times if they are a solution; otherwise add a frame with the ways on, cheapest last."""
    c = t.control[0]
    c.nodes += 1
    settle_sleepers(t)
    count = find_conflicts(t)
    if count == 0:
        c.ceiling = c.cost * (1 - c.gap)
        for index in range(len(t.nodes)):
            t.best[index] = t.nodes[index].delay_s
        for index in range(len(t.trains)):
            t.best[len(t.nodes) + index] = t.flags[index]
        note_costs(t)
        return
    conflict = _look_ahead(t, count)
    if conflict < 0:
        return
    if c.depth == len(t.frames):
        c.overflow = 1
        return
    frame = t.frames[c.depth]
    c.depth += 1
    frame.first_choice = c.choices
    frame.trail = c.trail
    frame.arcs = c.arcs
    frame.cost = c.cost
    list_choices(t, conflict)
    frame.last_choice = c.choices
    frame.effects = c.effects
    for index in range(frame.first_choice, frame.last_choice):
        t.choices[index].gain = _apply(t, t.choices[index], c.ceiling - c.cost)
        undo(t, frame.trail, frame.arcs)
        while index > frame.first_choice and t.choices[index - 1].gain < t.choices[index].gain:
            _swap(t.choices[index - 1], t.choices[index])
            index -= 1


def run_job(t: Tables, job: int, work: int, value: float) -> float:
    """Search for `work` more steps."""
    c = t.control[0]
    until = c.work + work
    fresh = c.nodes == 0
    if fresh:
        link_arcs(t)
        apply_shares(t)
    while not c.overflow and (fresh or (c.depth and c.work < until)):
        if fresh:
            _expand(t)
            fresh = False
            continue
        frame = t.frames[c.depth - 1]
        undo(t, frame.trail, frame.arcs)
        c.choices = frame.last_choice
        c.effects = frame.effects
        if frame.last_choice == frame.first_choice:
            c.depth -= 1
            continue
        frame.last_choice -= 1
        choice = t.choices[frame.last_choice]
        if frame.cost + choice.gain < c.ceiling - TOLERANCE:  # further choices only add constraints and costs
            c.cost = frame.cost + _apply(t, choice, HARD)
            fresh = True
    return OUT_OF_ROOM if c.overflow else SEARCHING if c.depth else FINISHED


PROGRAM = Program("bounds", run_job)
