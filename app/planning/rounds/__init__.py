"""Carrying a plan from round to round: only what must change does.

May import: taglage, formats.*, model.*, planning, planning.difference, planning.slots, report.text, solver,
solver.runtime.*.
"""
