"""Look for false proofs: try every engine's bound on seeded cases against CP-SAT without cuts and brute force.

    python benchmarks/false_proofs.py --cases 20000
    python benchmarks/false_proofs.py --cases 2000 --plant-fault

A case counts only if its oracles decide it; seeds are drawn until enough have. The cases and the checks are those of
the tests, so this needs a checkout. Exit status 3 if a fault is found; with --plant-fault, 1 if none is.
"""

import argparse
import gc
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
import traceback
from collections import Counter
from functools import partial
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import Any

import taglage

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
# The fault of version 0.1.0: an exclusion's whole cost was compared with a spare from which a part of it was taken.
_FAULTY_FILE = "solver/bounds/kernel/branch_and_bound.py"
_SOUND = "            least = min(least, share)\n"
_FAULTY = "            least = min(least, math.inf if choice.cost >= spare else share)\n"
_KINDS = {
    "operating-rules": "give the cases operating rules",
    "meshed": "on lines with ways round",
    "mixed": "tiny cases with all the fields that bear on cost",
    "tracks": "tiny cases with station tracks that differ, and trains that divide or are joined",
}
_FOUND = 3  # an exit status that no crash gives


def _audit(seed: int, kind: str) -> tuple[int, Any]:
    """The audit, or the name of the oracle that gave up."""
    gc.set_threshold(200_000, 20, 50)
    module = import_module("oracles.audit")
    try:
        mixed = import_module("oracles.mixed_cases")
        if kind == "meshed":
            document = (mixed.meshed_case_with_rates if seed % 2 else mixed.meshed_case)(seed)
            return seed, module.audit(seed, document, brute_force=False)
        if kind == "tracks":
            return seed, module.audit(seed, import_module("oracles.track_cases").track_case(seed), brute_force=False)
        if kind == "mixed":
            return seed, module.audit(seed, mixed.mixed_case(seed), brute_force=False)
        return seed, module.audit(seed, operating_rules=kind == "operating-rules")
    except module.UndecidedError as error:
        return seed, str(error)
    except Exception:
        return seed, module.Audit(0, (), (), False, [traceback.format_exc()])


def _table(title: str, counts: Counter[Any]) -> str:
    return f"{title}: " + (", ".join(f"{key}: {number:,}" for key, number in sorted(counts.items())) or "none")


def measure(cases: int, first_seed: int, jobs: int, kind: str) -> int:
    """Returns the number of cases with a fault."""
    from taglage.solver import kernels

    kernels.wait(None, None)
    began = time.monotonic()
    faulty = 0
    tight = 0
    sizes = Counter[int]()
    oracles = Counter[str]()
    engines = Counter[str]()
    undecided = Counter[str]()
    seeds = count(first_seed)
    with multiprocessing.get_context("spawn").Pool(jobs) as pool:
        while (missing := cases - sizes.total()) > 0:
            drawn = [next(seeds) for _ in range(missing)]
            for seed, audit in pool.imap_unordered(partial(_audit, kind=kind), drawn, 5):
                if isinstance(audit, str):
                    undecided[audit] += 1
                    continue
                sizes[audit.trains] += 1
                oracles.update(audit.oracles)
                engines.update(name.replace("_", " ") for name in audit.engines)
                tight += audit.tight
                faulty += bool(audit.faults)
                for fault in audit.faults:
                    print(f"seed {seed}, {fault}", flush=True)
                if sizes.total() % 1000 == 0:
                    print(f"{sizes.total():,} cases, {time.monotonic() - began:.0f} s", file=sys.stderr, flush=True)
    print(f"Seeds {first_seed} to {next(seeds) - 1}: {sizes.total():,} cases decided, {faulty} with a fault.")
    print(_table("By trains", sizes), _table("By oracle", oracles), _table("By engine", engines), sep="\n")
    print(f"The branch and bound reached an optimum above 0 on {tight:,}.")
    print(_table("Not counted, as an oracle gave up", undecided))
    return faulty


def with_planted_fault(options: list[str]) -> int:
    """Run again on a copy of the package that has the fault."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "taglage"
        shutil.copytree(Path(taglage.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
        source = (copy / _FAULTY_FILE).read_text(encoding="utf-8")
        if source.count(_SOUND) != 1:
            sys.exit(f"The place of the fault is no longer in {_FAULTY_FILE}.")
        (copy / _FAULTY_FILE).write_text(source.replace(_SOUND, _FAULTY), encoding="utf-8")
        command = [sys.executable, __file__, *options]
        status = subprocess.run(command, env=os.environ | {"PYTHONPATH": folder}, check=False).returncode
    print("The planted fault was found." if status == _FOUND else "The planted fault was NOT found.")
    return 0 if status == _FOUND else 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=20_000, help="default: %(default)s")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes; default: the cores")
    kinds = parser.add_mutually_exclusive_group()
    for name, about in _KINDS.items():
        kinds.add_argument(f"--{name}", dest="kind", action="store_const", const=name, default="plain", help=about)
    parser.add_argument("--plant-fault", action="store_true", help="put the false cut of version 0.1.0 back")
    arguments = parser.parse_args()
    if arguments.plant_fault:
        sys.exit(with_planted_fault([option for option in sys.argv[1:] if option != "--plant-fault"]))
    faults = measure(arguments.cases, arguments.first_seed, arguments.jobs, arguments.kind)
    sys.exit(_FOUND if faults else 0)
