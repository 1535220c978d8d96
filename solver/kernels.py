"""All the kernels that can be compiled."""

from taglage.solver.displib import jobs as displib_jobs
from taglage.solver.kernel import jobs
from taglage.solver.tree import branching

PROGRAMS = (jobs.PROGRAM, branching.PROGRAM, displib_jobs.PROGRAM)
