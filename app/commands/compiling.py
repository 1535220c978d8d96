"""`compile`."""

import sys

import typer

from taglage.model.errors import InputError, Problem

app = typer.Typer()


@app.command("compile")
def compile_kernels() -> None:
    """Compile the search now, so that no later run has to. For containers and scheduled jobs.

    It goes into the folder that TAGLAGE_CACHE names, or else into the user's cache.
    """
    from taglage.kernels import PROGRAMS
    from taglage.solver.runtime.jit.cache import wanted_folder

    if not all(program.is_kept for program in PROGRAMS):
        raise InputError(Problem(str(wanted_folder()), "cannot be written", "Set TAGLAGE_CACHE to a folder that can."))
    if not all(program.is_ready() for program in PROGRAMS):
        print("Compiling the search. This takes a minute or two.", file=sys.stderr, flush=True)
    for program in PROGRAMS:
        program.start_compiling()
    for program in PROGRAMS:
        program.wait()
    causes = {program.failure: None for program in PROGRAMS if not program.is_usable()}
    if causes:
        remedy = "Mend that and try again. Until then, the search runs uncompiled."
        raise InputError(*(Problem("the search cannot be compiled", str(cause), remedy) for cause in causes))
    print(f"The search is compiled, in {wanted_folder()}.")
