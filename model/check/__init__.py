"""The checker: where each rule is checked. It shares no constraint code with the solver.

May import: model, model.criteria, model.station_tracks, report.text.
"""
