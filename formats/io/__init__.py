"""Bytes, text and JSON, with limits on size, atomic writing, and the places of faults.

May import: formats.schema, model, report.text.
"""
