"""Turns a document, in the shape of the JSON file, into the model's objects, and back.

May import: formats.io, formats.schema, formats.sheets, model.*, report.text.
"""
