"""The kinds of problem that a batch takes, behind one protocol.

May import: taglage, batch, displib.*, formats, formats.documents, formats.io, formats.schema, instances, model,
model.criteria, model.doubts, planning.*, report.text, solver, solver.runtime.*.
"""
