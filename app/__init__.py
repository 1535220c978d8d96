"""Finds the cheapest valid train paths under the Swedish priority criteria.

The names in `__all__` are the public API, described in docs/api.md. Submodules are not, and may change in any release.

May import: formats.*, instances, model.*, report.*, solver.*.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from taglage.api import (
        alternatives,
        check,
        price,
        read_case,
        read_plan,
        read_result,
        solve,
        write_case,
        write_result,
    )
    from taglage.model.case import Case
    from taglage.model.errors import InputError, RequirementsError
    from taglage.model.result import Result
    from taglage.planning.compare import compare
    from taglage.planning.conflicts.overview import conflicts
    from taglage.planning.decision.decide import decide
    from taglage.planning.delays import delays
    from taglage.planning.difference.difference import diff
    from taglage.planning.explain.explain import explain
    from taglage.planning.group.group import fit_back, group
    from taglage.planning.require import require
    from taglage.planning.rounds.keep import keep
    from taglage.planning.slots.slots import slots
    from taglage.report.graph.svg import render_svg
    from taglage.report.html.page import render_report

__version__ = "0.3.0"
__all__ = [
    "Case",
    "InputError",
    "RequirementsError",
    "Result",
    "alternatives",
    "check",
    "compare",
    "conflicts",
    "decide",
    "delays",
    "diff",
    "explain",
    "fit_back",
    "group",
    "keep",
    "price",
    "read_case",
    "read_plan",
    "read_result",
    "render_report",
    "render_svg",
    "require",
    "slots",
    "solve",
    "write_case",
    "write_result",
]
_HOMES = {
    "Case": "model.case",
    "InputError": "model.errors",
    "RequirementsError": "model.errors",
    "Result": "model.result",
    "compare": "planning.compare",
    "conflicts": "planning.conflicts.overview",
    "decide": "planning.decision.decide",
    "delays": "planning.delays",
    "diff": "planning.difference.difference",
    "explain": "planning.explain.explain",
    "fit_back": "planning.group.group",
    "group": "planning.group.group",
    "keep": "planning.rounds.keep",
    "render_report": "report.html.page",
    "render_svg": "report.graph.svg",
    "require": "planning.require",
    "slots": "planning.slots.slots",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command starts its clock before the heavy imports.
    if name not in __all__:
        raise AttributeError(f"module 'taglage' has no attribute '{name}'")
    return getattr(import_module(f"taglage.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
