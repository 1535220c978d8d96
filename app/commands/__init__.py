"""The commands: each reads its arguments, calls the functions that do the work, and prints.

May import: taglage, batch.*, displib, formats.*, instances, model.*, planning.*, report.*, solver.*, workbench.
"""
