"""`slots`: where there is room for a train, and at what price. And the offers to the trains that are excluded.

May import: formats.documents, formats.io, model.*, planning, planning.group, report, report.html, report.text,
solver.runtime, solver.slots.
"""
