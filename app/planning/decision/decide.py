"""Examines each dispute of a plan within a time limit, and gives the decision's documents."""

import json
import os
import re
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Literal

from taglage.formats.documents.result import plan_document
from taglage.formats.io.atomic import make_folder, write_together
from taglage.formats.io.file_names import safe_name
from taglage.formats.result_folder import keep_edited, plan_files, replace_documents, sealed_page, write_plan_files
from taglage.model.result import Result
from taglage.planning.decision.disputes import Dispute, disputes
from taglage.planning.decision.letter import Letter
from taglage.planning.decision.record import CHOSEN, REJECTED, Record, rejected_files
from taglage.planning.decision.workbook import letter_workbook
from taglage.planning.replan import path_policy
from taglage.planning.slots.offers import each_offer
from taglage.planning.verdicts import demand_valid
from taglage.report.text.language import speaking, spoken, tr
from taglage.solver.runtime.settings import Settings

Tell = Callable[[str], None]

RECORD, APPLICANTS = "decision.html", "applicants"
_FIRST_SHARE = 0.5  # of the limit, for a first look at every dispute
_LEAST_LOOK = 1.0  # seconds, or units of work
_LONGEST_LOOK = 10.0
_LONGEST_TRY = 25.0
_TRY_SHARE = 0.4  # of the time that is left


@dataclass(frozen=True, repr=False)
class Decision:
    """The answer of `decide`. Public: `write(folder, lang)` and `summary()`."""

    result: Result
    disputes: Sequence[Dispute]
    settings: Settings

    def summary(self) -> str:
        return "\n".join(Record(self.result, self.disputes, self.settings).findings())

    def letters(self) -> Iterator[tuple[str, Letter]]:
        """Each with a file name of its own, also where letter case does not count."""
        taken: set[str] = set()
        for applicant in sorted({train.applicant for train in self.result.case.trains.values()} - {""}):
            stem = safe_name(applicant)
            names = (f"{stem} ({number})" if number > 1 else stem for number in count(1))
            taken.add((name := next(name for name in names if name.casefold() not in taken)).casefold())
            yield name, Letter(self.result, applicant, [one for one in self.disputes if one.applicant == applicant])

    def files(self) -> dict[str, dict[str, bytes]]:
        """By folder and name, in the language that is spoken."""
        letters: dict[str, bytes] = {}
        for name, letter in self.letters():
            letters |= {f"{name}.html": sealed_page(letter.page()), f"{name}.xlsx": letter_workbook(letter)}
        rejected = {}
        for name, priced in rejected_files(self.disputes):
            if priced.plan.verdict.valid:
                rejected[name] = json.dumps(plan_document(priced.plan), ensure_ascii=False).encode()
        record = sealed_page(Record(self.result, self.disputes, self.settings).page())
        return {"": {RECORD: record}, APPLICANTS: letters, CHOSEN: plan_files(self.result), REJECTED: rejected}

    def write(self, folder: str | os.PathLike[str], *, lang: Literal["en", "sv"] | None = None) -> None:
        """In place of an earlier decision there. A copy is kept of any document that someone has edited."""
        folder = Path(folder)
        with speaking(lang or spoken()):
            files = self.files()
            for name in files:
                make_folder(folder / name)
            replace_documents(folder / APPLICANTS, files[APPLICANTS])
            write_plan_files(self.result, folder / CHOSEN)
            for path in (folder / REJECTED).glob("*.json"):
                if re.fullmatch(r"\d+[a-z]", path.stem) and path.name not in files[REJECTED]:
                    path.unlink()
            keep_edited(folder, files[""])
            write_together({folder / own / name: one for own in ("", REJECTED) for name, one in files[own].items()})


def decide(
    result: Result,
    *,
    time_limit_s: float = 90,
    workers: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
    on_progress: Tell | None = None,
    stop: threading.Event | None = None,
) -> Decision:
    """The decision on a valid plan: each dispute with its rejected alternatives, and an offer for each exclusion.

    The limits are as for `solve`, but every offer is sought however long that takes. Raises InputError.
    """
    from taglage.solver import kernels

    settings = Settings.checked(time_limit_s, workers, seed, path_policy(result), "default", work_limit)
    demand_valid(result)
    tell = on_progress or (lambda _: None)
    kernels.wait_if_needed(result.case, None, stop)
    ends_at = time.monotonic() + time_limit_s
    result = replace(result, stated={}, offers={}, own_paths={})  # the plan may have been edited since
    wanting = result.excluded
    for done, offered in enumerate(each_offer(result, wanting), 1):
        result = offered
        tell(tr("Offers sought: {done:,} of {count:,}", done=done, count=len(wanting)))
        if stop and stop.is_set():
            break
    found = disputes(result)
    _Examiner(settings, ends_at, tell, stop).examine(found)
    return Decision(result, found, settings)


class _Examiner:
    """Each worker takes one dispute at a time. All get a short look, and then the costliest a longer try at a proof."""

    def __init__(self, settings: Settings, ends_at: float, tell: Tell, stop: threading.Event | None) -> None:
        self._settings = settings
        self._ends_at = ends_at
        self._tell = tell
        self._stop = stop

    @property
    def _left(self) -> float:
        if self._stop and self._stop.is_set():
            return 0.0
        return self._settings.work_limit or self._ends_at - time.monotonic()

    def _limited(self, amount: float) -> Settings:
        work_limit = self._settings.work_limit and amount
        return replace(self._settings, workers=1, time_limit_s=amount, work_limit=work_limit)

    def examine(self, found: Sequence[Dispute]) -> None:
        is_by_work = self._settings.work_limit is not None
        share = (1 if is_by_work else _FIRST_SHARE) * self._settings.workers / max(1, len(found))
        look = min(_LONGEST_LOOK, max(_LEAST_LOOK, share * self._left))

        def first(dispute: Dispute) -> None:
            if self._left > 0:
                dispute.examine(self._limited(look), self._stop)

        def again(dispute: Dispute) -> None:
            if self._left > 2 * look:
                amount = min(_LONGEST_TRY, max(2 * look, _TRY_SHARE * self._left))
                dispute.try_again(self._limited(amount), self._stop)

        for done in self._each(first, found):
            self._tell(tr("Disputes examined: {done:,} of {count:,}", done=done, count=len(found)))
        unproven = [] if is_by_work else [one for one in found if not one.is_proven and one.state != "not_examined"]
        for _ in self._each(again, unproven):
            proven = sum(one.is_proven for one in found)
            self._tell(tr("Disputes proved: {done:,} of {count:,}", done=proven, count=len(found)))

    def _each(self, work: Callable[[Dispute], None], found: Sequence[Dispute]) -> Iterator[int]:
        with ThreadPoolExecutor(self._settings.workers) as pool:
            for done, future in enumerate([pool.submit(copy_context().run, work, one) for one in found], 1):
                future.result()
                yield done
