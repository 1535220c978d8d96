"""What the page shows of `explain`, `slots`, `delays` and `decide`, and taking a slot."""

import io
import zipfile
from dataclasses import replace
from pathlib import PurePosixPath

from pydantic import BaseModel, Field

from taglage.formats.io.problems import Document
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.decision.decide import Decision
from taglage.planning.delays import OneDelay, delays
from taglage.planning.explain.explanation import Explanation
from taglage.planning.slots.chart import chart_key, slots_chart
from taglage.planning.slots.slots import Slots, slots_on
from taglage.workbench.case_edits import index_of
from taglage.workbench.moves import DAYS_PATTERN
from taglage.workbench.state import State
from taglage.workbench.view import drawn_paths, overlay

_CHART = 360, 190


class SlotChoice(BaseModel):
    id: str
    days: str | None = Field(None, pattern=DAYS_PATTERN)  # that the slots were asked for
    number: int


def explanation_view(told: Explanation) -> Document:
    """The train's own story is left out, as the page has it already."""
    other = told.alternative
    return (overlay(told.narrative.result, other) if other else {}) | {
        "train": told.narrative.outcome.train.id,
        "is_usable": bool(other and other.verdict.valid),
        "verdict": told.verdict_lines(),
        "text": "\n".join((*told.payer_lines(), *told.narrative.obstacle_lines())),
    }


def slots_of(result: Result, name: str, days: str | None) -> Slots:
    case = result.case
    index_of("train", name, list(case.trains))
    return slots_on(result, [case.trains[name]], int(days, 16) if days else case.period.every_day)


def slots_view(slots: Slots) -> Document:
    return {
        "chart": slots_chart(slots, *_CHART, with_further=False),
        "key": chart_key(),
        "remarks": slots.remarks(),
        "slots": [
            {"cells": slots.row(number, slot), "paths": drawn_paths(Plan({slot.train: (slot.path,)}), [slot.train])}
            for number, slot in enumerate(slots.found, 1)
        ],
    }


def in_slot(state: State, wish: SlotChoice) -> State:
    """The train is then kept by hand, as if it had been dragged there."""
    subject = "train", wish.id
    after = state.edited(slots_of(state.result, wish.id, wish.days).plan(wish.number), ("slot", wish.id), [subject])
    is_locked = after.result.case.trains[wish.id].locked is not None
    return after if is_locked else replace(after, kept=state.kept | {subject})


def delay_view(result: Result, name: str, day: int, at: str, by_s: int) -> Document:
    """Every run that is late anywhere is drawn as it would then go."""
    found = delays(result, late=name, at=at, by_s=by_s, date=result.case.period.date(day))
    assert isinstance(found, OneDelay)
    paths = [(run.train.id, found.knock_on.path(run)) for run, _ in found.knock_on.runs()]
    return {
        "lines": found.lines(),
        "paths": [one for name, path in paths for one in drawn_paths(Plan({name: (path,)}), [name])],
    }


def decision_archive(decision: Decision) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for folder, files in decision.files().items():
            for name, own in files.items():
                archive.writestr(str(PurePosixPath(folder, name)), own)
    return content.getvalue()
