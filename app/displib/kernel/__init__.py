"""The compiled insertion and retiming for DISPLIB problems.

May import: solver.runtime.jit.
"""
