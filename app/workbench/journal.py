"""Every step of the work, on disk as soon as it is taken, so that it survives the server.

`work.json` lists the steps and the named alternatives. Each names a case and a result, which lie beside it as ordinary
files that are named after their content.
"""

import hashlib
import json
from collections import OrderedDict
from contextlib import suppress
from pathlib import Path
from typing import Literal
from weakref import WeakKeyDictionary, WeakValueDictionary

from pydantic import BaseModel, Field, ValidationError

from taglage.formats.documents.case import build_case
from taglage.formats.documents.result import build_result, result_document
from taglage.formats.io import limits
from taglage.formats.io.atomic import write_atomically
from taglage.formats.io.json_file import parse_json
from taglage.formats.io.problems import Document
from taglage.model.case import Case
from taglage.model.errors import InputError, Problem
from taglage.model.result import Result
from taglage.planning.compare import Subject
from taglage.report.text.language import tr
from taglage.workbench.state import Action, State

_IN_MEMORY = 12  # results
_FILE = r"^(case|result)-[0-9a-f]{20}\.json$"


class Stored(BaseModel, frozen=True):
    case: str = Field(pattern=_FILE)
    result: str = Field(pattern=_FILE)


class Step(BaseModel):
    plan: Stored
    action: Action
    kept: list[Subject]
    touched: list[Subject]
    reference: Stored | None
    source: str = ""
    dropped: "tuple[str, Step] | None" = None  # the step did nothing but remove this alternative

    @property
    def deed(self) -> Action:
        """What Undo takes back."""
        return ("dropped", self.dropped[0]) if self.dropped else self.action


class Work(BaseModel):
    format: Literal["taglage-work/1", "taglage-work/2"] = "taglage-work/2"
    steps: list[Step] = []
    position: int = -1
    alternatives: dict[str, Step] = {}
    source: str = ""  # the fingerprint of the files that the command was given, when they were last opened


def draft_document(result: Result) -> Document:
    """A result that states no status, since that would call it valid."""
    return {key: value for key, value in result_document(result.for_current_format()).items() if key != "status"}


def _case_name(sha256: str) -> str:
    return f"case-{sha256[:20]}.json"


class Journal:
    def __init__(self, folder: Path, given: State | None) -> None:
        """The `given` case is used if the journal has it, since its warnings point into the planner's file."""
        known = given.result.case if given else None
        self._given = given
        self._folder = folder
        self._index = folder / "work.json"
        self._recent: OrderedDict[Stored, Result] = OrderedDict()
        self._names = WeakKeyDictionary[Result, Stored]()
        self._cases = WeakValueDictionary[str, Case](
            {_case_name(one): known for one in (known.sha256, known.stored_sha256)} if known else {}
        )

    def read(self) -> Work:
        """Raises InputError if the journal is damaged, and leaves it as it is."""
        if not self._index.exists():
            return Work()
        try:
            work = Work.model_validate_json(limits.read_bytes(self._index))
            if work.steps:
                self.state(work.steps[work.position])
            return self._migrated(work) if work.format == "taglage-work/1" else work
        except (ValidationError, IndexError, InputError):
            remedy = tr("Move the folder away, or choose another with --out. Its cases and results can be opened.")
            raise InputError(Problem(str(self._folder), tr("the earlier work here is damaged"), remedy)) from None

    def _migrated(self, work: Work) -> Work:
        """Version 1 knew the given files by their time stamps, and no step said that it came from them."""
        given = self._given
        steps = []
        source = ""
        for step in work.steps:
            if given and step.action[0] in ("applied", "opened"):
                result = self._load(step.plan)
                is_same_case = result.case.sha256 == given.result.case.sha256
                is_given = is_same_case and (given.action[0] == "applied" or result.plan == given.result.plan)
                source = given.source if is_given else ""
            steps.append(step.model_copy(update={"source": source}))
        opened = next((step.source for step in steps if step.source), "")
        return Work(steps=steps, position=work.position, alternatives=work.alternatives, source=opened)

    def write(self, work: Work) -> None:
        write_atomically(self._index, work.model_dump_json())
        steps = (*work.steps, *work.alternatives.values(), *(step.dropped[1] for step in work.steps if step.dropped))
        stored = {one for step in steps for one in (step.plan, step.reference) if one}
        wanted = {name for one in stored for name in (one.case, one.result)}
        for file in (*self._folder.glob("case-*.json"), *self._folder.glob("result-*.json")):
            if file.name not in wanted:
                with suppress(OSError):  # another program has it open, and it goes the next time
                    file.unlink()

    def step(self, state: State) -> Step:
        return Step(
            plan=self._store(state.result),
            action=state.action,
            kept=sorted(state.kept),
            touched=sorted(state.touched),
            reference=self._store(state.reference) if state.reference else None,
            source=state.source,
        )

    def state(self, step: Step) -> State:
        reference = self._load(step.reference) if step.reference else None
        kept = frozenset(step.kept)
        return State(self._load(step.plan), step.action, kept, frozenset(step.touched), reference, step.source)

    def _store(self, result: Result) -> Stored:
        stored = self._names.get(result)
        if stored is None or not (self._folder / stored.result).exists():
            content = json.dumps(draft_document(result)).encode()
            digest = hashlib.sha256(content).hexdigest()
            stored = Stored(case=_case_name(result.case.sha256), result=f"result-{digest[:20]}.json")
            write_atomically(self._folder / stored.result, content)
        if not (self._folder / stored.case).exists():
            write_atomically(self._folder / stored.case, json.dumps(result.case.document))
        return self._remember(stored, result)

    def _load(self, stored: Stored) -> Result:
        result = self._recent.get(stored)
        if result is None:
            case = self._cases.get(stored.case) or build_case(self._document(stored.case))
            result = build_result(self._document(stored.result), case)
        self._remember(stored, result)
        return result

    def _remember(self, stored: Stored, result: Result) -> Stored:
        self._names[result] = stored
        self._cases[stored.case] = result.case
        self._recent[stored] = result
        self._recent.move_to_end(stored)
        if len(self._recent) > _IN_MEMORY:
            self._recent.popitem(last=False)
        return stored

    def _document(self, name: str) -> Document:
        file = self._folder / name
        document: Document = parse_json(limits.read_bytes(file).decode(errors="replace"), str(file))
        return document
