"""Tries every engine's bound on a seeded case against an oracle: CP-SAT without cuts, and on tiny cases brute force.

A bound is false if it is above the cost of a valid plan. An oracle that cannot decide raises UndecidedError.
"""

import math
import random
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from oracles.annex_cases import annex_case
from oracles.awkward_cases import awkward_case, with_bypasses, with_locks
from oracles.brute_force import TooLargeError, cheapest
from oracles.operating_rules import with_operating_rules
from oracles.tiny_cases import tiny_case
from taglage.formats.documents.case import build_case
from taglage.model.errors import RequirementsError
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.require import with_locks as locking
from taglage.planning.station_tracks import with_station_tracks
from taglage.solver.bounds.by_date_class import GroupProof
from taglage.solver.bounds.clustering import rivals
from taglage.solver.bounds.cost_sharing import CostSharing
from taglage.solver.bounds.entrants import Entries
from taglage.solver.bounds.group_bounds import Prover
from taglage.solver.bounds.standing.narrowing import Narrower
from taglage.solver.bounds.surroundings import Surroundings
from taglage.solver.cpsat.model import Formulation, solve_scope
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.prepare.costs import EQUAL, PER_SEK, cost_above_least, least_cost, locked_cost
from taglage.solver.prepare.full_scope import full_scope
from taglage.solver.prepare.normalise import NormalisedCase
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.runtime.budget import Deadline
from taglage.solver.runtime.parameters import DEFAULTS, changed
from taglage.solver.runtime.settings import Settings
from taglage.solver.solve import search

ORACLE_WORK = 1
_EVERY_ROUTE = changed(DEFAULTS, {"model": {"most_routes": 100}})
_ROUNDING = 1  # a sixtieth of a krona: CP-SAT rounds down prices that are too fine for it


class UndecidedError(Exception):
    """An oracle gave up, so the case shows nothing."""


class Audit(NamedTuple):
    trains: int
    oracles: tuple[str, ...]
    engines: tuple[str, ...]
    tight: bool  # the branch and bound reached the optimum, and that is above 0
    faults: list[str]


def budget(work):
    return Deadline(Settings(work_limit=work), None).take(work)[0]


def lowered(rng):
    """Parameters that send a small case down the paths of a large one."""
    choices = {
        "strategy": {"small_trains": (0, 0, 10), "whole_model_trains": (0, 25), "late_routes_trains": (0, 1000)},
        "single_pass": {"units": (0, 300), "units_with_rules": (0, 600)},
        "encoding": {"most_routes": (1, 3), "most_units": (1, 6000)},
        "model": {
            "most_routes": (1, 2, 6),
            "most_runs": (0, 120),
            "most_replanned": (0, 150),
            "most_constraints": (50, *[400_000] * 7),
        },
        "bounds": {
            "first_sizes": ((2,), (2, 3), (4, 8)),
            "growing_size": (3.0, 9.0),
            "whole_trains": (0, 20),
            "longest_try": (0.3,),
            "segment_s": (1, 400, 1300),
            "far_routes_trains": (0, 150),
            "locked_in_proofs": (1, 60, 60),
            "most_overlaps": (10, *[60_000] * 7),
            "least_depth": (2, 100, 100),
            "depth_per_train": (0, 30, 30),
        },
        "sharing": {"least_size": (2, 3, 4), "date_classes": (1, 2, 3), "least_proof": (1e-5, 0.02), "locked": (1, 10)},
    }
    drawn = {branch: {name: rng.choice(own) for name, own in values.items()} for branch, values in choices.items()}
    return changed(DEFAULTS, drawn)


def audit(seed, given=None, operating_rules=False, brute_force=True):
    """Of ten seeds, eight give an awkward case, one a tiny one and one a tiny one with the rest of the annex.

    Of the awkward ones, three get more bypasses, and two get locked trains.
    A `given` document takes the place of that case. Turn `brute_force` off unless it is tiny too.
    """
    rng, is_tiny = random.Random(seed), seed % 10 == 0
    if is_tiny:
        document = tiny_case(seed, trains=rng.choice((3, 3, 3, 4)))
    else:
        document = annex_case(seed // 10, trains=3) if seed % 10 == 1 else awkward_case(seed)
    if seed % 10 in (4, 5, 6):
        document = with_bypasses(document, seed)
    if operating_rules:
        document = with_operating_rules(document, seed)
    if seed % 10 in (6, 7):
        document = with_locks(document, seed)
    document = given or document
    auditor = _Auditor(build_case(document), rng)
    auditor.ask_cp_sat(unaided=seed % 10 < 2)
    oracles = ("CP-SAT",)
    if is_tiny and brute_force:
        auditor.ask_brute_force()
        oracles += ("brute force",)
    engines = [auditor.solve]
    if auditor.optimum is not None:
        engines = [
            auditor.branch_and_bound,
            auditor.cost_sharing,
            rng.choice((auditor.solve, *[auditor.groups, auditor.cp_sat_with_cuts] * 2)),
        ]
        engines.append(auditor.among_standing)
    for engine in engines:
        engine()
    names = tuple(engine.__name__ for engine in engines)
    return Audit(len(document["trains"]), oracles, names, auditor.tight, auditor.faults)


class _Auditor:
    def __init__(self, given, rng):
        self.given, self.rng = given, rng
        self.normalised = NormalisedCase(given)
        self.case = self.normalised.case
        self.prepared = PreparedCase(self.case)
        self.paths = rng.choice(("one", "per-day-type"))
        self.optimum = None  # in the solver's unit; None if no plan meets the requirements
        self.plan = None  # that has the optimum
        self.tight = False
        self.faults = []

    def demand(self, holds, fault):
        if not holds:
            self.faults.append(f"paths {self.paths}: {fault}")

    def check_bound(self, engine, bound):
        text = f"{engine} proves {float(bound) / PER_SEK:.2f}, but a plan costs {float(self.optimum) / PER_SEK:.2f}"
        self.demand(bound <= self.optimum + EQUAL, text)

    def valid_cost(self, engine, plan):
        faults = Result(self.given, with_station_tracks(self.given, self.normalised.join(plan))).verdict.faults
        self.demand(not faults, f"{engine} made an invalid plan: {', '.join(map(str, faults[:1]))}")
        return cost_above_least(self.case, plan)

    def known_cost(self):
        incumbent = Incumbent(self.case, self.paths, None, True, True)
        incumbent.fill(budget(1))
        workspace = incumbent.workspace()
        workspace.anneal(workspace.everything, workspace.everything, 0, (300, 20), budget(0.003))
        best = workspace.solution()
        self.plan = best.plan
        return self.valid_cost("the insertion search", best.plan) if best.meets_requirements else None

    def ask_cp_sat(self, unaided):
        """With no relaxation. Unless `unaided`, it seeks only plans cheaper than one that the checker accepts."""
        ceiling = None if unaided else self.known_cost()
        prepared = PreparedCase(self.case, _EVERY_ROUTE)
        scope = full_scope(prepared, self.case, self.paths, math.inf if ceiling is None else ceiling, exact=True)
        formulation = Formulation(scope, cuts=False)
        if ceiling is not None:
            formulation.seek_below(ceiling)
        answer = formulation.solve(budget(ORACLE_WORK))
        self.optimum = ceiling
        if not answer.finished or any(member.escape is not None for member in scope.members):
            raise UndecidedError("CP-SAT")
        if answer.plan:
            shifts = {**self.case.as_applied().shifts, **answer.plan.shifts}
            shifts |= {possession.id: possession.locked for possession in self.case.possessions if possession.locked}
            self.plan = replace(answer.plan, shifts=shifts)
            self.optimum = self.valid_cost("the oracle", self.plan)
            self.check_bound("the oracle", answer.bound)
            self.demand(self.optimum < answer.bound + _ROUNDING, "the oracle's plan costs more than it says")

    def ask_brute_force(self):
        try:
            best = cheapest(self.given, self.paths)
        except TooLargeError:
            raise UndecidedError("brute force") from None
        optimum = best and cost_above_least(self.case, best.plan)
        if None in (optimum, self.optimum):
            self.demand(optimum == self.optimum, "the oracles disagree on whether there is a plan")
        else:
            self.demand(abs(optimum - self.optimum) < _ROUNDING, f"the oracles give {optimum} and {self.optimum}")
        self.optimum = optimum

    def ceilings(self):
        """From just above the optimum to far above it."""
        shares = self.rng.choice((0, 0.02)), self.rng.uniform(0.02, 0.4), 0.4 * 50 ** self.rng.random()
        return [self.optimum * (1 + Fraction(share)) + self.rng.choice((1, 60)) for share in shares]

    def branch_and_bound(self):
        for ceiling in self.ceilings():
            proof = GroupProof(self.prepared, self.case, ceiling, self.rng.random() * float(self.optimum))
            proof.advance(budget(0.1), cautious=self.rng.random() < 0.3)
            self.check_bound(f"the branch and bound under {float(ceiling) / PER_SEK:.2f}", proof.bound)
            self.tight |= 0 < self.optimum <= proof.bound + EQUAL

    def groups(self):
        incumbent = Incumbent(self.case, self.paths, None, True, True, lowered(self.rng))
        incumbent.fill(budget(1))
        prover = Prover(incumbent.prepared, self.rng.getrandbits(30), 0.1)
        prover.advance(incumbent.best, budget(0.06))
        self.check_bound("the sum over groups", prover.bound)

    def cost_sharing(self):
        """Small groups, so that they overlap even among three trains."""
        prepared = PreparedCase(self.case, lowered(self.rng))
        trains = [train for train in self.case.trains.values() if train.days and train.locked is None]
        near = rivals(prepared, trains, lambda: None)
        sharing = CostSharing(prepared, trains, near, Entries(prepared), Surroundings(prepared), self.rng)
        for ahead in (0.03, 0.0):
            sharing.advance(budget(0.03), ahead)
        self.check_bound("cost sharing", locked_cost(self.case) + sharing.bound)

    def cp_sat_with_cuts(self):
        ceiling = self.rng.choice(self.ceilings())
        prepared = PreparedCase(self.case, self.rng.choice((DEFAULTS, lowered(self.rng))))
        scope = full_scope(prepared, self.case, self.paths, ceiling)
        self.check_bound("CP-SAT with cuts", solve_scope(scope, budget(1), ceiling=ceiling).bound)

    def among_standing(self):
        """Locking some of what the optimum has leaves it the optimum."""
        names = self.rng.sample(list(self.case.trains), self.rng.randrange(len(self.case.trains)))
        works = [one.id for one in self.case.possessions if not one.leeway and self.rng.random() < 0.5]
        case = locking(
            self.case, self.plan, [*(("train", one) for one in names), *(("possession", one) for one in works)]
        )
        parameters = changed(DEFAULTS, {"standing": {"most_date_classes": self.rng.choice((1, 2, 6))}})
        narrower = Narrower(PreparedCase(case, parameters), self.paths, list(self.proven_parts(case)))
        for ceiling in self.ceilings()[:2]:
            bound, scope, left_out = narrower.narrowed(self.plan, ceiling, budget(100))
            if scope:
                answer = solve_scope(scope, budget(1), ceiling=ceiling - left_out, hasty=True)
                bound = max(bound, answer.bound + left_out)
            self.check_bound(f"CP-SAT with {names} standing, under {float(ceiling) / PER_SEK:.2f},", bound)

    def proven_parts(self, case):
        """The oracle's optimum for all but one of the free trains, and for half of those."""
        if any(one.locked is None for one in case.possessions) or any(one.kept for one in case.trains.values()):
            return
        free = [one for one in case.trains.values() if one.locked is None]
        self.rng.shuffle(free)
        for size in sorted({len(free) - 1, len(free) // 2} - {0, -1}):
            alone = case.only(one for one in case.trains.values() if one not in free[size:])
            ceiling = cost_above_least(
                alone, Plan({name: self.plan.paths[name] for name in alone.trains}, self.plan.shifts)
            )
            scope = full_scope(PreparedCase(alone, _EVERY_ROUTE), alone, self.paths, ceiling + PER_SEK, exact=True)
            answer = Formulation(scope, cuts=False).solve(budget(ORACLE_WORK / 10))
            if answer.plan and cost_above_least(alone, replace(answer.plan, shifts=self.plan.shifts)) <= answer.bound:
                yield Plan({one.id: answer.plan.paths[one.id] for one in free[:size]})

    def solve(self):
        workers = self.rng.randint(1, 2)
        settings = Settings(workers=workers, seed=self.rng.getrandbits(30), paths=self.paths, work_limit=0.08)
        name = f"the search on {workers} workers"
        try:
            plan, bound_sek = search(self.case, settings, None, None, None, None, lowered(self.rng))[:2]
        except RequirementsError as error:
            self.demand(self.optimum is None or not error.proven, f"{name} proves that there is no plan")
            self.demand(error.clashing, f"{name} gives no plan and names no requirement")
            return
        cost = self.valid_cost(name, plan)
        self.demand(self.optimum is not None, f"{name} finds a plan where the oracle has none")
        if self.optimum is not None:
            self.demand(cost > self.optimum - _ROUNDING, f"{name} beats the oracle, or leaves the path policy")
            self.check_bound(name, (bound_sek or 0) * PER_SEK - least_cost(self.case))
        self.demand(bound_sek is not None, f"{name} dropped its bound")
