"""Waiting for kernels to be compiled. That is done before a search's time begins to count."""

import logging
import time
from collections.abc import Callable, Sequence

from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr
from taglage.solver.runtime.jit.program import Program
from taglage.solver.runtime.settings import Progress

_LOOK_EVERY_S = 0.1
_TELL_EVERY_S = 10


class CannotCompileError(InputError):
    pass


def wait_for(
    programs: Sequence[Program], on_progress: Callable[[Progress], None] | None, gives_up: Callable[[], bool]
) -> bool:
    """Returns False if it was given up. Raises CannotCompileError.

    Without `on_progress`, it tells the log how it goes.
    """
    began = time.monotonic()
    told = 0
    while waiting := [one for one in programs if not one.is_ready() and not one.failure]:
        for program in waiting:
            program.start_compiling()
        spent_s = time.monotonic() - began
        if spent_s >= told * _TELL_EVERY_S:
            message = tr("Still compiling, after {time:.0f} s.", time=spent_s) if told else _announcement(waiting[0])
            told += 1
            if on_progress:
                on_progress(Progress(0, None, 0, message))
            else:
                logging.getLogger("taglage").warning("%s", message)
        if gives_up():
            return False
        time.sleep(_LOOK_EVERY_S)
    if causes := {str(one.failure): None for one in programs if not one.is_usable()}:
        remedy = tr(
            "Mend that, or reinstall taglage, and try 'taglage compile'. Until then, only small cases are solved."
        )
        raise CannotCompileError(*(Problem(tr("the search cannot be compiled"), cause, remedy) for cause in causes))
    return True


def _announcement(program: Program) -> str:
    if not program.is_kept:
        return tr(
            "Compiling the search, for this run only: the cache cannot be written. Set TAGLAGE_CACHE to a folder."
        )
    return tr("Compiling the search. That is done once, takes about a minute, and does not count in the time limit.")
