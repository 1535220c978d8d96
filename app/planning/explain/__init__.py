"""`explain`: why a train got what it got, and what its application would cost the others.

May import: taglage, formats.io, model.*, planning, planning.conflicts, planning.difference, planning.slots, report,
report.text, solver, solver.runtime.*.
"""
