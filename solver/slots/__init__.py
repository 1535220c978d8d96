"""One train's cheapest paths while all else stands still, exactly and to the second. Begin with finder.py.

It needs no compiled kernel.

May import: model, model.criteria, model.station_tracks, solver.prepare.
"""
