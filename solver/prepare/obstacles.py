"""What something that stands still forbids a free train, as delays against that train's quickest run."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from taglage.model.calendar import Days
from taglage.model.clock import DAY_S
from taglage.solver.prepare.separation import Passage

FAR_S = 1 << 32


class Block(NamedTuple):
    """The delays at `event` and at the next are at most the first two values, or else at least the last two."""

    days: Days  # of the free train
    event: int
    enters_by_s: int
    leaves_by_s: int
    enters_from_s: int
    leaves_from_s: int


class Forbidden(NamedTuple):
    """The delay at an event is not within the range."""

    days: Days
    event: int
    from_s: int
    until_s: int


def days_ahead(first_s: int, last_s: int, from_s: int, until_s: int) -> range:
    """By how many days the first span can be put off so that it touches the second."""
    return range(-((last_s - from_s) // DAY_S), (until_s - first_s) // DAY_S + 1)


def closed(days: Days, event: int, quickest_s: Sequence[int], from_s: int, until_s: int) -> Block:
    """The train is at the next event by the first time, or at `event` from the second."""
    before_s = from_s - quickest_s[event + 1]
    after_s = until_s - quickest_s[event]
    return Block(days, event, before_s, before_s, after_s, after_s)


def in_turn(
    passage: Passage, quickest_s: Sequence[int], days: Days, times_s: tuple[int, int], direction: Hashable
) -> Iterator[Block | Forbidden]:
    """What another train's use of the same resource, at these times and in this direction, leaves to the passage."""
    _, separation, event, own_direction = passage
    by_s = [FAR_S, FAR_S]
    from_s = [-FAR_S, -FAR_S]
    for first, second, least_s in (gaps := separation.gaps(own_direction == direction)):
        by_s[first] = times_s[second] - least_s - quickest_s[event + first]
        from_s[second] = times_s[first] + least_s - quickest_s[event + second]
    if gaps and separation.is_instant:
        yield Forbidden(days, event, by_s[0] + 1, from_s[0] - 1)
    elif gaps:  # a delay never shrinks, so each limit bears on the other event too
        yield Block(days, event, min(by_s), by_s[1], from_s[0], max(from_s))
