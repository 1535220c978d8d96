"""The process that compiles one kernel into the cache: `python -m taglage.solver.runtime.jit.compiler MODULE FILE`.

It holds FILE.lock while it works. Another run's compiler waits for that, and then finds the work done. If it fails, it
leaves the cause in FILE.failure.
"""

import contextlib
import importlib
import os
import sys
from pathlib import Path

from filelock import FileLock

from taglage.solver.runtime.jit import cache


def _compile(module: str, file: Path) -> None:
    # Code for any processor of this kind is as fast here, and a cache can then be built into a container.
    os.environ["NUMBA_CPU_NAME"] = "generic"
    from taglage.solver.runtime.jit.numba_types import compile_entry

    program = importlib.import_module(module).PROGRAM
    cache.write_sealed(file, compile_entry(program.entry, program.storage))
    cache.prune(file.parent)


def main(module: str, file: Path) -> int:
    failure = file.with_suffix(".failure")
    try:
        with FileLock(file.with_suffix(".lock")):
            if cache.read_sealed(file) is None:
                _compile(module, file)
    except Exception as error:
        first_line = str(error).strip().partition("\n")[0]
        with contextlib.suppress(OSError):
            failure.write_text(first_line or type(error).__name__, encoding="utf-8")
        return 1
    failure.unlink(missing_ok=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
