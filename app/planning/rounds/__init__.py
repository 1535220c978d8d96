"""Carrying a plan from round to round: only what must change does.

May import: taglage, formats.*, model.*, planning, planning.difference, report.text, solver, solver.runtime.*.
"""
