"""The process that compiles one kernel into the cache: `python -m taglage.solver.runtime.jit.compiler MODULE FILE`.

While it works it keeps touching FILE.compiling, so that other runs leave the work to it. If it fails, it leaves the
cause in FILE.failure.
"""

import contextlib
import importlib
import os
import sys
import threading
from pathlib import Path

from taglage.solver.runtime.jit import cache

HEARTBEAT_S = 2


def _beat(file: Path, done: threading.Event) -> None:
    while not done.wait(HEARTBEAT_S):
        with contextlib.suppress(OSError):
            file.touch()


def _compile(module: str, file: Path) -> None:
    # Code for any processor of this kind is as fast here, and a cache can then be built into a container.
    os.environ["NUMBA_CPU_NAME"] = "generic"
    from taglage.solver.runtime.jit.numba_types import compile_entry

    program = importlib.import_module(module).PROGRAM
    cache.write_sealed(file, compile_entry(program.entry, program.storage))
    cache.prune(file.parent)


def main(module: str, file: Path) -> int:
    done = threading.Event()
    failure = file.with_suffix(".failure")
    heart = threading.Thread(target=_beat, args=(file.with_suffix(".compiling"), done), daemon=True)
    heart.start()
    try:
        _compile(module, file)
    except Exception as error:
        first_line = str(error).strip().partition("\n")[0]
        with contextlib.suppress(OSError):
            failure.write_text(first_line or type(error).__name__, encoding="utf-8")
        return 1
    else:
        failure.unlink(missing_ok=True)
        return 0
    finally:
        done.set()
        heart.join()
        file.with_suffix(".compiling").unlink(missing_ok=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
