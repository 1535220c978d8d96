"""What the workbench opens: the files that the command was given, examples and uploads."""

import hashlib
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from taglage import api
from taglage.formats.files import holds_result
from taglage.formats.io import limits
from taglage.formats.io.atomic import write_atomically
from taglage.formats.io.file_names import safe_name
from taglage.formats.sheets.csv_folder import ENDINGS
from taglage.instances.examples import EXAMPLES, example_content
from taglage.model.case import Case
from taglage.model.errors import InputError, Problem
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.model.station_tracks.assignment import with_best_tracks
from taglage.report.text.language import tr
from taglage.report.text.wording import suggest
from taglage.workbench.state import State


class Given:
    """What the command was given."""

    def __init__(self, case: Path | None = None, plan: Path | None = None) -> None:
        self.case = case
        self.plan = plan / "result.json" if plan and plan.is_dir() else plan
        self._seen: tuple[object, str] = None, ""

    @property
    def names(self) -> str:
        return ", ".join(path.resolve().name for path in (self.case, self.plan) if path)

    def read(self) -> State:
        if self.case is None:
            raise InputError(Problem("", tr("no case is open"), tr("Open an example or a workbook.")))
        stamps = self._stamps()
        case = read_drawable(self.case)
        state = with_plan(case, self.plan) if self.plan else _as_applied(case)
        plan = hashlib.sha256(limits.read_bytes(self.plan)).hexdigest() if self.plan else ""
        self._seen = stamps, case.stored_sha256[:20] + plan[:20]
        return replace(state, source=self._seen[1])

    def fingerprint(self) -> str:
        """Of what the files say, however they were saved or copied. The time stamps only spare us reading them."""
        if (stamps := self._stamps()) != self._seen[0]:
            try:
                self.read()
            except InputError:
                self._seen = stamps, "unreadable"
        return self._seen[1]

    def _stamps(self) -> object:
        paths = [path.parent if path.name.lower() == "case.csv" else path for path in (self.case, self.plan) if path]
        files = [file for path in paths for file in (sorted(path.glob("*.*")) if path.is_dir() else [path])]
        try:
            return [
                (file, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for file in files for stat in [file.stat()]
            ]
        except OSError:  # a spreadsheet takes a file away while it saves it
            return ()


def read_drawable(path: Path) -> Case:
    case = api.read_case(path)
    if not case.network.links:
        raise InputError(Problem(str(path), tr("the case has no line to draw"), tr("Give it a link at least.")))
    return case


def with_plan(case: Case, path: Path) -> State:
    result = api.read_result(case, path)
    api.price(result)  # refuses a plan that has no cost
    return State(replace(result, stated={}), ("opened", case.name))


def _as_applied(case: Case) -> State:
    applied = case.as_applied()
    paths = {name: applied.paths[name] if one.locked is None else one.locked for name, one in case.trains.items()}
    shifts = {one.id: one.applied_shifts if one.locked is None else one.locked for one in case.possessions}
    return State(Result(case, with_best_tracks(case, Plan(paths, shifts))), ("applied", case.name))


def read_example(name: str, folder: Path) -> State:
    if name not in EXAMPLES:
        raise InputError(Problem("", tr("there is no example '{name}'", name=name), suggest(name, EXAMPLES)))
    return read_uploads({f"{name}.json": example_content(name)}, folder, None)


def read_uploads(contents: Mapping[str, bytes], folder: Path, present: Case | None) -> State:
    """A case, which may be several CSV files; a plan for the `present` case; or a case and a plan."""
    with _uploaded(contents, folder) as files:
        own = files[0].parent
        tables = [file for file in files if file.suffix.lower() in ENDINGS]
        plans = [file for file in files if file not in tables and holds_result(file)]
        cases = [file for file in files if file not in (*tables, *plans)] + ([own] if tables[1:] else tables)
        if len(cases) > 1 or len(plans) > 1:
            remedy = tr("Give a case, a plan, or one of each. 'taglage merge' joins cases.")
            raise InputError(Problem(", ".join(contents), tr("these cannot be opened together"), remedy))
        case = _without_folder(read_drawable(cases[0]), own) if cases else present
        if case is None:
            remedy = tr("Give it together with its case, which is the case.json beside it.")
            raise InputError(Problem(plans[0].name, tr("this is a result, not a case"), remedy))
        return with_plan(case, plans[0]) if plans else _as_applied(case)


@contextmanager
def _uploaded(contents: Mapping[str, bytes], folder: Path) -> Iterator[list[Path]]:
    """The files are alone in a folder, so they can lead to no others. Errors do not name that folder."""
    with tempfile.TemporaryDirectory(prefix=".upload-", dir=folder, ignore_cleanup_errors=True) as own:
        files = [Path(own) / safe_name(name) for name in contents]
        for file, content in zip(files, contents.values(), strict=True):
            write_atomically(file, content)
        try:
            yield files
        except InputError as error:
            raise InputError(*(replace(one, place=_shown(one.place, Path(own))) for one in error.problems)) from None


def _shown(place: str, folder: Path) -> str:
    return re.sub(re.escape(str(folder)) + r"([/\\]|, )?", "", place)


def _without_folder(case: Case, folder: Path) -> Case:
    origin = case.origin
    return replace(case, origin=replace(origin, locate=lambda where: _shown(origin.place(where), folder), made_from={}))
