"""The kernel's tables as numpy arrays, and as plain lists for running it uncompiled."""

import dataclasses
import typing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from taglage.solver.kernel.tables import Tables

Array = NDArray[Any]
_ITEMS: dict[str, Any] = {name: typing.get_args(hint)[0] for name, hint in typing.get_type_hints(Tables).items()}


def _dtype(item: Any) -> np.dtype[Any]:
    if dataclasses.is_dataclass(item):
        return np.dtype([(field.name, _dtype(field.type)) for field in dataclasses.fields(item)], align=True)
    return np.dtype(np.int64 if item is int else np.float64)


TABLE_TYPES = {name: _dtype(item) for name, item in _ITEMS.items()}


def zeros(table: str, length: int) -> Array:
    return np.zeros(length, TABLE_TYPES[table])


def to_array(table: str, items: Any) -> Array:
    """An array from a table of either kind."""
    if isinstance(items, np.ndarray):
        return items.copy()
    if names := TABLE_TYPES[table].names:
        items = [item if isinstance(item, tuple) else tuple(getattr(item, name) for name in names) for item in items]
    return np.array(items, TABLE_TYPES[table])


def to_list(table: str, array: Array) -> list[Any]:
    rows: list[Any] = array.tolist()
    return [_ITEMS[table](*row) for row in rows] if TABLE_TYPES[table].names else rows


def directory(tables: Any) -> Array:
    """The address and length of each array, for the compiled kernel. The arrays must outlive it."""
    return np.array([(table.ctypes.data, len(table)) for table in tables], np.int64)
