"""The price of a wish among the trains round it, which are solved with it and without. All others stand still.

In a large case, two searches of the whole differ more by luck than by the wish. The group does not depend on the seed,
so every run seeks the same figure, and its range holds that figure.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from taglage.model.applications import Train
from taglage.model.criteria.pricing import ZERO, to_ore
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.compare import Subject
from taglage.planning.surroundings import presences, surroundings, with_partners

GROUP_TRAINS = 10  # unless more are in the way
WHOLE_TRAINS = 15  # a case with no more unlocked trains is solved whole
_NEAR_S = 300


class Price(NamedTuple):
    sek: Fraction
    least_sek: Fraction
    most_sek: Fraction

    @property
    def is_proven(self) -> bool:
        return to_ore(self.least_sek) == to_ore(self.most_sek)


def price(granted: Result, without: Result, is_bound_sound: bool = True) -> Price | None:
    """A wish only narrows the choice. So it saves nothing, and a plan that grants it is also one without it."""
    if granted.bound is None or without.bound is None:
        return None
    cost = granted.costs.added_sek
    base = min(cost, without.costs.added_sek)
    least = granted.bound - base if is_bound_sound else ZERO
    return Price(cost - base, max(ZERO, least), cost - min(base, without.bound))


def group_round(result: Result, train: Train, in_the_way: Iterable[str]) -> list[str] | None:
    """The train, those in its way, their partners, and those that are most often near them. None for the whole case."""
    case = result.case
    free = [name for name, one in case.trains.items() if one.locked is None]
    if len(free) <= WHOLE_TRAINS:
        return None
    core = {train.id, *in_the_way}
    group = core | with_partners(case, {train.id})
    plan = Plan({**result.plan.paths, train.id: (case.undisturbed(train),)})
    places = (one for name in core for one in presences(case, plan, ("train", name)))
    others = [name for name in surroundings(result).nearest(places, _NEAR_S) if name in free and name not in group]
    group.update(others[: max(0, GROUP_TRAINS - len(group))])
    return [name for name in case.trains if name in group and (name == train.id or name in free)]


def outside(result: Result, train: Train, group: list[str]) -> list[Subject]:
    """What stands still: the other trains, and the possessions off the train's own route."""
    case = result.case
    links = set(case.network.links_along(case.undisturbed(train).route))
    trains: list[Subject] = [("train", name) for name in case.trains if name not in group]
    return trains + [("possession", one.id) for one in case.possessions if links.isdisjoint(one.links)]
