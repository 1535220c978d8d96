"""The requests that the page makes. One that changes the work gives the `revision` that it was made on."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

from fastapi import Body, FastAPI, Query, Request
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool
from starlette.responses import JSONResponse, Response

from taglage.formats.io.problems import Document
from taglage.model.errors import InputError, Problem
from taglage.planning.require import unknown
from taglage.report.html.page import collector_paused
from taglage.report.text.language import tr
from taglage.workbench import edits, files, view
from taglage.workbench.desk import Desk, StaleError
from taglage.workbench.moves import Move
from taglage.workbench.page import page
from taglage.workbench.searches import Loader, Order, Search
from taglage.workbench.state import State

Name = Annotated[str, Body(embed=True, max_length=60)]


class Workbench:
    def __init__(self, desk: Desk, given: files.Given) -> None:
        self._desk = desk
        self._given = given
        self._loader = Loader()
        self._search: Search | None = None
        self.app = FastAPI(openapi_url=None)
        self.app.add_exception_handler(InputError, _refuse)
        self.app.add_exception_handler(StaleError, _refuse)
        self.app.get("/")(page)
        looks: tuple[Callable[..., object], ...] = (
            *(self.status, self.plan, self.conflicts, self.train, self.possession),
            *(self.explanation, self.comparison, self.overlay, self.download),
        )
        changes: tuple[Callable[..., object], ...] = (
            *(self.example, self.upload, self.reopen, self.save, self.undo, self.redo),
            *(self.preview, self.move, self.switch, self.window, self.application),
            *(self.search, self.stop, self.accept, self.keep, self.drop, self.restore),
        )
        for method, answers in (("GET", looks), ("POST", changes)):
            for answer in answers:
                self.app.add_api_route(f"/api/{answer.__name__}", answer, methods=[method], response_model=None)

    # Looking

    def status(self) -> Document:
        desk = self._desk
        is_searching = desk.is_searching  # first, so that a search that has ended has left its last revision
        work = desk.work
        return {
            "revision": desk.revision,
            "is_searching": is_searching,
            "search": self._search.status() if self._search else None,
            "has_case": bool(work.steps),
            "undo": work.steps[work.position].action if work.position > 0 else None,
            "redo": work.steps[work.position + 1].action if work.position + 1 < len(work.steps) else None,
            "has_file_changed": self._given.case is not None and self._given.stamp() != work.source,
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

    def preview(self, move: Move) -> Response:
        return JSONResponse(view.preview_view(self._desk.state.result, move))

    def explanation(self) -> Response:
        told = self._search.explanation if self._search else None
        if told is None or told.narrative.result is not self._desk.state.result:
            return JSONResponse(None)
        other = told.alternative
        drawn = view.overlay(told.narrative.result, other) if other else {}
        about = {"train": told.narrative.outcome.train.id, "is_usable": bool(other and other.verdict.valid)}
        text = told.summary().splitlines()[len(told.narrative.outcome_lines()) :]  # the page has those already
        return JSONResponse(about | drawn | {"text": "\n".join(text) or tr("It runs as applied for.")})

    def comparison(self) -> Response:
        desk = self._desk
        names = list(desk.work.alternatives)
        results = [desk.state.result, *(desk.alternative(name).result for name in names)]
        return JSONResponse(view.comparison_view(results) | {"names": names})

    def overlay(self, name: str) -> Response:
        return JSONResponse(view.overlay(self._desk.state.result, self._desk.alternative(name).result))

    def download(self, name: files.Download) -> Response:
        content = files.download(self._desk.state.result, name)
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(content, media_type="application/octet-stream", headers=headers)

    # Opening and saving

    def example(self, revision: str, name: Name) -> None:
        self._take(revision, lambda: files.read_example(name, self._desk.folder))

    async def upload(self, revision: str, name: Annotated[str, Query(max_length=255)], request: Request) -> None:
        content = await request.body()
        await run_in_threadpool(self._take, revision, lambda: files.read_upload(name, content, self._desk.folder))

    def reopen(self, revision: str) -> None:
        with self._desk.changing(revision):
            stamp = self._given.stamp()
            self._desk.advance(self._given.read(), source=stamp)

    def save(self, revision: str, name: Name, replacing: Annotated[bool, Body()] = False) -> Document:
        with self._desk.changing(revision):
            return {"folder": str(files.save(self._desk, name.strip(), replacing))}

    # Editing

    def _take(self, revision: str, step: Callable[[], State]) -> None:
        with self._desk.changing(revision):
            self._desk.advance(step())

    def move(self, revision: str, wish: Move) -> None:
        self._take(revision, lambda: edits.move(self._desk.state, wish))

    def switch(self, revision: str, wish: edits.Switch) -> None:
        self._take(revision, lambda: edits.switch(self._desk.state, wish))

    def window(self, revision: str, wish: edits.Window) -> None:
        self._take(revision, lambda: edits.set_window(self._desk.state, wish))

    def application(self, revision: str, form: edits.Application) -> None:
        self._take(revision, lambda: edits.apply_for(self._desk.state, form))

    def undo(self, revision: str) -> None:
        with self._desk.changing(revision):
            self._desk.go(-1)

    def redo(self, revision: str) -> None:
        with self._desk.changing(revision):
            self._desk.go(1)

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
            told = self._search.explanation if self._search else None
            if told is None or told.alternative is None or told.narrative.result is not state.result:
                raise InputError(Problem("", tr("that answer is about another plan"), tr("Ask again.")))
            action = "granted", told.narrative.outcome.train.id
            self._desk.advance(State(told.alternative, action, reference=state.result))

    # Alternatives

    def keep(self, revision: str, name: Name) -> None:
        with self._desk.changing(revision):
            self._desk.keep_alternative(name.strip(), self._desk.state)

    def drop(self, revision: str, name: Name) -> None:
        with self._desk.changing(revision):
            self._desk.drop_alternative(name)

    def restore(self, revision: str, name: Name) -> None:
        self._take(revision, lambda: replace(self._desk.alternative(name), action=("restored", name)))


def _refuse(_: Request, error: Exception) -> Response:
    """A refusal is an ordinary answer to a planner, so it has no error status, which a browser would log."""
    if isinstance(error, InputError):
        return JSONResponse({"refused": list(map(str, error.problems))})
    return JSONResponse({"refused": [tr("The work was changed in another tab, and is now shown as it is. Try again.")]})
