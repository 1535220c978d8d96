"""Runs kernels: plain Python functions over tables of records, which numba also compiles.

May import: model.
"""

import os
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
KERNEL_FUNCTIONS: list[Callable[..., Any]] = []


def kernel(function: Function) -> Function:
    """Mark a function as one that numba compiles. It stays callable as plain Python."""
    KERNEL_FUNCTIONS.append(function)
    return function


def checks_bounds() -> bool:
    """Whether kernels are built to raise IndexError outside a table. That build is slower, and is for tests."""
    return os.environ.get("TAGLAGE_CHECK_BOUNDS", "0") not in ("", "0")
