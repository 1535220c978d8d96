"""The fields of case and result files, with their types and help texts. Workbooks and the manual follow from them.

May import: formats.io, model, model.criteria, report.text.
"""
