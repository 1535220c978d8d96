"""`conflicts`: what collides among the applications as applied for, and the least move that clears it.

May import: formats.io, model.*, report.text, solver.prepare.
"""
