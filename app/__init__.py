"""Finds the cheapest valid train paths under the Swedish priority criteria.

The names in `__all__` are the public API. Submodules are not, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from taglage.api import check, price, read_case, read_result, solve, write_case, write_result
    from taglage.model.case import Case
    from taglage.model.errors import InputError, RequirementsError
    from taglage.model.result import Result

__version__ = "0.1.0"
__all__ = [
    "Case",
    "InputError",
    "RequirementsError",
    "Result",
    "check",
    "price",
    "read_case",
    "read_result",
    "solve",
    "write_case",
    "write_result",
]
_HOMES = {
    "Case": "taglage.model.case",
    "InputError": "taglage.model.errors",
    "RequirementsError": "taglage.model.errors",
    "Result": "taglage.model.result",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command starts its clock before the heavy imports.
    if name not in __all__:
        raise AttributeError(f"module 'taglage' has no attribute '{name}'")
    return getattr(import_module(_HOMES.get(name, "taglage.api")), name)
