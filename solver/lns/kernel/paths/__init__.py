"""The cheapest path for one train among the others. Begin with shortest_path.py.

May import: solver.lns.kernel, solver.lns.kernel.plan, solver.runtime.jit.
"""
