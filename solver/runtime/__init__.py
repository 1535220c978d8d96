"""What every engine runs on: settings and parameters, budgets, rounds of workers, and the minimum cut.

May import: model, report.text.
"""
