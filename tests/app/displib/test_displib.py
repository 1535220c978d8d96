"""DISPLIB's rules, each on a tiny invented problem, and the solver against brute force."""

import functools
import math
import random
import threading

import pytest

from taglage.displib import api as displib
from taglage.displib.checker import solution_faults
from taglage.displib.files import build_problem
from taglage.displib.problem import Event, NoSolutionError, Solution
from taglage.displib.search.crossover import recombine
from taglage.displib.search.encode import Encoding
from taglage.displib.search.population import Population
from taglage.displib.search.workspace import Workspace
from taglage.solver.runtime.budget import Budget, Deadline
from taglage.solver.runtime.settings import Settings


def op(duration, *uses, **fields):
    """A use is a resource, or a resource and its release time."""
    pairs = [(use, 0) if isinstance(use, str) else use for use in uses]
    return {"min_duration": duration, "resources": [{"resource": r, "release_time": s} for r, s in pairs], **fields}


def train(*ops):
    return [{"successors": [number + 1], **one} for number, one in enumerate(ops)] + [{"successors": []}]


def delay(number, operation, **fields):
    return {"type": "op_delay", "train": number, "operation": operation, **fields}


def problem(*trains, objective=None):
    """Unless told otherwise, the objective is the sum of the exit times."""
    exits = [delay(number, len(ops) - 1, coeff=1) for number, ops in enumerate(trains)]
    return build_problem({"trains": list(trains), "objective": exits if objective is None else objective}, "test")


def faults(case, *events):
    return "\n".join(solution_faults(Solution(case, tuple(Event(*event) for event in events))))


def optimum(case, method="default"):
    try:
        solution = displib.solve(case, method=method, workers=1, work_limit=20)
    except NoSolutionError as error:
        return math.inf if error.proven else None
    return solution.objective if solution.status == "optimal" else None


def brute_force(case):
    """Try every order of the events, each as early as it can be."""

    @functools.cache
    def rest(now, places, released):
        if all(at == len(ops) - 1 for (at, _), ops in zip(places, case.trains, strict=True)):
            return 0
        best = math.inf
        for who, ((at, ready), ops) in enumerate(zip(places, case.trains, strict=True)):
            held = {r for n, (p, _) in enumerate(places) if n != who and p >= 0 for r in case.trains[n][p].resources}
            for step in ops[at].successors if at >= 0 else (0,):
                one = ops[step]
                time = max(now, ready, one.start_lb, *(s for r, n, s in released if n != who and r in one.resources))
                if held & set(one.resources) or (one.start_ub is not None and time > one.start_ub):
                    continue
                freed = {(r, who, time + s) for r, s in ops[at].resources.items()} if at >= 0 else set()
                parts = [d for d in case.objective if (d.train, d.operation) == (who, step) and time >= d.threshold]
                moved = (*places[:who], (step, time + one.min_duration), *places[who + 1 :])
                ahead = rest(time, moved, frozenset(claim for claim in released | freed if claim[2] > time))
                best = min(best, ahead + sum(d.coeff * (time - d.threshold) + d.increment for d in parts))
        return best

    return rest(0, ((-1, 0),) * len(case.trains), frozenset())


def random_problem(seed, trains=3, steps=3, resources="abcd", strict=True):
    rng, listed, objective = random.Random(seed), [], []
    for number in range(trains):
        count, ops = rng.randint(2, steps + 1), []
        for index in range(count + 1):
            uses = [(rng.choice(resources), rng.choice((0, 0, 0, 2, 7))) for _ in range(rng.choice((0, 1, 1, 1, 2)))]
            is_bare = (index == count and rng.random() < (0.95 if strict else 1)) or (not index and rng.random() < 0.7)
            one = op(rng.choice((0, 0, 1, 3, 5)), *(() if is_bare else uses), start_lb=rng.choice((0, 0, index * 3)))
            if strict and rng.random() < (0.1 if index else 0.7):
                one["start_ub"] = rng.randint(3, 12) * index
            skips = [index + 2] if index + 2 <= count and rng.random() < 0.3 else []
            ops.append({**one, "successors": [index + 1, *skips] if index < count else []})
            if index == count or rng.random() < 0.3:
                costs = {"coeff": rng.randint(0, 3), "increment": rng.choice((0, 0, 4))}
                objective.append(delay(number, index, threshold=rng.randint(0, 8), **costs))
        listed.append(ops)
    return problem(*listed, objective=objective)


def budget(work):
    return Budget(Deadline(Settings(work_limit=work), None), work)


FOLLOWING = problem(train(op(5, "a", start_ub=0)), train(op(0), op(5, "a")))
FACING = problem(train(op(5, "a", start_ub=0), op(5, "b")), train(op(5, "b", start_ub=0), op(5, "a")))
TRAPS = {
    "a waiting train keeps its resources": (
        problem(train(op(1, "a", start_ub=0), op(1, "b", start_lb=10)), train(op(0), op(1, "a"))),
        22,
    ),
    "a handover takes no time": (FOLLOWING, 15),
    "trains cannot swap": (
        problem(train(op(0), op(5, "a"), op(5, "b")), train(op(0), op(5, "b"), op(5, "a"))),
        30,
    ),
    "a queue moves up in one instant": (
        problem(*(train(op(5, here, start_ub=0), op(5, there)) for here, there in ("ab", "bc", "cd"))),
        30,
    ),
    "a ring cannot": (
        problem(*(train(op(5, here, start_ub=0), op(5, there)) for here, there in ("ab", "bc", "ca"))),
        math.inf,
    ),
    "trains that start face to face deadlock": (FACING, math.inf),
    "a siding resolves that": (
        problem(
            train(op(5, "a", start_ub=0, successors=[1, 2]), op(0, "main", successors=[3]), op(4, "loop"), op(5, "b")),
            train(op(5, "b", start_ub=0), op(0, "main"), op(5, "a")),
        ),
        24,
    ),
    "a resource listed twice has its longer release time": (
        problem(train(op(5, ("a", 7), ("a", 1), start_ub=0)), train(op(0), op(1, "a"))),
        18,
    ),
    "a train re-enters within its own release time, which still binds others": (
        problem(train(op(1, ("a", 20), start_ub=0), op(1, "b"), op(1, "a")), train(op(0), op(1, "a"))),
        25,
    ),
    "no train can be left out": (problem(train(op(5, "a", start_ub=0)), train(op(5, "a", start_ub=4))), math.inf),
    "an exit keeps its resources for ever": (
        problem([{"successors": [1]}, op(0, "a", successors=[])], train(op(0), op(5, "a", start_lb=10))),
        30,
    ),
    "the increment applies at equality": (
        problem(train(op(5)), objective=[delay(0, 1, threshold=5, increment=7), delay(0, 1, threshold=6, increment=1)]),
        7,
    ),
    "no trains": (problem(), 0),
}


@pytest.mark.parametrize("method", ["default", "plain"])
@pytest.mark.parametrize("trap", TRAPS)
def test_trap(trap, method):
    case, expected = TRAPS[trap]
    assert optimum(case, method) == brute_force(case) == expected


def test_the_order_of_simultaneous_events_matters():
    assert not faults(FOLLOWING, (0, 0, 0), (0, 1, 0), (5, 0, 1), (5, 1, 1), (10, 1, 2))
    assert "train 0 still holds" in faults(FOLLOWING, (0, 0, 0), (0, 1, 0), (5, 1, 1), (5, 0, 1), (10, 1, 2))


@pytest.mark.parametrize(
    ("events", "said"),
    [
        ([(0, 0, 0), (0, 1, 0), (5, 0, 1), (5, 1, 1), (10, 0, 2), (10, 1, 2)], "still holds"),
        ([(1, 0, 0), (0, 1, 0)], "earlier than the event listed before"),
        ([(1, 0, 0)], "after its start_ub"),
        ([(-1, 0, 0)], "before its start_lb"),
        ([(0, 0, 1)], "not its entry"),
        ([(0, 0, 0), (5, 0, 2)], "no successor"),
        ([(0, 0, 0), (4, 0, 1)], "min_duration"),
        ([(0, 0, 0), (5, 0, 1), (10, 0, 2)], "train 1 does not reach its exit"),
        ([(0, -1, 0)], "there is no operation"),
    ],
)
def test_the_checker_names_the_fault(events, said):
    assert said in faults(FACING, *events)


def test_the_checker_remembers_an_earlier_release_time():
    case, _ = TRAPS["a train re-enters within its own release time, which still binds others"]
    events = (0, 0, 0), (0, 1, 0), (1, 0, 1), (2, 0, 2), (3, 0, 3)
    assert "releases only at 21" in faults(case, *events, (20, 1, 1), (22, 1, 2))
    assert not faults(case, *events, (21, 1, 1), (22, 1, 2))


@pytest.mark.parametrize("seed", range(60))
def test_both_methods_agree_with_brute_force(seed):
    case = random_problem(seed)
    assert optimum(case) == optimum(case, "plain") == brute_force(case)


@pytest.mark.parametrize("seed", range(12))
def test_annealing_and_recombining_keep_a_schedule_valid(seed):
    case = random_problem(seed, trains=7, steps=6, resources="abcdefghijkl", strict=False)
    encoding, found = Encoding(case), []
    for worker in range(2):
        workspace = Workspace(encoding, worker)
        assert workspace.build(budget(9), 20)
        workspace.melt(3.0, budget(0.03))
        found.append(workspace.best())
    mixed = recombine(encoding, *found)
    assert mixed.cost <= min(one.cost for one in found)
    for schedule in (*found, mixed):
        solution = Solution(case, encoding.events(schedule), stated=schedule.cost)
        assert solution_faults(solution) == ()


@pytest.mark.parametrize("seed", range(6))
def test_a_population_holds_only_valid_schedules_and_reaches_the_optimum(seed):
    case = random_problem(seed, trains=12, steps=6, resources="abcde", strict=False)
    encoding, found = Encoding(case), []
    workspaces = [Workspace(encoding, worker) for worker in range(2)]
    assert workspaces[0].build(budget(9), 20)
    start, deadline = workspaces[0].best(), Deadline(Settings(work_limit=0.4), None)
    population = Population(workspaces, lambda *schedules: found.extend(schedules), random.Random(seed))
    for amount, tasks, merge in population.rounds(start, 0.4, deadline):
        merge([task(own) for task, own in zip(tasks, deadline.take(amount, 2), strict=True)])
    assert found[-1].cost == min(one.cost for one in found) == displib.solve(case, work_limit=2).bound
    for schedule in found:
        assert solution_faults(Solution(case, encoding.events(schedule), stated=schedule.cost)) == ()


def test_a_work_limit_repeats_and_a_start_is_never_worsened():
    case = random_problem(1, trains=12, steps=5, resources="abc", strict=False)
    seen = []
    first = displib.solve(case, work_limit=0.3, on_solution=seen.append)
    assert displib.solve(case, work_limit=0.3).events == first.events == seen[-1].events
    assert [one.objective for one in seen] == sorted({one.objective for one in seen}, reverse=True)
    assert displib.solve(case, work_limit=0.02, seed=5, start_from=first).objective <= first.objective


def test_stopping_early_proves_nothing():
    stop = threading.Event()
    stop.set()
    with pytest.raises(NoSolutionError, match="not proven infeasible"):
        displib.solve(FACING, stop=stop)
