"""Finds the cheapest plan, and a bound on the cost of any plan. Begin with solve.py and strategy.py.

Of its packages, each imports only those before it: runtime, prepare, slots, lns, cpsat, bounds.

May import: model, model.criteria.
"""
