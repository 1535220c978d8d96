"""The moves of the search. Begin with ruin_recreate.py.

May import: solver.lns.kernel.*, solver.runtime.jit.
"""
