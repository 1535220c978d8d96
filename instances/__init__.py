"""Example cases with real places and invented traffic, the generator, and the benchmark suite.

May import: formats.io, formats.schema, model, model.criteria, report.text.
"""
