"""`compile`."""

from typing import Annotated

import typer

from taglage.model.errors import InputError, Problem
from taglage.solver.runtime.windows import demand_cpp_runtime

app = typer.Typer()


@app.command("compile")
def compile_kernels(
    background: Annotated[bool, typer.Option("--background", help="Only begin, and leave DISPLIB's search.")] = False,
) -> None:
    """Compile the search now, so that no later run has to. For containers and scheduled jobs.

    It goes into the folder that TAGLAGE_CACHE names, or else into the user's cache.
    """
    from taglage.kernels import PROGRAMS
    from taglage.solver import kernels
    from taglage.solver.runtime.compiling import wait_for
    from taglage.solver.runtime.jit.cache import wanted_folder

    demand_cpp_runtime()
    if not all(program.is_kept for program in PROGRAMS):
        raise InputError(Problem(str(wanted_folder()), "cannot be written", "Set TAGLAGE_CACHE to a folder that can."))
    if background:
        kernels.start_compiling()
        return
    wait_for(PROGRAMS, None, lambda: False)
    print(f"The search is compiled, in {wanted_folder()}.")
