"""Runs kernels: plain Python functions over tables of records, which numba also compiles."""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
UNREGISTERED: list[Callable[..., Any]] = []


def kernel(function: Function) -> Function:
    """Mark a function as one that numba compiles. It stays callable as plain Python."""
    UNREGISTERED.append(function)
    return function
