"""Read a DISPLIB problem, solve it, and read and write its solutions. Internal: the commands are the public face."""

import os
import threading
from collections.abc import Callable
from pathlib import Path

from taglage.displib import files
from taglage.displib.checker import solution_faults
from taglage.displib.problem import DisplibProblem, Solution
from taglage.formats.io.atomic import make_folder
from taglage.solver.runtime.settings import Progress, Settings

PathLike = str | os.PathLike[str]


def is_displib(path: PathLike) -> bool:
    """Whether the file holds a DISPLIB problem, going by how it begins."""
    return files.is_displib(Path(path))


def read_problem(path: PathLike) -> DisplibProblem:
    """Raises InputError."""
    return files.read_problem_file(Path(path))


def read_solution(problem: DisplibProblem, path: PathLike) -> Solution:
    """Read a solution, valid or not. Raises InputError."""
    return files.read_solution_file(Path(path), problem)


def solve(
    problem: DisplibProblem,
    *,
    time_limit_s: float = 60,
    workers: int | None = None,
    seed: int = 0,
    method: str = "default",
    work_limit: float | None = None,
    start_from: Solution | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_solution: Callable[[Solution], None] | None = None,
    stop: threading.Event | None = None,
) -> Solution:
    """Return the best solution found, with `objective`, `bound` and `status`. Raises NoSolutionError.

    The answer is never costlier than a valid `start_from`; an invalid one is passed over.
    `on_solution` gets each better solution, checked. In `Progress`, the costs are the objective and its bound.
    """
    from taglage.displib.search.strategy import search

    settings = Settings.checked(time_limit_s, workers, seed, "one", method, work_limit)
    start = Solution(problem, start_from.events) if start_from else None
    return _checked(
        search(
            problem,
            settings,
            start if start and not solution_faults(start) else None,
            on_progress,
            (lambda solution: on_solution(_checked(solution))) if on_solution else None,
            stop,
        )
    )


def write_solution(solution: Solution, folder: PathLike) -> None:
    """Write result.json into `folder`. Raises InputError if it cannot be written."""
    make_folder(Path(folder))
    files.write_solution_file(_checked(solution), Path(folder) / "result.json")


def _checked(solution: Solution) -> Solution:
    if faults := solution_faults(solution):
        raise RuntimeError(f"the solution is invalid: {faults[0]}")
    return solution
