"""A case under the priority criteria, as a problem of a batch."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from taglage import api
from taglage.batch.problems.protocol import Found, Watchers
from taglage.formats.documents.case import build_case
from taglage.formats.documents.result import build_result, result_document
from taglage.formats.documents.values import exact, write_path
from taglage.formats.io.json_file import parse_json
from taglage.formats.io.problems import Document
from taglage.formats.result_folder import result_json
from taglage.formats.schema.case import FREE_TEXT, CaseFile
from taglage.model.case import Case
from taglage.model.criteria.pricing import to_ore
from taglage.model.doubts.overview import case_doubts
from taglage.model.note import CUT_SHORT, UNTRUSTED_PROOF
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.report.text.doubts import doubt_lines
from taglage.report.text.notes import assumption_lines, warning_lines
from taglage.solver import kernels
from taglage.solver.exchange import Exchange
from taglage.solver.runtime.jit.program import Program
from taglage.solver.runtime.settings import Settings

_ONE_BY_ONE = ("trains", "transport_paths", "associations", "possessions")  # the digest tells of each entry
_OTHER_PARTS = [key for key in CaseFile.model_fields if key not in (*_ONE_BY_ONE, "format", "name", *FREE_TEXT)]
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

    def publish(self, best: Found, folder: Path, lang: str) -> Document:
        result = self._read(best.text)
        if result.bound is not None or best.bound > 0:
            result = replace(result, bound=exact(best.bound))
        api.write_result(result, folder, lang="sv" if lang == "sv" else "en")
        return _account(result)


def _found(result: Result, text: str | None = None) -> Found:
    text = text or result_json(result_document(result), {}).decode()
    bound = min(0, result.added_sek - 1) if result.bound_sek is None else result.bound_sek  # none is no proof
    return Found(text, result.added_sek, bound, any(note.kind in CUT_SHORT for note in result.notes))


def _account(result: Result) -> Document:
    """What each applicant, train and association costs, and marks that tell whether something is still the same."""
    case = result.case
    plan = result.plan
    document = case.origin.as_stored or case.document
    subjects: dict[str, Document] = {}
    for train, entry in zip(case.trains.values(), document["trains"], strict=True):
        subjects[f"train {train.id}"] = {
            "applicant": train.applicant,
            "applied": _mark(entry),
            "planned": _mark([write_path(path, case.period) for path in plan.paths.get(train.id, ())]),
            "excluded_dates": (train.days & ~plan.running_days(train.id)).bit_count(),
        }
    for association, entry in zip(case.associations, document.get("associations", ()), strict=True):
        subjects[f"association {association.id}"] = {"applicant": association.source.applicant, "applied": _mark(entry)}
    for possession, entry in zip(case.possessions, document.get("possessions", ()), strict=True):
        subjects[f"possession {possession.id}"] = {
            "applied": _mark(entry),
            "planned": _mark(plan.shifts.get(possession.id)),
        }
    for kind, costs in result.costs.by("subject").items():
        for name, own in costs.by("id").items():
            subjects[f"{kind} {name}"]["cost"] = to_ore(own.added_sek)
            subjects[f"{kind} {name}"]["broken_dates"] = sum(
                item.count for item in own.items if item.kind == "broken_association"
            )
    return {
        "applicants": {name: to_ore(own.added_sek) for name, own in result.costs.by("applicant").items()},
        "subjects": subjects,
        "parts": {key: _mark(document.get(key)) for key in _OTHER_PARTS},
        "notes": [*warning_lines(result, _MOST_WARNINGS_OF_A_KIND), *assumption_lines(result)],
    }


def _mark(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]
