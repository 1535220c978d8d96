"""Cases, networks, applications and plans.

The public objects word themselves through `report.text`, which is loaded only when they do.

May import: report.text.
"""
