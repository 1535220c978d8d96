"""All the kernels that can be compiled."""

from taglage.displib.kernel.entry import PROGRAM as DISPLIB_SEARCH
from taglage.solver.bounds.kernel.branch_and_bound import PROGRAM as BRANCH_AND_BOUND
from taglage.solver.lns.kernel.entry import PROGRAM as INSERTION_SEARCH

PROGRAMS = (INSERTION_SEARCH, BRANCH_AND_BOUND, DISPLIB_SEARCH)
