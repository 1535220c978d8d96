"""`decide`: the record of a decision, and a letter and a workbook for each applicant.

May import: formats.*, model.*, planning, planning.conflicts, planning.explain, planning.slots, report.*, solver,
solver.runtime.
"""
