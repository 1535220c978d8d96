"""The planner's questions about a case or a plan: one module or package for each command.

May import: taglage, formats.*, model.*, report.text.
"""
