"""The graphical timetable, as SVG and as data for the page's scripts.

May import: model, model.check, model.station_tracks, report, report.text.
"""
