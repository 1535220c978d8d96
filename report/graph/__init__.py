"""The graphical timetable, as SVG and as data for the page's scripts.

May import: model, model.check, report, report.text.
"""
