"""How a valid plan bears delay, with its orders and tracks kept. It changes no cost.

May import: model, model.check, model.criteria.
"""
