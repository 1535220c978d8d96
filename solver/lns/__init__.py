"""Large neighbourhood search: makes the first plan and most of the improvement. The hot loops are in `kernel`.

May import: model, solver.prepare, solver.runtime.*.
"""
