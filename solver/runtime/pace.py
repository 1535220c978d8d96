"""How fast this machine runs Python just now, for estimates of work that cannot be cut short."""

import statistics
import time
from fractions import Fraction
from functools import cache

_REFERENCE_S = 0.007  # what one sample takes where the estimates are right as they stand
_SAMPLES = 7


def _sample_s() -> float:
    began = time.monotonic()
    rows = {}
    for number in range(1, 700):
        rows[f"{number:05}"] = number, Fraction(number, 60) * 7 + 1
    sorted(rows.values(), key=lambda row: -row[0])
    return time.monotonic() - began


@cache
def slowness() -> float:
    """By how much to multiply an estimate. It is measured by the clock, so a busy machine counts as a slow one."""
    samples_s = sorted(_sample_s() for _ in range(_SAMPLES))
    return max(0.3, statistics.mean(samples_s[:-1]) / _REFERENCE_S)
