"""The insertion search: plain Python that numba also compiles."""
