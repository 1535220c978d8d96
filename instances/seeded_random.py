"""Seeded choices that are the same on every Python version."""

import random
from collections.abc import Sequence
from typing import TypeVar

Item = TypeVar("Item")


class SeededRandom:
    """Python promises a lasting sequence only for `random()`, so everything here is made from that.

    Each purpose has a sequence of its own: asking for more possessions, say, leaves the trains as they were.
    """

    def __init__(self, seed: int, purpose: str) -> None:
        self._random = random.Random(f"{seed} {purpose}").random

    def between(self, least: int, most: int) -> int:
        return least + int(self._random() * (most - least + 1))

    def chance(self, pct: int) -> bool:
        return self.between(0, 99) < pct

    def pick(self, items: Sequence[Item]) -> Item:
        return items[self.between(0, len(items) - 1)]
