"""The CP-SAT model. It states every rule exactly, and is the reference that the other engines are tested against.

May import: model, model.criteria, solver.lns, solver.prepare, solver.runtime.*.
"""
