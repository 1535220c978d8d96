"""GTFS feeds, read and written.

May import: formats.documents, formats.exchange, formats.exchange.to_case, formats.io, formats.sheets, model.
"""
