"""`slots`: where there is room for a train, and at what price. And the offers to the trains that are excluded.

May import: formats.*, model.*, planning, planning.group, report.*, solver.runtime, solver.slots.
"""
