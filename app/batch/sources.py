"""Finds a batch's cases, and gives each a name that lasts from run to run."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from taglage.formats.io.file_names import is_lock_file, safe_name
from taglage.instances.suite import SUITE
from taglage.model.errors import InputError, Problem

_ENDING = re.compile(r"(\.json)?\.gz$|\.json$|\.xlsx$", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    name: str  # of its folder in the output
    place: str  # as it is shown
    path: Path | None  # None for a case of the suite


def find_sources(arguments: Sequence[str], out: Path) -> list[Source]:
    """What does not exist is kept, to be reported as a bad case. Raises InputError."""
    found: dict[str, Source] = {}
    for argument in [one for one in arguments if not is_lock_file(Path(one))] or arguments:
        for source in _expand(argument):
            found.setdefault(os.path.abspath(source.path) if source.path else source.place, source)
    sources = list(found.values())
    for with_ending in (False, True):
        taken = Counter(source.name.casefold() for source in sources)
        sources = [
            replace(one, name=_longer_name(one.path, with_ending))
            if one.path and taken[one.name.casefold()] > 1
            else one
            for one in sources
        ]
    taken = Counter(source.name.casefold() for source in sources)
    problems = [
        Problem(one.place, "another case has the same name", "Rename one of them.")
        for one in sources
        if taken[one.name.casefold()] > 1
    ]
    home = Path(os.path.realpath(out))
    written = {home / source.name for source in sources}
    for source in sources:
        path = Path(os.path.realpath(source.path or "/"))
        if source.path and (home in (path, path.parent) or written.intersection(path.parents)):
            problems.append(Problem(source.place, "it lies among the batch's output", "Choose another --out."))
    if problems:
        raise InputError(*problems)
    return sources


def _expand(argument: str) -> Iterator[Source]:
    path = Path(argument)
    prefix, _, member = argument.partition(":")
    if prefix == "suite" and not os.path.exists(path):
        yield from (Source(safe_name(name), f"suite:{name}", None) for name in ([member] if member else SUITE))
        return
    paths = []
    if os.path.isdir(path) and not _is_case(path):
        paths = [Path(name) for name in sorted(glob.glob(os.path.join(glob.escape(argument), "*")))]
        paths = list(filter(_is_case, paths))
    elif re.search(r"[*?]", argument) and not os.path.exists(path):
        paths = [Path(name) for name in sorted(glob.glob(argument))]
    for one in [one for one in paths if not is_lock_file(one)] or [path]:
        yield Source(safe_name(_stem(Path(os.path.abspath(one)))), str(one), one)


def _is_case(path: Path) -> bool:
    return os.path.isfile(path / "case.csv") if os.path.isdir(path) else bool(_ENDING.search(path.name))


def _stem(path: Path) -> str:
    return path.parent.name if path.name == "case.csv" else _ENDING.sub("", path.name)


def _longer_name(path: Path, with_ending: bool) -> str:
    path = Path(os.path.abspath(path))
    return safe_name(f"{path.parent.name}-{path.name if with_ending else _stem(path)}")
