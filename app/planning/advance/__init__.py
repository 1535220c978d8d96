"""`capacity`, `routes` and `reserved`: advance planning, before there is a timetable.

May import: taglage, formats.*, model.*, planning, planning.group, report.*, solver.prepare, solver.runtime.
"""
