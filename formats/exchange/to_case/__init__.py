"""Lays a timetable from GTFS or railML on a network, and makes applications of its trains.

May import: formats.documents, formats.exchange, formats.io, formats.schema, model, model.check, model.criteria,
report.text.
"""
