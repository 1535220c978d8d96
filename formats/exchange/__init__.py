"""Timetables, networks and track works in other systems' formats, and what their readers share.

May import: formats.documents, formats.io, formats.schema, formats.sheets, model, report.text.
"""
