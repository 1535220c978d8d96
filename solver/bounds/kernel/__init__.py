"""The compiled branch and bound over conflicts. It knows only the tables in records.py.

May import: solver.runtime.jit, solver.runtime.parameters.
"""
