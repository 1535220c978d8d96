"""The plan being worked on: who uses what when, who is in the way, and what it costs.

May import: solver.lns.kernel, solver.runtime.jit.
"""
