"""`batch`: many cases in one run, unattended.

May import: taglage, formats.documents, formats.io, instances, model, planning, report.text, solver.runtime.
"""
