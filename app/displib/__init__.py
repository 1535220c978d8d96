"""DISPLIB, the public dispatching benchmark. It has its own problem, files, checker and search.

May import: formats.io, model, report.text, solver.runtime.
"""
