"""Costs that arise with nothing in the way, and prices that may not mean what they seem to."""

from collections.abc import Iterator
from fractions import Fraction

from taglage.model.advance.transport_paths import margin_sek
from taglage.model.applications import Association, Train
from taglage.model.case import Case
from taglage.model.criteria.pricing import (
    durations,
    own_time_price_sek,
    to_ore,
    undisturbed_sek,
)
from taglage.model.origin import Doubt
from taglage.model.phrase import Phrase, phrase
from taglage.model.plan import Plan

_LONG_WAIT_S = 600  # beyond an association's least time
_WORTH_MOVING_S = 180


def on_no_date(case: Case) -> Iterator[Doubt]:
    for index, train in enumerate(case.trains.values()):
        if not train.days:
            yield Doubt(("trains", index, "days"), phrase("train_on_no_date", id=train.id))
    for index, one in enumerate(case.associations):
        has_variants = len(case.variants[one.source.number]) > 1 or len(case.variants[one.target.number]) > 1
        if not one.days and one.source.days and one.target.days and not has_variants:
            yield Doubt(("associations", index), phrase("association_on_no_date", id=one.id))
    for index, possession in enumerate(case.possessions):
        if not possession.days:
            yield Doubt(("possessions", index, "days"), phrase("possession_on_no_date", id=possession.id))


def costly_alone(case: Case) -> Iterator[Doubt]:
    for index, name in enumerate(case.trains):
        if reason := case.impossible.get(name):
            yield Doubt(("trains", index), phrase("excluded_alone", train=name, reason=reason))
    plan = case.as_applied()
    for index, association in enumerate(case.associations):
        for _, duration_s in durations(association, plan):
            if finding := _costly_association(association, duration_s):
                yield Doubt(("associations", index), finding)


def _costly_association(association: Association, duration_s: int) -> Phrase | None:
    """A short wait is ordinary, unless it costs more than moving a train does."""
    spare_s = duration_s - association.min_s
    about = {"association": association.id, "source": association.source.id, "target": association.target.id}
    if duration_s < 0:
        return phrase("leaves_before_feeder", **about, by=-duration_s)
    if spare_s < 0:
        return phrase("broken_alone", **about, duration=duration_s, least=association.min_s)
    rate = association.category.duration_sek_min
    moves_a_train = rate > min(association.source.displacement_sek_min, association.target.displacement_sek_min)
    if rate and (spare_s > _LONG_WAIT_S or (moves_a_train and spare_s > _WORTH_MOVING_S)):
        sek = to_ore(Fraction(spare_s * rate, 60))
        return phrase("waits_alone", **about, duration=duration_s, least=association.min_s, sek=sek)
    return None


def _underpriced(case: Case, train: Train, key: str) -> Phrase | None:
    """If the published formula makes an exclusion add under half of what the train's own time would."""
    if case.rules.exclusion_price != "published" or train.required or train.locked is not None:
        return None
    added_sek = margin_sek(case, train)
    own_sek = own_time_price_sek(case, train) - undisturbed_sek(case, train)
    if 2 * added_sek >= own_sek:
        return None
    return phrase(key, train=train.id, sek=to_ore(added_sek), own=to_ore(own_sek))


def nearly_free_exclusions(case: Case) -> Iterator[Doubt]:
    """Trains that it is cheaper to exclude than to delay by a quarter of a minute."""
    for index, train in enumerate(case.trains.values() if case.rules.exclusion_price == "published" else ()):
        is_nearly_free = 4 * margin_sek(case, train) < train.category.time_sek_min
        if is_nearly_free and (finding := _underpriced(case, train, "nearly_free_exclusion")):
            yield Doubt(("trains", index), finding)


def cheap_exclusions(case: Case, plan: Plan) -> Iterator[Doubt]:
    for index, train in enumerate(case.trains.values()):
        is_excluded = train.days & ~plan.running_days(train.id) and train.id not in case.impossible
        if is_excluded and (finding := _underpriced(case, train, "cheap_exclusion")):
            yield Doubt(("trains", index), finding)
