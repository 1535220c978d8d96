import os

# The tests, and the commands that they start, use the build of the kernels that checks every index.
os.environ.setdefault("TAGLAGE_CHECK_BOUNDS", "1")


def pytest_sessionstart(session):
    """Every test finds the kernels compiled, so that none depends on which have run before it."""
    if not hasattr(session.config, "workerinput") and not session.config.option.collectonly:
        from taglage.kernels import PROGRAMS
        from taglage.solver.runtime.compiling import wait_for

        wait_for(PROGRAMS, lambda progress: print(progress.message, flush=True), lambda: False)
