"""A kernel's tables as numpy arrays, and as plain lists for running it uncompiled."""

import dataclasses
import typing
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def _dtype(item: Any) -> np.dtype[Any]:
    if dataclasses.is_dataclass(item):
        return np.dtype([(field.name, _dtype(field.type)) for field in dataclasses.fields(item)], align=True)
    return np.dtype(np.int64 if item is int else np.float64)


class Storage:
    """For a NamedTuple whose fields are sequences of int, of float, or of a dataclass of those."""

    def __init__(self, tables: Any) -> None:
        self.tables = tables
        self._items = {name: typing.get_args(hint)[0] for name, hint in typing.get_type_hints(tables).items()}
        self.dtypes = {name: _dtype(item) for name, item in self._items.items()}
        self._blanks = {name: dict.fromkeys(dtype.names or (), 0) for name, dtype in self.dtypes.items()}

    def zeros(self, table: str, length: int) -> Array:
        return np.zeros(length, self.dtypes[table])

    def row(self, table: str, **fields: float) -> tuple[float, ...]:
        """A record filled by field name. The fields that are left out are 0."""
        filled = self._blanks[table] | fields
        assert len(filled) == len(self._blanks[table]), f"{table} has no such field"
        return tuple(filled.values())

    def to_array(self, table: str, items: Any) -> Array:
        """A new array from an array, or from a list of numbers, tuples or records."""
        if isinstance(items, np.ndarray):
            return items.copy()
        if names := self.dtypes[table].names:
            items = [
                item if isinstance(item, tuple) else tuple(getattr(item, name) for name in names) for item in items
            ]
        return np.array(items, self.dtypes[table])

    def to_list(self, table: str, array: Array) -> list[Any]:
        rows: list[Any] = array.tolist()
        return [self._items[table](*row) for row in rows] if self.dtypes[table].names else rows
