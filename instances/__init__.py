"""Example cases with real places and invented traffic, the generator, and the benchmark suite.

May import: formats.io, model, model.criteria, report.text.
"""
