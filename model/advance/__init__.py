"""Transport paths, capacity and reservations: the terms of advance planning.

May import: model, model.criteria.
"""
