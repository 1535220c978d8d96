"""The retiming's linear program, against trying every combination of moves."""

import random
from itertools import product
from types import SimpleNamespace

import pytest

from taglage.solver.lns.kernel.entry import PROGRAM
from taglage.solver.lns.kernel.retiming.min_cost_flow import UNLIMITED, add_arc, cost_of_moves, minimise, reset
from taglage.solver.lns.kernel.retiming.propagation import keep_limits

NODES = 5  # with the clock


def random_network(rng, steps):
    """Some limits are broken at first. Returns the tables, and the cost of each valid combination of moves."""
    sizes = {"control": 1, "nodes": NODES, "arcs": 40, "heap": 200}
    storage = PROGRAM.storage
    t = SimpleNamespace(**{name: storage.to_list(name, storage.zeros(name, size)) for name, size in sizes.items()})
    t.control[0].nodes = NODES
    reset(t.nodes[0], 0, 0)
    choices = [[0]]
    for node in t.nodes[1:]:
        reset(node, rng.randint(-4, 1), rng.randint(0, 4))
        node.saving = rng.choice((0.0, 0.0, -3.0, -1.0, 1.0, 2.0))
        node.step_s, node.past_s = rng.choice(steps), rng.randrange(3)
        moves = range(node.earliest_s, node.latest_s + 1)
        choices.append([move for move in moves if (node.past_s + move) % (node.step_s or 1) == 0])
    limits = [(*rng.sample(range(1, NODES), 2), rng.randint(-2, 3), UNLIMITED) for _ in range(rng.randint(2, 6))]
    prices = [(*rng.sample((0, number), 2), rng.randint(0, 2), 2.0) for number in rng.sample(range(1, NODES), 2)]
    for arc in limits + prices:
        add_arc(t.control[0], t.nodes, t.arcs, *arc)
    costs = {
        moves: sum(price * max(0, moves[tail] - moves[head] - slack_s) for tail, head, slack_s, price in prices)
        - sum(node.saving * move for node, move in zip(t.nodes, moves, strict=True))
        for moves in product(*choices)
        if all(moves[tail] - moves[head] <= slack_s for tail, head, slack_s, _ in limits)
    }
    return t, costs


@pytest.mark.parametrize("seed", range(4))
def test_valid_times_on_whole_steps_are_found_if_there_are_any(seed):
    rng = random.Random(seed)
    for _ in range(60):
        t, costs = random_network(rng, (0, 0, 3))
        assert keep_limits(t, t.control[0].arcs) == bool(costs)
        assert not costs or tuple(node.move_s for node in t.nodes) in costs


@pytest.mark.parametrize("seed", range(4))
def test_the_cheapest_times_are_found_and_priced(seed):
    rng = random.Random(seed)
    for _ in range(60):
        t, costs = random_network(rng, (0,))
        if keep_limits(t, t.control[0].arcs):
            minimise(t.control[0], t.nodes, t.arcs, t.heap, 1, NODES)
            moves = tuple(node.move_s for node in t.nodes)
            assert costs[moves] == min(costs.values()) == cost_of_moves(t.nodes, t.arcs, NODES)
