"""The planner's workbench: a local web application over the same functions as the commands.

May import: taglage, batch.output, formats.*, instances, model.*, planning.*, report.*, solver, solver.runtime.
"""
