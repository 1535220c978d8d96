"""`group` and `fit-back`: a conflict group cut out as a case of its own (annex 6.3), and its answer put back.

May import: formats.documents, formats.io, model.*, planning, planning.conflicts, report.text, solver.prepare.
"""
