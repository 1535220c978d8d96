import os

# The tests, and the commands that they start, use the build of the kernels that checks every index.
os.environ.setdefault("TAGLAGE_CHECK_BOUNDS", "1")
