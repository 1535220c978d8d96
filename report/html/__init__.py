"""The sections of the report, and the page that holds them.

May import: model.*, report, report.graph, report.text.
"""
