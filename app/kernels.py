"""All the kernels that can be compiled."""

from taglage.displib.kernel.entry import PROGRAM as DISPLIB_SEARCH
from taglage.solver import kernels

PROGRAMS = (*kernels.PROGRAMS, DISPLIB_SEARCH)
