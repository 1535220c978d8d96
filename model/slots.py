"""Paths that a train could have while all else in a plan stands still."""

from fractions import Fraction
from typing import Literal, NamedTuple

from taglage.model.calendar import Days
from taglage.model.plan import TrainPath

Limit = Literal["benefit_limit", "acceptance", "max_shift"]


class Slot(NamedTuple):
    """The amounts are for all the path's dates."""

    train: str
    path: TrainPath
    added_sek: Fraction  # by the train itself
    associations_sek: Fraction  # added by its associations
    past: tuple[Limit, ...] = ()
    gap_s: tuple[int, int] | None = None  # the departure times of which it is the cheapest

    @property
    def sek(self) -> Fraction:
        return self.added_sek + self.associations_sek

    @property
    def sek_a_date(self) -> Fraction:
        return self.sek / self.path.days.bit_count()


class Offer(NamedTuple):
    """An excluded train's nearest slots. Without any, there is none within the largest shift."""

    slots: tuple[Slot, ...]
    has_every_route: bool  # otherwise only the cheapest routes were searched


class OwnPath(NamedTuple):
    """Excluded dates on which a train would fit, if it might have a further path."""

    days: Days
    sek: Fraction  # what the train would add on them
