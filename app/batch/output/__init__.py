"""The files of a batch's folder: best plans, the results table, the digest and the plots.

May import: taglage, batch, batch.problems, formats.documents, formats.io, formats.sheets, model, report.text.
"""
