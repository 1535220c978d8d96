"""All the kernels that can be compiled."""

from taglage.displib.kernel import entry as displib_jobs
from taglage.solver.bounds.kernel import branch_and_bound as branching
from taglage.solver.lns.kernel import entry as jobs

PROGRAMS = (jobs.PROGRAM, branching.PROGRAM, displib_jobs.PROGRAM)
