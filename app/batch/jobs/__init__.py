"""Runs each search of a batch in a process of its own, on this machine or on a Dask cluster.

May import: batch, batch.problems, displib, formats.io, model, solver.runtime.*.
"""
