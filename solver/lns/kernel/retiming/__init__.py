"""The best times for several trains whose orders are fixed. Begin with retime.py.

May import: solver.lns.kernel, solver.lns.kernel.plan, solver.runtime.jit.
"""
