"""Turns a case into what the engines read: timed routes, date classes, time windows, and the rules as primitives.

May import: model, model.criteria, solver.runtime.*.
"""
