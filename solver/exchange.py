"""What a search that runs beside others on the same case gets from them."""

from collections.abc import Callable
from typing import NamedTuple

from taglage.model.plan import Plan


class Exchange(NamedTuple):
    receive: Callable[[], Plan | None] = lambda: None  # a plan that has come since the last call
    proves: bool = True  # false if another search works on the bound


ALONE = Exchange()
