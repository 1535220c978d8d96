"""How each part of the cost is shared between the groups that have it.

The aim is the highest sum of the groups' optima. That sum is concave in the shares, and each known solution of a group
caps it from above. A step of a bundle method (Lemaréchal 1975) goes uphill on those caps. It multiplies the shares,
so they stay positive, and then scales those of each part to add up to 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.parameters.bounds import SharingParameters


class Solutions:
    """What each part costs in the cheapest known solutions of a group, on one class of dates."""

    def __init__(self, places: Array, dates: int) -> None:
        self.places = places  # of its parts, among the claim's
        self.dates = dates
        self.costs = np.zeros((0, len(places)))

    def add(self, costs: Array, shares: Array, most: int) -> None:
        """The costliest under the present shares may be forgotten."""
        kept = np.argsort(self.costs @ shares, kind="stable")[: most - 1]
        self.costs = np.vstack((costs, self.costs[kept]))


@dataclass(eq=False)
class Claim:
    """A group's claim on parts of the cost."""

    parts: Array  # their numbers, each once
    shares: Array
    solutions: list[Solutions]


def normalise(claims: Sequence[Claim]) -> None:
    """Let the shares of each part add up to 1. The bound rests on this alone, and not on how they were chosen."""
    if claims:
        parts = np.concatenate([claim.parts for claim in claims])
        totals = np.bincount(parts, np.concatenate([claim.shares for claim in claims]))
        for claim in claims:
            claim.shares = claim.shares / totals[claim.parts]


def rebalance(claims: Sequence[Claim], progress: float, parameters: SharingParameters) -> None:
    """Move each part towards the groups that would pay most for it. The steps shrink as `progress` goes from 0 to 1."""
    step = parameters.first_step + (parameters.last_step - parameters.first_step) * progress
    starts = np.cumsum([0, *(len(claim.parts) for claim in claims)])
    known = [
        (start + one.places, one)
        for start, claim in zip(starts, claims, strict=False)
        for one in claim.solutions
        if len(one.costs)
    ]
    if not known:
        return
    parts = np.concatenate([claim.parts for claim in claims])
    before = np.concatenate([claim.shares for claim in claims])
    width = max(len(own) for own, _ in known)
    places = np.zeros((len(known), width), int)
    costs = np.zeros((len(known), parameters.most_solutions, width))
    dates = np.zeros(len(parts))
    for row, (own, one) in enumerate(known):
        places[row, : len(own)] = own
        costs[row, :, : len(own)] = np.resize(one.costs * one.dates, (parameters.most_solutions, len(own)))
        dates[own] += one.dates
    small = parameters.small_cost * np.maximum(1, np.bincount(parts, dates * before))
    shares = before
    paid = np.zeros(len(parts))  # for a whole part, in the mean of the solutions that have been cheapest
    for inner in range(parameters.inner_steps):
        cheapest = np.einsum("psw,pw->ps", costs, shares[places]).argmin(axis=1)
        latest = np.bincount(places.ravel(), costs[np.arange(len(known)), cheapest].ravel(), len(parts))
        paid += (latest - paid) * 2 / (inner + 2)
        usual = np.bincount(parts, paid * before) + small
        shares = before * (1 + np.minimum(paid / usual[parts], parameters.most_pull)) ** step
        shares /= np.bincount(parts, shares)[parts]
    for claim, own in zip(claims, np.split(np.maximum(shares, parameters.least_share), starts[1:-1]), strict=True):
        claim.shares = own
    normalise(claims)
