"""Sets up .venv in this checkout, with nothing but a 64-bit Python 3.11 to 3.14, and then:

python bootstrap.py example [OPTIONS]   solves the single-track example into out/; OPTIONS go to `taglage solve`
python bootstrap.py serve [OPTIONS]     opens the workbench on that example; OPTIONS go to `taglage serve`
python bootstrap.py test [OPTIONS]      runs the tests on all cores; OPTIONS go to pytest
python bootstrap.py dev                 installs every extra, with the linters, and stops there
"""

import contextlib
import hashlib
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
WINDOWS = os.name == "nt"
PYTHON = VENV / "Scripts" / "python.exe" if WINDOWS else VENV / "bin" / "python"
VERSIONS = ("3.14", "3.13", "3.12", "3.11")  # those that OR-Tools and numba are built for, as in pyproject.toml
UNSUPPORTED_PLATFORMS = ("win32", "win-arm64")
ABOUT = "import sys, sysconfig; print('%d.%d' % sys.version_info[:2], sysconfig.get_platform())"
TASKS = {
    "example": ["taglage", "solve", "instances/single-track.json", "--out", "out"],
    "serve": ["taglage", "serve", "instances/single-track.json", "--out", "out/workbench"],
    "test": ["pytest", "--numprocesses", "auto", "--maxprocesses", "8"],
    "dev": [],
}


def run(*command: object) -> int:
    with subprocess.Popen([str(part) for part in command], cwd=ROOT) as process:
        while True:
            # Ctrl-C reaches the child too, and a search then needs time to write its best plan.
            with contextlib.suppress(KeyboardInterrupt):
                return process.wait()


def is_supported(python: "list[str]") -> bool:
    try:
        about = subprocess.run([*python, "-c", ABOUT], capture_output=True, text=True, check=False).stdout.split()
    except OSError:
        return False
    return len(about) == 2 and about[0] in VERSIONS and about[1] not in UNSUPPORTED_PLATFORMS


def supported_python() -> "list[str]":
    """The command for another Python that is installed. Ends the program if there is none."""
    launched = [["py", f"-V:{version}{build}"] for version in VERSIONS for build in ("", "-64") if WINDOWS]
    for python in (*launched, *([f"python{version}"] for version in VERSIONS)):
        if is_supported(python):
            return python
    kind = 'the "Windows installer (64-bit)", also on an Arm computer, of ' if WINDOWS else ""
    sys.exit(
        f"taglage needs Python {VERSIONS[-1]} to {VERSIONS[0]}, and this is {sys.version.split()[0]} for "
        f"{sysconfig.get_platform()}. Install {kind}Python {VERSIONS[0]} from python.org, and run this again."
    )


def make_venv() -> None:
    if any(PYTHON.parent.glob("pip*")) and is_supported([str(PYTHON)]):
        return
    print(f"Creating {VENV}", file=sys.stderr, flush=True)
    if run(sys.executable, "-m", "venv", "--clear", VENV):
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
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--prefer-binary"]
    target = f".[{','.join(extras)}]" if extras else "."
    # Without build isolation, picking up an added file needs no network.
    editable = ["--no-build-isolation", "--editable", target, "--config-settings", "editable_mode=strict"]
    if run(*pip, *project["build-system"]["requires"]) or run(*pip, *editable):
        sys.exit("The installation failed. The cause is in pip's message above; mend that and run this again.")
    stamp.write_text("\n".join([state, *sorted({*extras, *(installed or ())})]))


def main(arguments: "list[str]") -> int:
    if not arguments or arguments[0] not in TASKS:
        print(__doc__)
        return 0 if arguments in (["-h"], ["--help"]) else 2
    if not is_supported([sys.executable]):
        return run(*supported_python(), Path(__file__).resolve(), *arguments)
    task, *options = arguments
    make_venv()
    install(task)
    if task == "example":  # `serve` and the tests begin by themselves
        subprocess.run([PYTHON, "-m", "taglage", "compile", "--background"], cwd=ROOT, capture_output=True, check=False)
    return run(PYTHON, "-m", *TASKS[task], *options) if TASKS[task] else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
