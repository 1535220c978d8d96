"""Reads and writes cases and results, in whichever kind of file they come.

May import: model, model.check, model.station_tracks, report.text.
"""
