"""railML 2 timetables, read and written.

May import: formats.documents, formats.exchange, formats.exchange.to_case, formats.io, formats.schema, model,
report.text.
"""
