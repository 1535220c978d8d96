"""The insertion search's fronts and lists of uses, against what they stand for."""

import math
import random

import pytest

from taglage.solver.lns.kernel.entry import PROGRAM
from taglage.solver.lns.kernel.paths.envelope import advance, merged, unbeaten
from taglage.solver.lns.kernel.plan.use_lists import add_use, drop_use

DELAYS = range(-10, 160)


def table(name, rows):
    return PROGRAM.storage.to_list(name, PROGRAM.storage.zeros(name, rows))


def random_front(rng, control, labels):
    start = control.labels
    first = rng.randint(0, 20)
    while first < 60:
        label = labels[control.labels]
        label.first, label.last = first, first + rng.choice((0, 1, 5, 20))
        label.slope = rng.choice((-2.0, -0.5, 0.0, 0.0, 1.5))
        label.value = rng.randint(0, 20) - label.slope * first
        control.labels += 1
        first = label.last + rng.choice((1, 1, 4))
    return start, control.labels


def values(labels, front):
    pieces = labels[front[0] : front[1]]
    points = [(delay, one.value + one.slope * delay) for one in pieces for delay in range(one.first, one.last + 1)]
    assert all(one.first <= one.last for one in pieces)
    assert [delay for delay, _ in points] == sorted(dict(points))
    return dict.fromkeys(DELAYS, math.inf) | dict(points)


@pytest.mark.parametrize("seed", range(5))
def test_two_fronts_give_the_cheapest_at_each_delay(seed):
    rng = random.Random(seed)
    [control], labels = table("control", 1), table("labels", 300)
    for _ in range(40):
        control.labels = 0
        fronts = random_front(rng, control, labels), random_front(rng, control, labels)
        one, other = (values(labels, front) for front in fronts)
        cheapest = {delay: min(one[delay], other[delay]) for delay in DELAYS}
        assert values(labels, merged(control, labels, *fronts)) == cheapest
        left = values(labels, unbeaten(control, labels, *fronts))
        assert {delay: min(left[delay], other[delay]) for delay in DELAYS} == cheapest


@pytest.mark.parametrize("seed", range(5))
def test_a_front_is_carried_through_gaps_at_the_least_cost(seed):
    rng = random.Random(seed)
    [control], labels, gaps = table("control", 1), table("labels", 300), table("gaps", 3)
    for _ in range(20):
        control.labels = 0
        front = random_front(rng, control, labels)
        for number, gap in enumerate(gaps):
            gap.in_from, gap.out_from = 20 * number + rng.randint(0, 10), 20 * number + rng.randint(0, 30)
            gap.in_until, gap.out_until = 20 * number + rng.randint(20, 39), gap.out_from + rng.randint(0, 60)
            gap.penalty = rng.choice((0.0, 3.0))
        least = rng.randint(0, 5)
        most = least + rng.choice((0, 7, 50))
        rate, limit = 0.25, rng.choice((25.0, math.inf))
        expected = dict.fromkeys(DELAYS, math.inf)
        for delay, value in values(labels, front).items():
            for gap in (gap for gap in gaps if gap.in_from <= delay <= gap.in_until):
                for later in range(max(delay + least, gap.out_from), min(delay + most, gap.out_until) + 1):
                    if value + gap.penalty + rate * later <= limit and value < math.inf:
                        expected[later] = min(expected[later], value + gap.penalty)
        advance(control, labels, front[1], front, gaps, len(gaps), (0, 0), (least, most), 0, (0.0, 0.0), rate, limit)
        assert values(labels, (front[1], control.labels)) == expected


def test_uses_stay_in_order_and_within_their_room():
    rng = random.Random(1)
    [resource], uses = table("resources", 1), table("uses", 14)
    resource.first_use = 2
    spans = {}
    for row in rng.choices(range(12), k=600):
        if row in spans:
            drop_use(uses, resource, spans.pop(row)[0], row)
        else:
            start_s = rng.randint(0, 20)
            spans[row] = start_s, start_s + rng.randint(0, 9)
            add_use(uses, resource, spans[row], row, 0, 0, 0)
        held = uses[2 : 2 + resource.uses]
        assert [use.start_s for use in held] == sorted(use.start_s for use in held)
        assert {use.row: (use.start_s, use.end_s) for use in held if use.end_s >= 0} == spans
        assert resource.longest_s == max((end_s - start_s for start_s, end_s in spans.values()), default=0)
