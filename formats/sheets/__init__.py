"""Cases and results as workbooks and CSV folders.

May import: formats.documents, formats.io, formats.schema, model, model.criteria, model.doubts, report.text.
"""
