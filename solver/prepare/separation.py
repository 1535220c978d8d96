"""The rules that keep two trains apart, as data. The three engines read them from here, and know no rule by name.

The engines know three kinds of constraint:

- the least time between two events of one train, which `TimedRoute` holds;
- the least time between events of two trains, in whichever order they go: a `Separation`;
- the use of a counted resource: a `Pool`, which `TimedRoute` lists by position. A station track that is told apart
  is a pool of one, and a train takes one of those that `TimedRoute.fitting` lists.
"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from taglage.model.network import Link, Location, Network, Route
from taglage.model.rules import Rules

IN, OUT = range(2)
"""A train's two events at a resource: entering and leaving a link, or arriving at and departing from a location."""


class Gap(NamedTuple):
    """The second train's event comes at least `least_s` after the first train's."""

    first: int
    second: int
    least_s: int


class Separation(NamedTuple):
    """What must lie between two trains that take a resource in turn."""

    following_s: int | None  # in one direction: at both ends. None if they too must clear it for each other
    clearing_s: int  # otherwise: from when the first has left until the second enters
    reach_s: int  # trains that are further apart than this are never in each other's way
    is_instant: bool = False  # it is taken only at the moment of going in, and one direction needs no gap

    def gaps(self, same_direction: bool) -> tuple[Gap, ...]:
        """All of them hold, with one or the other train as the first."""
        if self.is_instant:
            return () if same_direction else (Gap(IN, IN, self.clearing_s),)
        if same_direction and self.following_s is not None:
            return Gap(IN, IN, self.following_s), Gap(OUT, OUT, self.following_s)
        return (Gap(OUT, IN, self.clearing_s),)


class Passage(NamedTuple):
    """A train's use of a resource that trains take in turn."""

    resource: Hashable
    separation: Separation
    event: int  # of the route, at which it goes in; it goes out at the next
    direction: Hashable


def on_link(rules: Rules, link: Link) -> Separation:
    """The headway and the meeting margin, on each of a link's tracks."""
    following_s = link.headway_s if link.block_signals else None
    return Separation(following_s, rules.meeting_margin_s, max(link.headway_s, rules.meeting_margin_s))


def at_location(location: Location) -> Separation | None:
    """Where overtaking is not allowed, trains that come and go by the same links keep their order."""
    return None if location.overtaking else Separation(following_s=0, clearing_s=0, reach_s=0)


def moves_along(network: Network, route: Route) -> Iterator[Passage]:
    """The entries from single track, and the moves that cross others. Their direction is their side."""

    def apart(interval_s: int) -> Separation:
        return Separation(None, interval_s, interval_s, is_instant=True)

    for position, at in enumerate(route if network.has_intervals else ()):
        location = network.locations[at]
        before = route[position - 1] if position else None
        after = route[position + 1] if position + 1 < len(route) else None
        if location.entry_interval_s and before is not None and network.link(before, at).tracks == 1:
            yield Passage((at, "entry"), apart(location.entry_interval_s), 2 * position, before)
        for number, (one, other, interval_s) in enumerate(location.crossings):
            for side, (event, comes_from, goes_to) in enumerate((one, other)):
                departs = event == "departure"
                takes_place = (before, after)[departs] is not None
                if takes_place and comes_from in (None, before) and goes_to in (None, after):
                    yield Passage((at, number), apart(interval_s), 2 * position + departs, side)
