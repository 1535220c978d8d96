"""All that a result has to tell besides its plan: notes on the run, warnings and assumptions."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from taglage.model.note import Note
from taglage.model.origin import Doubt, Origin
from taglage.report.text.doubts import doubt_lines
from taglage.report.text.language import speaking, spoken, tr
from taglage.report.text.wording import listed

if TYPE_CHECKING:
    from taglage.model.result import Result


def noted(kind: str, wording: Callable[[], str]) -> Note:
    with speaking("en"):
        english = wording()
    with speaking("sv"):
        return Note(kind, english, wording())


def as_notes(doubts: Iterable[Doubt]) -> list[Note]:
    return [noted(doubt.finding.key, doubt.finding.__str__) for doubt in doubts]


def run_notes(result: Result) -> list[str]:
    return [note.text_sv if spoken() == "sv" else note.text for note in result.notes]


def warning_lines(result: Result, most: int | None = None, origin: Origin | None = None) -> list[str]:
    """The run's notes, and then at most `most` warnings of each kind."""
    of_run = run_notes(result)
    if agreed := list(map(str, result.unstated_requirements)):
        text = tr(
            "The plan was made under requirements that this case does not state: {agreed}. "
            "The case.json in the plan's own folder has them.",
            agreed=listed(agreed),
        )
        of_run.insert(0, text)
    return [*of_run, *doubt_lines(result.doubts, origin, most)]


def assumption_lines(result: Result) -> list[str]:
    return doubt_lines(result.assumptions)
