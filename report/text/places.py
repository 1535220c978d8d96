"""Locations that someone has named by code or by name, and what to say where that fails."""

from collections.abc import Iterable

from taglage.model.errors import Problem
from taglage.model.network import Network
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
