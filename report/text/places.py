"""Locations that someone has named by code or by name, and what to say where that fails."""

from collections.abc import Iterable
from itertools import pairwise

import networkx as nx

from taglage.model.errors import InputError, Problem
from taglage.model.network import Network, Route
from taglage.model.routing import Weight
from taglage.report.text.language import tr
from taglage.report.text.wording import suggest


def several_places(typed: str, codes: list[str]) -> tuple[str, str]:
    """The cause and the remedy."""
    return tr("'{typed}' is ambiguous: it may be {codes:list}", typed=typed, codes=codes), tr(
        "Give one of those codes."
    )


def find_places(network: Network, option: str, typed: Iterable[str], problems: list[Problem]) -> list[str]:
    """The codes; or none, after adding to `problems`, if any is unknown or ambiguous."""
    before = len(problems)
    codes = []
    for text in map(str.strip, typed):
        found = network.names.find(text)
        codes += found
        if len(found) > 1:
            problems.append(Problem(option, *several_places(text, found)))
        elif not found:
            names = {*network.locations, *(location.name for location in network.locations.values())}
            problems.append(Problem(option, tr("the case has no location '{typed}'", typed=text), suggest(text, names)))
    return codes if len(problems) == before else []


def line_through(network: Network, option: str, typed: Iterable[str], weight: str | Weight = "km") -> Route:
    """The shortest way through the places, in order. Raises InputError."""
    problems: list[Problem] = []
    codes = find_places(network, option, typed, problems)
    if problems:
        raise InputError(*problems)
    line = codes[:1]
    for start, end in pairwise(codes):
        if start == end or not nx.has_path(network.graph, start, end):
            cause = tr("no line leads from {start} to {end}", start=start, end=end)
            raise InputError(Problem(option, cause, tr("Choose other ends.")))
        line += nx.dijkstra_path(network.graph, start, end, weight)[1:]
    return tuple(line)
