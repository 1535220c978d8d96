"""Which track each train gets, where a location tells its tracks apart.

May import: model.
"""
