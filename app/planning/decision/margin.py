"""How narrowly a loser lost: what would make a rejected alternative win, with the two plans as they are."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from taglage.model.applications import Association, Train
from taglage.model.case import Case
from taglage.model.criteria.pricing import ZERO, association_items, to_ore, train_items
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.explain.prices import Priced
from taglage.report.text.language import tr
from taglage.report.text.wording import listed


class WinningMargin(NamedTuple):
    rise: Fraction | None  # the share by which the loser's rates must rise for a tie. None if it gains nothing
    categories: tuple[str, ...]  # of its own service in which it would win, the lowest first

    @property
    def percent(self) -> int:
        """Rounded up, so that the alternative does win."""
        return math.floor(100 * (self.rise or 0)) + 1

    def __str__(self) -> str:
        if self.rise is None:
            return tr("No rates or category of its own would change that, as it gains nothing itself.")
        text = tr("That alternative would win if its rates were {percent:,} % higher", percent=self.percent)
        if self.categories:
            return tr("{text}, or if it had the category {names}.", text=text, names=_either(self.categories))
        return tr("{text}. No category of its kind would be enough.", text=text)


def _either(names: tuple[str, ...]) -> str:
    return listed(names, len(names)).replace(f" {tr('and')} ", f" {tr('or')} ")


def winning_margin(result: Result, loser: Train | Association, rejected: Priced) -> WinningMargin | None:
    """None unless the alternative is dearer."""
    if to_ore(rejected.sek) <= 0:
        return None
    case = result.case

    def gain_sek(one: Train | Association) -> Fraction:
        return _total_sek(case, one, result.plan) - _total_sek(case, one, rejected.plan.plan)

    if (own_sek := gain_sek(loser)) <= 0:
        return WinningMargin(None, ())
    gains = {one.category.code: gain_sek(one) for one in _in_each_category(case, loser)}
    winning = sorted((code for code in gains if gains[code] > own_sek + rejected.sek), key=gains.__getitem__)
    return WinningMargin(rejected.sek / own_sek, tuple(winning))


def _total_sek(case: Case, one: Train | Association, plan: Plan) -> Fraction:
    items = train_items(case, one, plan) if isinstance(one, Train) else association_items(one, plan)
    return sum((item.total_sek for item in items), ZERO)


def _in_each_category(case: Case, loser: Train | Association) -> list[Train] | list[Association]:
    service = loser.category.service
    if isinstance(loser, Association):
        return [replace(loser, category=one) for one in case.criteria.associations.values() if one.service == service]
    categories = (one for one in case.criteria.trains.values() if one.service == service)
    return [replace(loser, category=one, sections=(), new_traffic=None) for one in categories]
