"""Sets up .venv in this checkout, with nothing but Python 3.11 or later, and then:

python bootstrap.py example [OPTIONS]   solves the single-track example into out/; OPTIONS go to `taglage solve`
python bootstrap.py serve [OPTIONS]     opens the workbench on that example; OPTIONS go to `taglage serve`
python bootstrap.py test [OPTIONS]      runs the tests; OPTIONS go to pytest
python bootstrap.py dev                 installs every extra, with the linters, and stops there
"""

import contextlib
import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
WINDOWS = os.name == "nt"
PYTHON = VENV / "Scripts" / "python.exe" if WINDOWS else VENV / "bin" / "python"
LEAST_VERSION = (3, 11)
TASKS = {
    "example": ["taglage", "solve", "instances/single-track.json", "--out", "out"],
    "serve": ["taglage", "serve", "instances/single-track.json", "--out", "out/workbench"],
    "test": ["pytest"],
    "dev": [],
}


def run(*command: object) -> int:
    with subprocess.Popen([str(part) for part in command], cwd=ROOT) as process:
        while True:
            # Ctrl-C reaches the child too, and a search then needs time to write its best plan.
            with contextlib.suppress(KeyboardInterrupt):
                return process.wait()


def make_venv() -> None:
    if PYTHON.exists() and any(PYTHON.parent.glob("pip*")):
        return
    print(f"Creating {VENV}", file=sys.stderr, flush=True)
    if run(sys.executable, "-m", "venv", VENV):
        sys.exit("Could not create .venv. Delete it if it exists; on Debian or Ubuntu, install python3-venv.")


def fingerprint(source_folders: "list[str]") -> str:
    """Changes when the install goes stale: it is a tree of links, one per source file."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes())
    for file in sorted(file for folder in source_folders for file in (ROOT / folder).rglob("*")):
        if file.is_file() and "__pycache__" not in file.parts:
            # On Windows they may be hard links, which a checkout or an editor breaks.
            digest.update(repr((str(file), WINDOWS and file.stat().st_mtime_ns)).encode())
    return digest.hexdigest()


def install(task: str) -> None:
    import tomllib  # not at the top, so that an older Python gets as far as the version check

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    extras = {"test": ["test"], "dev": list(project["project"]["optional-dependencies"])}.get(task, [])
    state = fingerprint(list(project["tool"]["setuptools"]["package-dir"].values()))
    stamp = VENV / "bootstrap.txt"
    known = stamp.read_text().split() if stamp.exists() and any(ROOT.glob("build/__editable__*")) else []
    installed = set(known[1:]) if known[:1] == [state] else None
    if installed is not None and installed >= set(extras):
        return
    print("Installing taglage into .venv. The first time, this takes a minute or two.", file=sys.stderr, flush=True)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    target = f".[{','.join(extras)}]" if extras else "."
    # Without build isolation, picking up an added file needs no network.
    editable = ["--no-build-isolation", "--editable", target, "--config-settings", "editable_mode=strict"]
    if run(*pip, *project["build-system"]["requires"]) or run(*pip, *editable):
        sys.exit("The installation failed; pip's message is above. Check the network and run this again.")
    stamp.write_text("\n".join([state, *sorted({*extras, *(installed or ())})]))


def main(arguments: "list[str]") -> int:
    if not arguments or arguments[0] not in TASKS:
        print(__doc__)
        return 0 if arguments in (["-h"], ["--help"]) else 2
    if sys.version_info < LEAST_VERSION:
        sys.exit(f"taglage needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    task, *options = arguments
    make_venv()
    install(task)
    return run(PYTHON, "-m", *TASKS[task], *options) if TASKS[task] else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
