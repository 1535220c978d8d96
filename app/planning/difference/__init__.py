"""The difference between two plans, also for different cases: one record, one wording, a workbook and a page.

May import: formats.*, model.*, planning, report.*.
"""
