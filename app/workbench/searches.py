"""Solving, repairing and explaining, one at a time and in a thread of their own."""

import logging
import threading
import time
from collections.abc import Callable
from contextvars import copy_context
from dataclasses import replace
from importlib import import_module
from typing import Literal

from pydantic import BaseModel, Field

from taglage import api
from taglage.formats.io.problems import Document
from taglage.model.errors import InputError, RequirementsError
from taglage.model.result import Result
from taglage.planning.decision.decide import Decision, decide
from taglage.planning.explain.explain import explain_variant
from taglage.planning.explain.explanation import Explanation
from taglage.planning.replan import without_faults
from taglage.planning.require import with_locks
from taglage.planning.verdicts import demand_valid
from taglage.report.text.language import tr, translated
from taglage.solver import kernels
from taglage.solver.runtime.settings import Progress
from taglage.workbench.desk import Desk
from taglage.workbench.repair import refuse_kept_faults, repair

_SHOWING_SHARE = 0.1  # of the time, at most, goes to storing interim plans


class Order(BaseModel):
    kind: Literal["solve", "repair", "explain", "decide"]
    time_limit_s: float = Field(60, gt=0, le=86_400)
    paths: Literal["one", "per-day-type"] = "one"
    train: str = ""


class Loader:
    """Loads the solver in the background, once, so that the first repair need not wait for that."""

    def __init__(self) -> None:
        self._once = threading.Lock()
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        with self._once:
            if self._thread is None:
                self._thread = threading.Thread(target=self._load)
                self._thread.start()

    def wait(self) -> None:
        """Python must not end, nor a search begin, in the middle of an import."""
        self.start()
        assert self._thread is not None
        self._thread.join()

    def _load(self) -> None:
        import_module("taglage.solver.solve")
        import_module("taglage.solver.cpsat.model")
        kernels.are_usable()


class Search:
    """Its plans become one step of the work, which is stored anew as they improve."""

    def __init__(self, desk: Desk, order: Order, loader: Loader) -> None:
        self.order = order
        self.stop = threading.Event()
        self.explanation: Explanation | None = None
        self.decision: Decision | None = None
        self._desk = desk
        self._loader = loader
        self.state = desk.state
        self._id = time.monotonic()
        self._began_searching: float | None = None
        self._course: list[Progress] = []
        self._message = ""
        self._errors: list[str] = []
        self._has_step = False
        self._next_showing = 0.0
        if order.kind in ("explain", "decide"):
            demand_valid(self.state.result)
        work = {"solve": self._solve, "repair": self._repair, "explain": self._explain, "decide": self._decide}[
            order.kind
        ]
        self.thread = threading.Thread(target=copy_context().run, args=(self._run, work))

    def start(self) -> None:
        self._desk.is_searching = True
        self.thread.start()

    def status(self) -> Document:
        return {
            "id": self._id,
            "kind": self.order.kind,
            "limit_s": self.order.time_limit_s,
            "spent_s": time.monotonic() - self._began_searching if self._began_searching else 0,
            "course": [(one.elapsed_s, one.added_sek, one.bound_sek) for one in self._course[-500:]],
            "message": self._message,
            "errors": self._errors,
            "findings": self.decision.summary().splitlines() if self.decision else [],
        }

    def _run(self, work: Callable[[], None]) -> None:
        try:
            self._loader.wait()
            if kernels.wait_if_needed(self.state.result.case, self._note, self.stop):
                self._began_searching = time.monotonic()
                self._message = ""
                work()
        except (InputError, RequirementsError) as error:
            self._errors = str(error).splitlines()
            if isinstance(error, RequirementsError) and self.state.kept:
                self._errors.append(
                    tr("What is kept by hand counts as locked. Move it again, or let the search move it.")
                )
        except Exception as error:  # the page must hear of it, and the work is safe
            logging.getLogger("taglage").exception("the search failed")
            self._errors = [tr("The search failed: {cause}. Your work is as it was.", cause=error)]
        finally:
            self._desk.is_searching = False

    def _solve(self) -> None:
        state = self.state
        case = state.result.case
        refuse_kept_faults(state)
        if state.kept:
            self._message = tr("The bound holds only with what is kept by hand.")

        def own(found: Result) -> Result:
            """With trains kept by hand, the search's bound says nothing of the case."""
            return replace(found, case=case, bound=None, prices={}) if state.kept else found

        def show_interim(found: Result) -> None:
            began = time.monotonic()
            if began >= self._next_showing:
                self._show(own(found))
                self._next_showing = began + (time.monotonic() - began) / _SHOWING_SHARE

        found = api.solve(
            with_locks(case, state.result.plan, state.kept, state.kept) if state.kept else case,
            time_limit_s=self.order.time_limit_s,
            paths=self.order.paths,
            start_from=None if state.action[0] == "applied" else Result(case, without_faults(state.result, state.kept)),
            on_progress=self._note,
            on_plan=show_interim,
            stop=self.stop,
        )
        self._show(own(found))

    def _repair(self) -> None:
        repair(self.state, self.stop, self._show)

    def _explain(self) -> None:
        order = self.order
        self.explanation = explain_variant(
            self.state.result, order.train, time_limit_s=order.time_limit_s, stop=self.stop, held=self.state.kept
        )

    def _decide(self) -> None:
        def tell(text: str) -> None:
            self._message = text

        self.decision = decide(
            self.state.result, time_limit_s=self.order.time_limit_s, on_progress=tell, stop=self.stop
        )

    def _note(self, progress: Progress) -> None:
        self._course.append(progress)
        self._message = translated(progress.message) or self._message

    def _show(self, result: Result) -> None:
        demand_valid(result)
        self._desk.advance(self.state.searched(result, self.order.kind), replacing=self._has_step)
        self._has_step = True
