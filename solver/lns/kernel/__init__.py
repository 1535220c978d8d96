"""The compiled part of the large neighbourhood search. It knows only the tables in records.py.

May import: solver.lns.kernel.*, solver.runtime.jit, solver.runtime.parameters.
"""
