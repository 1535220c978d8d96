"""The requests that the page makes. One that changes the work gives the `revision` that it was made on."""

from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Annotated, Literal

from fastapi import Body, FastAPI, Query, Request
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool
from starlette.responses import JSONResponse, Response

from taglage.formats.io.problems import Document
from taglage.model.errors import InputError, Problem
from taglage.planning.require import unknown
from taglage.report.html.page import collector_paused
from taglage.report.text.language import tr
from taglage.workbench import answers, application_form, edits, opening, saving, view
from taglage.workbench.desk import Desk, StaleError
from taglage.workbench.moves import DAYS_PATTERN, Drag, with_move
from taglage.workbench.page import page
from taglage.workbench.searches import Loader, Order, Search
from taglage.workbench.state import State

Name = Annotated[str, Body(embed=True, max_length=60)]
Id = Annotated[str, Body(embed=True)]


class Workbench:
    def __init__(self, desk: Desk, given: opening.Given, notice: str = "") -> None:
        """The `notice` is shown until the work changes."""
        self._desk = desk
        self._given = given
        self._notice = {desk.revision: notice}
        self._loader = Loader()
        self._search: Search | None = None
        self.app = FastAPI(openapi_url=None)
        self.app.add_exception_handler(InputError, _refuse)
        self.app.add_exception_handler(StaleError, _refuse)
        self.app.get("/")(page)
        looks: tuple[Callable[..., object], ...] = (
            *(self.status, self.plan, self.conflicts, self.train, self.possession, self.form),
            *(self.slots, self.delay, self.decision),
            *(self.explanation, self.alternatives, self.comparison, self.overlay, self.saved, self.download),
        )
        changes: tuple[Callable[..., object], ...] = (
            *(self.example, self.upload, self.reopen, self.open_saved, self.save, self.undo, self.redo),
            *(self.preview, self.move, self.release, self.standing, self.hold, self.window),
            *(self.application, self.remove, self.take_slot),
            *(self.search, self.stop, self.accept, self.keep, self.drop, self.restore),
        )
        for method, own in (("GET", looks), ("POST", changes)):
            for answer in own:
                self.app.add_api_route(f"/api/{answer.__name__}", answer, methods=[method], response_model=None)

    # Looking

    def status(self) -> Document:
        desk = self._desk
        is_searching = desk.is_searching  # first, so that a search that has ended has left its last revision
        with desk.lock:
            work = desk.work
            revision = desk.revision
        source = work.steps[work.position].source if work.steps else ""
        is_behind = bool(source and self._given.case) and self._given.fingerprint() != source
        return {
            "revision": revision,
            "is_searching": is_searching,
            "search": self._search.status() if self._search else None,
            "has_case": bool(work.steps),
            "undo": work.steps[work.position].deed if work.position > 0 else None,
            "redo": work.steps[work.position + 1].deed if work.position + 1 < len(work.steps) else None,
            "changed_file": self._given.names if is_behind else None,
            "notice": self._notice.get(revision, ""),
            "folder": str(desk.folder),
        }

    def plan(self) -> Response:
        with self._desk.lock:
            state = self._desk.state
            about = {"revision": self._desk.revision, "alternatives": list(self._desk.work.alternatives)}
        with collector_paused():
            shown = view.plan_view(state) | about | {"case": state.result.case.sha256}
        return JSONResponse(shown, background=BackgroundTask(self._loader.start))

    def conflicts(self) -> Response:
        return JSONResponse(view.applied_conflicts_view(self._desk.state.result.case))

    def train(self, name: str) -> Response:
        return JSONResponse(view.train_view(self._desk.state.result, name))

    def possession(self, name: str) -> Response:
        result = self._desk.state.result
        known = {one.id: one for one in result.case.possessions}
        if problems := unknown("", "possession", [name], known):
            raise InputError(*problems)
        return JSONResponse(view.possession_view(result, known[name]))

    def form(self, name: str | None = None) -> Response:
        case = self._desk.state.result.case
        if problems := unknown("", "train", [name] if name else [], case.trains):
            raise InputError(*problems)
        return JSONResponse(application_form.form_view(case, name))

    def preview(self, move: Drag) -> Response:
        return JSONResponse(view.preview_view(self._desk.state.result, move))

    def _latest(self) -> Search | None:
        """If it was about the plan in hand."""
        return self._search if self._search and self._search.state.result is self._desk.state.result else None

    def explanation(self) -> Response:
        told = search.explanation if (search := self._latest()) else None
        return JSONResponse(told and answers.explanation_view(told))

    def slots(self, name: str, days: Annotated[str | None, Query(pattern=DAYS_PATTERN)] = None) -> Response:
        return JSONResponse(answers.slots_view(answers.slots_of(self._desk.state.result, name, days)))

    def delay(self, name: str, day: Annotated[int, Query(ge=0, le=10_000)], at: str, by_s: int) -> Response:
        return JSONResponse(answers.delay_view(self._desk.state.result, name, day, at, by_s))

    def decision(self) -> Response:
        if (search := self._latest()) is None or search.decision is None:
            raise InputError(Problem("", tr("that answer is about another plan"), tr("Ask again.")))
        return _attachment(answers.decision_archive(search.decision), "decision.zip")

    def alternatives(self) -> Response:
        desk = self._desk
        with desk.lock:
            results = {name: desk.alternative(name).result for name in desk.work.alternatives}
            present = desk.state.result
        return JSONResponse(view.alternatives_view(present, results))

    def comparison(self) -> Response:
        desk = self._desk
        names = list(desk.work.alternatives)
        results = [desk.state.result, *(desk.alternative(name).result for name in names)]
        return JSONResponse(view.comparison_view(results) | {"names": names})

    def overlay(self, name: str) -> Response:
        return JSONResponse(view.overlay(self._desk.state.result, self._desk.alternative(name).result))

    def saved(self) -> Response:
        return JSONResponse(view.saved_view(saving.saved_plans(self._desk.folder)))

    def download(self, name: saving.Download) -> Response:
        return _attachment(saving.download(self._desk.state, name), name)

    # Opening and saving

    def example(self, revision: str, name: Name) -> None:
        self._take(revision, lambda: opening.read_example(name, self._desk.folder))

    async def upload(
        self,
        revision: str,
        name: Annotated[list[str], Query()],
        size: Annotated[list[int], Query()],
        request: Request,
        keeps: bool = False,
    ) -> Document:
        """The body is the files, one after another. With `keeps`, a revised case gets the present plan."""
        body = await request.body()
        parts = (body[start:end] for start, end in pairwise(accumulate(size, initial=0)))

        def opened() -> State:
            state = self._uploaded(dict(zip(name, parts, strict=False)))
            return edits.revised(self._desk.state, state) if keeps and self._desk.work.steps else state

        await run_in_threadpool(self._take, revision, opened)
        return {"needs_repair": self._desk.state.action[0] == "revised"}

    def _uploaded(self, contents: dict[str, bytes]) -> State:
        desk = self._desk
        prints = set(map(saving.fingerprint, contents.values()))
        if known := [one for one in saving.saved_plans(desk.folder) if {one.fingerprint} == prints]:
            return known[0].read()  # with its own case
        if not desk.work.steps:
            return opening.read_uploads(contents, desk.folder, None)
        state = opening.read_uploads(contents, desk.folder, desk.state.result.case)
        return replace(state, source=desk.state.source) if state.result.case is desk.state.result.case else state

    def reopen(self, revision: str) -> None:
        with self._desk.changing(revision):
            state = self._given.read()
            self._desk.advance(state, source=state.source)

    def open_saved(self, revision: str, name: Annotated[str, Body()], is_draft: Annotated[bool, Body()]) -> None:
        plans = {(one.name, one.is_draft): one for one in saving.saved_plans(self._desk.folder)}
        if (name, is_draft) not in plans:
            raise InputError(Problem(name, tr("there is no such file")))
        self._take(revision, plans[name, is_draft].read)

    def save(self, revision: str, name: Name, replaces: Annotated[str, Body()] = "") -> Document:
        with self._desk.changing(revision):
            folder, kept = saving.save(self._desk.state.result, self._desk.folder, name.strip(), replaces)
        return {"folder": str(folder), "kept": kept and str(kept)}

    # Editing

    def _take(self, revision: str, step: Callable[[], State]) -> None:
        with self._desk.changing(revision):
            self._desk.advance(step())

    def move(self, revision: str, wish: Drag) -> Document:
        with self._desk.changing(revision):
            state = self._desk.state
            moved = with_move(state.result.case, state.result.plan, wish)
            self._desk.advance(edits.move(state, wish, moved))
        return view.move_view(state.result.case, wish, moved)

    def release(self, revision: str, kind: Annotated[Literal["train", "possession"], Body()], name: Id) -> None:
        self._take(revision, lambda: edits.release(self._desk.state, (kind, name)))

    def standing(self, revision: str, wish: edits.Choice) -> None:
        self._take(revision, lambda: edits.set_standing(self._desk.state, wish))

    def hold(self, revision: str, wish: edits.Hold) -> None:
        self._take(revision, lambda: edits.set_hold(self._desk.state, wish))

    def window(self, revision: str, wish: edits.Window) -> None:
        self._take(revision, lambda: edits.set_window(self._desk.state, wish))

    def application(self, revision: str, form: application_form.Application) -> Document:
        with self._desk.changing(revision):
            before = self._desk.state
            after, name = edits.apply_for(before, form)
            self._desk.advance(after)
        return view.application_view(before.result, after.result, name)

    def remove(self, revision: str, name: Id) -> Document:
        with self._desk.changing(revision):
            before = self._desk.state
            self._desk.advance(after := edits.remove_train(before, name))
        return view.removal_view(before.result.case, after.result.case, name)

    def take_slot(self, revision: str, wish: answers.SlotChoice) -> None:
        self._take(revision, lambda: answers.in_slot(self._desk.state, wish))

    def undo(self, revision: str) -> None:
        with self._desk.changing(revision):
            self._desk.undo()

    def redo(self, revision: str) -> None:
        with self._desk.changing(revision):
            self._desk.redo()

    # Searching

    def search(self, revision: str, order: Order) -> None:
        with self._desk.changing(revision):
            self._search = Search(self._desk, order, self._loader)
            self._search.start()

    def stop(self) -> None:
        if self._search:
            self._search.stop.set()

    def close(self) -> None:
        """A running search ends with its best plan, which is kept."""
        self.stop()
        if self._search:
            self._search.thread.join()
        self._loader.wait()

    def accept(self, revision: str) -> None:
        """Go on with the plan that the latest explanation found."""
        with self._desk.changing(revision):
            state = self._desk.state
            told = search.explanation if (search := self._latest()) else None
            if told is None or told.alternative is None:
                raise InputError(Problem("", tr("that answer is about another plan"), tr("Ask again.")))
            name = told.narrative.outcome.train.id
            kept = state.kept - {("train", name)}
            self._desk.advance(
                State(told.alternative, ("granted", name), kept, reference=state.result, source=state.source)
            )

    # Alternatives

    def keep(self, revision: str, name: Name) -> None:
        with self._desk.changing(revision):
            self._desk.keep_alternative(name.strip())

    def drop(self, revision: str, name: Name) -> None:
        with self._desk.changing(revision):
            self._desk.drop_alternative(name)

    def restore(self, revision: str, name: Name) -> None:
        self._take(revision, lambda: edits.restored(self._desk.state, self._desk.alternative(name), name))


def _attachment(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type="application/octet-stream", headers=headers)


def _refuse(_: Request, error: Exception) -> Response:
    """A refusal is an ordinary answer to a planner, so it has no error status, which a browser would log."""
    if isinstance(error, InputError):
        lines = list(map(str, error.problems))
    else:
        lines = [tr("Nothing was done, as the work had been changed in another tab. It is now shown as it is.")]
    return JSONResponse({"refused": lines, "is_stale": isinstance(error, StaleError | edits.ChangedSinceError)})
