"""The planner's questions about a case or a plan: one module or package for each command.

May import: taglage, formats.*, model.*, planning.difference, report, report.text, solver, solver.runtime.
"""

CHANGE_PRICE_SEK = 500  # what moving a train from a plan that is kept must save, on each date
