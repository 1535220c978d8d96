"""A wish's price in words that can be read to the applicant. They name no other applicant's train."""

from fractions import Fraction

from taglage.model.criteria.pricing import ZERO, to_ore
from taglage.model.result import Result
from taglage.planning.compare import Subject, subject_name
from taglage.planning.explain.prices import Priced
from taglage.report.text.language import tr
from taglage.report.text.wording import counted, listed, sek

_MOST_NAMED = 30


def own_sek(result: Result, subject: Subject) -> Fraction:
    return sum((item.added_sek for item in result.costs.items if (item.subject, item.id) == subject), ZERO)


def granting(priced: Priced) -> str:
    """The wish, as the beginning of a sentence."""
    name = priced.wish.subject[1]
    if priced.wish.kind == "as_applied":
        return tr("To run train {train} as applied for", train=name)
    if priced.wish.kind == "runs":
        return tr("To run train {train} on every date, at whatever times,", train=name)
    return tr("To hold association {name}", name=name)


def price_sentence(result: Result, priced: Priced) -> str:
    wish = granting(priced)
    if to_ore(priced.sek) < 0:
        return tr("{wish} would cost {sek} SEK less than this plan.", wish=wish, sek=sek(-priced.sek))
    if to_ore(priced.sek) == 0:
        return tr("{wish} would cost the same as this plan, so the criteria cannot choose.", wish=wish)
    text = tr("{wish} would cost {sek} SEK more than this plan.", wish=wish, sek=sek(priced.sek))
    if (gain := own_sek(result, priced.wish.subject) - own_sek(priced.plan, priced.wish.subject)) > 0:
        amounts = {"gain": sek(gain), "loss": sek(gain + priced.sek)}
        text += " " + tr("It would gain {gain} SEK itself, and the rest would lose {loss} SEK.", **amounts)
    return text


def proof_sentence(priced: Priced) -> str:
    trains = counted(len(priced.trains), "train")
    scope = tr("for a conflict group of {trains}, with all others standing still", trains=trains)
    scope = scope if priced.group else tr("for the whole case")
    if priced.plan.is_bound_by_policy:
        scope += ", " + tr("with one path per train")
    if priced.is_proven:
        return tr("The price is exact {scope}: it is proven that there is no cheaper way.", scope=scope)
    if priced.least_sek is not None and to_ore(priced.least_sek) > 0:
        text = tr("That is the cheapest way found {scope}.", scope=scope)
        return f"{text} {tr('It is proven that any way costs at least {sek} SEK more.', sek=sek(priced.least_sek))}"
    return f"{tr('That is the cheapest way found {scope}.', scope=scope)} {tr('A cheaper one may exist.')}"


def group_sentence(priced: Priced) -> str:
    """This one does name them."""
    names = [*priced.trains, *(subject_name(one) for one in priced.group if one[0] != "train")]
    return tr("The group: {names}.", names=listed(names, _MOST_NAMED)) if names else ""
