"""Lower bounds: groups of trains are solved by branch and bound, and their optima added up.

May import: model, model.criteria, solver.bounds.*, solver.lns, solver.prepare, solver.runtime.*.
"""
