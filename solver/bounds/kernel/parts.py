"""The parts into which the cost falls. Each counts with its share."""

from taglage.solver.bounds.kernel.records import GIVEN_UP, HARD, LEFT_OUT, Tables
from taglage.solver.runtime.jit import kernel


@kernel
def apply_shares(t: Tables) -> None:
    for index in range(len(t.prices)):
        price = t.prices[index]
        t.arcs[price.arc].room += price.price * t.shares[price.part]
    for index in range(len(t.trains)):
        train = t.trains[index]
        total = 0.0
        for part in range(train.first_part, train.first_part + train.parts):
            total += t.shares[part]
        if train.parts:
            train.rate *= total / train.parts
        if train.exclusion < HARD:
            train.exclusion *= t.shares[train.first_part]
        if train.escape < HARD:
            train.escape *= t.shares[train.first_part]
    for index in range(len(t.associations)):
        association = t.associations[index]
        association.rate *= t.shares[association.part]
        if association.broken < HARD:
            association.broken *= t.shares[association.part]


@kernel
def _has_escaped(t: Tables, node: int) -> bool:
    train = t.trains[t.nodes[node].train]
    return t.flags[t.nodes[node].train] == LEFT_OUT and train.escape < train.exclusion


@kernel
def note_costs(t: Tables) -> None:
    """What each part costs in full. A train that is left out is taken to have the cheaper reason."""
    for part in range(len(t.costs)):
        t.costs[part] = 0.0
    for index in range(len(t.prices)):
        price = t.prices[index]
        short_s = t.arcs[price.arc].need_s - t.nodes[price.head].delay_s + t.nodes[price.tail].delay_s
        t.costs[price.part] += price.price * max(0, short_s)
    for index in range(len(t.trains)):
        train = t.trains[index]
        if t.flags[index] == LEFT_OUT:
            t.costs[train.first_part] = min(train.exclusion, train.escape) / t.shares[train.first_part]
    for index in range(len(t.associations)):
        one = t.associations[index]
        cost = one.rate * max(0, t.nodes[one.departs].delay_s - t.nodes[one.arrives].delay_s - one.need_s)
        if t.flags[t.control[0].first_association_flag + index] == GIVEN_UP:
            cost = 0.0 if _has_escaped(t, one.arrives) or _has_escaped(t, one.departs) else one.broken
        t.costs[one.part] = cost / t.shares[one.part]
