"""Trafikverket's published capacity restrictions, read as possessions.

May import: formats.documents, formats.exchange, formats.io, model.
"""
