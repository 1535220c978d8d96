"""A few free trains among many that stand still, which become forbidden times for them. Begin with narrowing.py.

May import: model, solver.prepare, solver.runtime.*.
"""
