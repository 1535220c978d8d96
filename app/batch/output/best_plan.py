"""One case's part of the folder, where its best plan and its highest bound are kept.

No file has to agree with another, so a run may end between any two writes: result.json is checked against the case
at every start, and what state.json holds is marked with the case or the plan that it is true of.
"""

import hashlib
import json
import time
from contextlib import suppress

from taglage import __version__
from taglage.batch.output.folder import Folder
from taglage.batch.output.record import Record
from taglage.batch.problems.case import CaseAdapter
from taglage.batch.problems.load import open_source, restore
from taglage.batch.problems.protocol import Found, Stored
from taglage.batch.sources import Source
from taglage.formats.documents.stored_proofs import PARTLY_TRUSTED_VERSION
from taglage.formats.io.problems import Document
from taglage.model.errors import InputError
from taglage.model.result import DISCREDITED_VERSIONS

_MADE_FROM_THE_PLAN = ("case.json", "timetable.csv", "costs.csv", "result.xlsx", "report.html")


class BestPlanStore:
    def __init__(self, source: Source, folder: Folder, paths: str, rounds: int | None = None) -> None:
        """Reads the case and what earlier runs left of it. Raises InputError.

        With a number of `rounds` to keep, the case's folder holds a plan of record, and the best plan lies below it.
        """
        began = time.monotonic()
        problem = open_source(source)
        for warning in problem.warnings():
            folder.log("warning", "case_warning", warning, case=source.name)
        self.reading_s = time.monotonic() - began
        self.publishing_s = self.reading_s * problem.publishing_per_reading
        self.source = source
        self.name = source.name
        self._folder = folder
        self.kind = problem.kind
        self.unit = problem.unit
        self.trains = problem.trains
        self.sha256 = problem.sha256
        self.content = problem.content
        self._problem = f"{problem.sha256} {paths}"
        self.record = (
            Record(problem, folder, self.name, rounds) if rounds and isinstance(problem, CaseAdapter) else None
        )
        self._home = f"{self.name}/search" if self.record else self.name
        folder.remove_drafts(self.name)
        folder.remove_drafts(self._home)
        folder.remove_drafts(f"{self.name}/runs")
        self._state = folder.read_object(f"{self.name}/state.json")
        self.start = self._saved = folder.read(f"{self._home}/result.json")
        self._since = self._last_digested()
        if self.record and self.start is None:
            self.start = self.record.text
        self.best: Found | None = None
        try:
            self.best = None if self.start is None else problem.appraise(self.start, paths)
        except InputError as error:
            message = f"{self.name}: the saved plan cannot be read, and is set aside as unreadable.json: {error}"
            folder.log("warning", "plan_unreadable", message, case=self.name)
            folder.write(f"{self.name}/unreadable.json", self.start or "")
            self.start = None
        self.bound: float = self._state.get("bound", 0) if self._is_bound_sound() else 0
        if self.best:
            self.bound = max(self.best.bound, self.bound) if 0 < self.bound <= self.best.cost else self.best.bound
        self.inherited = self.best._replace(bound=self.bound) if self.best else None
        self.account: Document | None = None  # of the best plan, once it is published
        self.news: Document = {}  # what differs from the plan of the latest digest

    def _last_digested(self) -> Stored | None:
        """If no digest has left its plan, the one in the folder will do."""
        with suppress(TypeError):
            return Stored(**self._folder.read_object(f"{self.name}/digested.json"))
        text = self._folder.read(f"{self.name}/result.json")
        is_same = (self.last_account or {}).get("problem") == self._problem
        content = self.content if is_same else self._folder.read(f"{self.name}/case.json")
        return Stored(content, text) if self.last_account and content and text else None

    def _is_bound_sound(self) -> bool:
        """Whether the remembered bound is for this problem, and from a version whose proofs hold."""
        proved_by = self._state.get("proved_by", "0.1.0")  # which did not name itself
        is_doubtful = proved_by == PARTLY_TRUSTED_VERSION and self.best is None  # the saved plan's proof was not taken
        is_discredited = self.kind == CaseAdapter.kind and (proved_by in DISCREDITED_VERSIONS or is_doubtful)
        return self._state.get("problem") == self._problem and not is_discredited

    @property
    def is_optimal(self) -> bool:
        return self.best is not None and self.best.cost == self.bound

    @property
    def last_account(self) -> Document | None:
        """What the latest digest said."""
        account: Document | None = self._state.get("account")
        return account

    def offer(self, found: Found) -> None:
        if self.best is None or (found.cost, found.is_cut_short) < (self.best.cost, self.best.is_cut_short):
            self.best = found
            if self.bound <= 0:  # none is remembered
                self.bound = min(0, found.bound)
            elif self.bound > found.cost:
                message = f"{self.name}: the bound {self.bound} is above a valid plan's cost, and is dropped"
                self._folder.log("warning", "bound_dropped", message, case=self.name)
                self.bound = min(0, found.bound)
                self._remember(problem=self._problem, bound=0)
        if self.best.text != self._saved and self._folder.write(f"{self._home}/result.json", self.best.text):
            self._saved = self.best.text
            for file in _MADE_FROM_THE_PLAN:
                self._folder.remove(f"{self._home}/{file}")
            message = f"{self.name}: saved a plan at {self.best.cost:,.2f}{self.unit}"
            self._folder.log("debug", "plan_saved", message, case=self.name, cost=self.best.cost)
        if self.bound < found.bound <= self.best.cost:
            self.bound = found.bound
            self._remember(problem=self._problem, bound=self.bound, proved_by=__version__)

    def publish(self, lang: str, has_time: bool) -> None:
        """Write the best plan with the highest bound, its tables and its report, unless they are there already."""
        if self.best is None or (self.record and self.record.is_behind):
            return
        self.offer(self.best)  # in case it could not be saved before
        last = self.last_account
        if last and last.get("published") == self._mark(lang):
            self.account = last
            return
        if not has_time:
            raise TimeoutError("there was no time for the tables and the report before the deadline")
        problem = restore(self.kind, self.content)
        best = self.best._replace(bound=self.bound)
        home = self._folder.path / self.name
        if self.record and isinstance(problem, CaseAdapter):
            self.record.put_earlier_away()
            account = problem.publish_record(self.record.text or best.text, best, home, lang, self._since)
        else:
            account = problem.publish(best, home, lang, self._since)
        self.news = account.pop("news", {})
        self.account = {"cost": best.cost} | account | {"problem": self._problem, "published": self._mark(lang)}

    def _mark(self, lang: str) -> str:
        text = self._folder.read(f"{self.name}/result.json") or ""
        present = [(self._folder.path / self.name / file).exists() for file in _MADE_FROM_THE_PLAN]
        proposal = [self.best.cost] if self.record and self.best else []
        return hashlib.sha256(repr((self._problem, text, self.bound, lang, present, *proposal)).encode()).hexdigest()

    def settle(self) -> None:
        """The digest is written, so the next one starts from here."""
        if self.account and self.account is not self.last_account:
            if self.kind == CaseAdapter.kind:
                digested = Stored(self.content, self._folder.read(f"{self.name}/result.json") or "")
                self._folder.write(f"{self.name}/digested.json", json.dumps(digested._asdict()) + "\n")
            self._remember(account=self.account)

    def _remember(self, **fields: object) -> None:
        self._state |= fields
        self._folder.write(f"{self.name}/state.json", json.dumps(self._state) + "\n")
