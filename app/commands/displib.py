"""What `solve` and `check` do when they are given a DISPLIB problem."""

import sys
import time
from pathlib import Path

import typer

from taglage.commands.common import INVALID, NO_PLAN, print_json
from taglage.commands.overwriting import keep_inputs
from taglage.solver.runtime.settings import Settings

_FAULTS_SHOWN = 50
_WRITING_S = 0.3
_WRITING_S_PER_OPERATION = 2e-5


def solve_displib(
    problem_file: Path,
    out: Path,
    *,
    time_limit_s: float,
    spent_s: float,
    workers: int | None,
    seed: int,
    method: str,
    work_limit: float | None,
    start_from: Path | None,
) -> None:
    """`spent_s` is the part of the time limit that starting and leaving the program take."""
    began = time.monotonic() - spent_s
    from taglage.commands.progress import progress_display, stop_on_signals
    from taglage.displib import api as displib
    from taglage.displib.checker import solution_faults
    from taglage.displib.problem import NoSolutionError
    from taglage.formats.io.atomic import make_folder
    from taglage.model.errors import InputError, Problem

    with stop_on_signals() as stop:
        Settings.checked(time_limit_s, workers, seed, "one", method, work_limit)
        problem = displib.read_problem(problem_file)
        result_file = out / "result.json"
        keep_inputs([result_file], [problem_file])
        start = displib.read_solution(problem, start_from) if start_from else None
        if start and (faults := solution_faults(start)):
            remedy = "Give a valid solution of this problem, or leave out --start-from."
            raise InputError(Problem(str(start_from), faults[0], remedy))
        make_folder(out)
        writing_s = _WRITING_S + _WRITING_S_PER_OPERATION * sum(map(len, problem.trains))
        left_s = max(0.0, time_limit_s - (time.monotonic() - began) - writing_s)
        try:
            with progress_display(None if work_limit else left_s, in_sek=False) as show:
                solution = displib.solve(
                    problem,
                    time_limit_s=left_s,
                    workers=workers,
                    seed=seed,
                    method=method,
                    work_limit=work_limit,
                    start_from=start,
                    on_progress=show,
                    stop=stop,
                )
        except NoSolutionError as error:
            print(error, file=sys.stderr)
            raise typer.Exit(NO_PLAN) from None
        displib.write_solution(solution, out)
    proof = "optimal" if solution.status == "optimal" else f"feasible; no solution is below {solution.bound}"
    print(f"{problem.name}: objective {solution.objective} ({proof}).\nWritten to {result_file}.")


def check_displib(problem_file: Path, solution_file: Path, as_json: bool) -> None:
    from taglage.displib import api as displib
    from taglage.displib.checker import solution_faults

    solution = displib.read_solution(displib.read_problem(problem_file), solution_file)
    faults = solution_faults(solution)
    if as_json:
        print_json({"valid": not faults, "objective": solution.objective, "faults": [{"text": f} for f in faults]})
    elif faults:
        more = [f"and {len(faults) - _FAULTS_SHOWN} more; --json lists them all"] if faults[_FAULTS_SHOWN:] else []
        print("The solution is invalid:", *faults[:_FAULTS_SHOWN], *more, sep="\n  ")
    else:
        print(f"The solution is valid. Its objective is {solution.objective}.")
    if faults:
        raise typer.Exit(INVALID)
