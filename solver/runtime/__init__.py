"""What every engine runs on: settings and parameters, budgets of time or work, and rounds of workers.

May import: model.
"""
