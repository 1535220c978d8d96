"""The search for a DISPLIB problem: annealing by the kernel, and proofs by CP-SAT.

May import: displib, displib.kernel, solver.cpsat, solver.runtime.*.
"""
