"""A case under the priority criteria, as a problem of a batch."""

import json
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from taglage import api
from taglage.batch.problems.protocol import Found, Stored, Watchers
from taglage.formats.documents.case import build_case
from taglage.formats.documents.result import build_result, result_document
from taglage.formats.documents.values import exact
from taglage.formats.io.json_file import parse_json
from taglage.formats.io.problems import Document
from taglage.formats.result_folder import result_json
from taglage.model.case import Case
from taglage.model.criteria.pricing import to_ore
from taglage.model.doubts.overview import case_doubts
from taglage.model.errors import InputError
from taglage.model.note import CUT_SHORT, UNTRUSTED_PROOF
from taglage.model.plan import Plan
from taglage.model.requirements import requirements
from taglage.model.result import Result
from taglage.planning.difference.difference import diff
from taglage.planning.rounds.keep import beside, keep
from taglage.planning.rounds.writing import write_round
from taglage.planning.verdicts import plan_faults
from taglage.report.text.doubts import doubt_lines
from taglage.report.text.language import speaking
from taglage.report.text.notes import assumption_lines, warning_lines
from taglage.solver import kernels
from taglage.solver.exchange import Exchange
from taglage.solver.runtime.jit.program import Program
from taglage.solver.runtime.settings import Settings

_MOST_CHANGES = 25  # in the text of the digest
_MOST_WARNINGS_OF_A_KIND = 3


@dataclass(frozen=True)
class CaseAdapter:
    case: Case
    kind = "taglage"
    unit = " SEK"
    publishing_per_reading = 8.0

    @staticmethod
    def restore(content: str) -> "CaseAdapter":
        return CaseAdapter(build_case(json.loads(content)))

    @property
    def trains(self) -> int:
        return len(self.case.trains)

    @property
    def sha256(self) -> str:
        return self.case.stored_sha256

    @property
    def content(self) -> str:
        return json.dumps(self.case.origin.as_stored or self.case.document)

    def warnings(self) -> list[str]:
        return doubt_lines(case_doubts(self.case), self.case.origin, _MOST_WARNINGS_OF_A_KIND)

    def _read(self, text: str) -> Result:
        return build_result(parse_json(text, "result.json"), self.case)

    def appraise(self, text: str, paths: str) -> Found | None:
        result = self._read(text)
        run = result.run
        if not run or run.is_discredited or any(note.kind == UNTRUSTED_PROOF for note in result.notes):
            return None
        # A plan with one path per train is allowed under either policy, but its bound holds only for its own.
        if (
            not self.case.has_fingerprint(run.case_sha256)
            or run.paths not in ("one", paths)
            or not result.verdict.valid
        ):
            return None
        if run.paths != paths:
            return _found(replace(result, bound=None, run=replace(run, paths=paths)))
        return _found(result, text)

    def is_answered_by(self, stored: Stored) -> bool:
        """Whether it is a valid plan that was made for this very case. Raises InputError if it is no plan at all."""
        result = self._read(stored.text)
        made_for = result.run.case_sha256 if result.run else read_stored(stored).case.sha256
        return self.case.has_fingerprint(made_for) and not plan_faults(result)

    def kernels(self) -> Sequence[Program]:
        return () if kernels.is_small(self.case) else kernels.PROGRAMS

    def solve(self, settings: Settings, start: str | None, watchers: Watchers) -> Found:
        def receive() -> Plan | None:
            text = watchers.receive()
            return self._read(text).plan if text else None

        result = api.solve_with(
            self.case,
            settings,
            self._read(start) if start else None,
            watchers.on_progress,
            lambda result: watchers.on_plan(lambda: _found(result)),
            watchers.stop,
            Exchange(receive, watchers.proves),
        )
        return _found(result)

    def follow(self, record: Stored, price_sek: float, settings: Settings, stop: threading.Event) -> str:
        """The next plan of record. The case's own file says what is required, so nothing else carries over."""
        earlier = read_stored(record)
        own = {one.stated for one in requirements(self.case)}
        found = keep(
            self.case,
            earlier,
            change_price_sek=price_sek,
            release=[one.id for one in requirements(earlier.case) if one.stated not in own and one.kind != "reserved"],
            free_search=False,
            time_limit_s=settings.time_limit_s,
            workers=settings.workers,
            seed=settings.seed,
            paths="one" if settings.paths == "one" else "per-day-type",
            work_limit=settings.work_limit,
            stop=stop,
        ).result
        return _found(replace(found, notes=(*api.dropped_agreements(self.case, earlier), *found.notes))).text

    def _with_bound(self, best: Found) -> Result:
        result = self._read(best.text)
        return replace(result, bound=exact(best.bound)) if result.bound is not None or best.bound > 0 else result

    def publish(self, best: Found, folder: Path, lang: str, since: Stored | None) -> Document:
        result = self._with_bound(best)
        api.write_result(result, folder, lang="sv" if lang == "sv" else "en")
        return _account(result, since, lang)

    def publish_record(self, record: str, best: Found, folder: Path, lang: str, since: Stored | None) -> Document:
        """The `best` plan is put beside it, if that is cheaper."""
        free = self._with_bound(best)
        result = free if record == best.text else beside(replace(self._read(record), stated={}), free)
        proposal = free if free.added_sek < result.added_sek else None
        write_round(result, proposal, folder, "sv" if lang == "sv" else "en")
        return _account(result, since, lang) | {"cost": result.added_sek, "proposal": proposal and proposal.added_sek}


def read_stored(stored: Stored) -> Result:
    """Raises InputError."""
    return build_result(parse_json(stored.text, "result.json"), build_case(parse_json(stored.content, "case.json")))


def _found(result: Result, text: str | None = None) -> Found:
    text = text or result_json(result_document(result), {}).decode()
    bound = min(0, result.added_sek - 1) if result.bound_sek is None else result.bound_sek  # none is no proof
    return Found(text, result.added_sek, bound, any(note.kind in CUT_SHORT for note in result.notes))


def _account(result: Result, since: Stored | None, lang: str) -> Document:
    with speaking(lang):
        account: Document = {"notes": [*warning_lines(result, _MOST_WARNINGS_OF_A_KIND), *assumption_lines(result)]}
        with suppress(InputError):  # the digest then has only the sums
            if since:
                difference = diff(read_stored(since), result)
                lines = [*difference.opening()[1:], *difference.lines(_MOST_CHANGES)]
                account["news"] = {"lines": lines, "difference": difference.as_json(with_times=False)}
    applicants = result.costs.by("applicant")
    return account | {"applicants": {name: to_ore(own.added_sek) for name, own in applicants.items()}}
