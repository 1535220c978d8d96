"""Runs a batch. This process alone writes to the folder; the jobs only report to it."""

import contextlib
import json
import threading
import traceback
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field

from taglage.batch import machine
from taglage.batch.deadline import Schedule
from taglage.batch.exchange import Seeds
from taglage.batch.jobs.dask_pool import CONNECT_S, ClusterError, DaskPool, load_dask
from taglage.batch.jobs.pool import LocalPool, Pool
from taglage.batch.jobs.process import Job
from taglage.batch.options import Options
from taglage.batch.output.best_plan import BestPlanStore
from taglage.batch.output.final_files import Outcome, close_batch, write_table
from taglage.batch.output.folder import Folder, locked, timestamp
from taglage.batch.output.results_table import SOLVED, Row, read_table
from taglage.batch.problems.case import CaseAdapter
from taglage.batch.problems.protocol import Found
from taglage.batch.sources import Source, find_sources
from taglage.formats.documents.stored_proofs import PARTLY_TRUSTED_VERSION
from taglage.formats.io.problems import Document
from taglage.model.errors import InputError
from taglage.model.result import DISCREDITED_VERSIONS
from taglage.report.text.wording import counted
from taglage.solver.runtime.windows import demand_cpp_runtime

_MOST_WORKERS = 8
_NO_TIME = "there was no time before the deadline"
_STOPPED_EARLY = "stopped early"


def run_batch(
    options: Options, on_event: Callable[[Document], None] = lambda _: None, stop: threading.Event | None = None
) -> Outcome:
    """Raises InputError or BusyError if it cannot begin. After that, whatever goes wrong is in the outcome."""
    sources = find_sources(options.cases, options.out)
    if options.scheduler:
        load_dask()
    else:
        demand_cpp_runtime()
    with locked(options.out):
        return _Batch(options, Folder(options.out, on_event), stop or threading.Event()).run(sources)


@dataclass
class _Entry:
    store: BestPlanStore
    row: Row
    found: Found | None = None  # the job's own best
    warnings: list[str] = field(default_factory=list)


class _Batch:
    def __init__(self, options: Options, folder: Folder, stop: threading.Event) -> None:
        self._options = options
        self._folder = folder
        self._stop = stop
        self._schedule = Schedule(options)
        self._rows: list[Row] = []
        self._stores: list[BestPlanStore] = []
        self._waiting: deque[_Entry] = deque()
        self._running: dict[int, _Entry] = {}
        self._open_jobs: Counter[BestPlanStore] = Counter()
        self._workers = options.workers
        self._submitted = 0

    def run(self, sources: list[Source]) -> Outcome:
        options = self._options
        folder = self._folder
        settings = {key: getattr(options, key) for key in ("time_limit", "work_limit", "workers", "paths", "fresh")}
        settings |= {"exchange": True} if options.exchange else {}
        status = {"state": "running", "started": timestamp(), "settings": settings}
        earlier = self._rows_to_keep(settings)
        folder.remove_drafts(".")
        folder.log("info", "batch_started", f"Reading {counted(len(sources), 'case')}", cases=len(sources))
        if not earlier:
            write_table(folder, [])
        folder.write("status.json", json.dumps(status) + "\n")
        for source in sources:
            self._admit(source, earlier)
        write_table(folder, self._rows)
        # If time runs out, it is better spent on the cases that have no plan.
        self._waiting = deque(sorted(self._waiting, key=lambda entry: not options.fresh and bool(entry.store.best)))
        why = _NO_TIME
        if self._waiting and self._may_go_on:
            try:
                with contextlib.closing(self._pool()) as pool:
                    self._work(pool)
            except ClusterError as error:
                why = str(error)
        why = "the batch was stopped" if self._stop.is_set() else why
        while self._waiting:
            self._finish(self._waiting.popleft(), {"status": "not_run", "message": why})
        for store in self._stores:
            if store not in self._open_jobs:
                self._publish(store)
        return close_batch(folder, self._rows, self._stores, status, self._stop.is_set(), options.lang)

    @property
    def _may_go_on(self) -> bool:
        return not self._stop.is_set() and self._schedule.left_s > 0

    def _rows_to_keep(self, settings: Document) -> dict[tuple[object, ...], Row]:
        """An experiment that was cut short goes on with the jobs that it had not finished."""
        last = self._folder.read_object("status.json")
        if not self._options.fresh or last.get("state") == "finished" or last.get("settings") != settings:
            return {}
        rows = read_table(self._folder.read("results.jsonl") or "")
        solved = (
            row
            for row in rows
            if row.status in SOLVED and row.taglage not in (*DISCREDITED_VERSIONS, PARTLY_TRUSTED_VERSION)
        )
        whole = (row for row in solved if _STOPPED_EARLY not in row.warnings)
        return {(row.case, row.case_sha256, row.method, row.seed): row for row in whole}

    def _admit(self, source: Source, earlier: dict[tuple[object, ...], Row]) -> None:
        options = self._options
        rows = [
            Row(source.name, method, seed, source=source.place, paths=options.paths)
            for method in options.methods
            for seed in options.seeds
        ]
        store = self._read(source, rows)
        for row in rows:
            if store:
                row.update({"kind": store.kind, "trains": store.trains, "case_sha256": store.sha256})
                row = earlier.get((row.case, row.case_sha256, row.method, row.seed), row)
                is_behind = bool(store.record and store.record.is_behind)
                if store.inherited and store.is_optimal and not options.fresh and not is_behind:
                    row.update({"status": "optimal", "start": "skipped", **machine.description()})
                    row.conclude(store.inherited)
                if row.status in SOLVED:
                    why = "already proven optimal" if row.start == "skipped" else "finished by the last run"
                    self._folder.log("info", "job_skipped", f"{_title(row)}: {why}", **_named(row))
                else:
                    self._waiting.append(_Entry(store, row))
                    self._open_jobs[store] += 1
            self._rows.append(row)

    def _read(self, source: Source, rows: list[Row]) -> BestPlanStore | None:
        options = self._options
        status = "not_run"
        message = "the batch ended before the case was read"
        details = ""
        try:
            if self._may_go_on:
                self._stores.append(
                    BestPlanStore(source, self._folder, options.paths, options.rounds if options.keep else None)
                )
                return self._stores[-1]
        except InputError as error:
            status = "bad_input"
            message = str(error)
        except Exception as error:  # no case may end the batch
            status = "failed"
            message = f"{type(error).__name__}: {error}"
            details = traceback.format_exc()
        for row in rows:
            row.status = status
            row.message = message
        self._folder.log("error", "case_failed", message, case=source.name, status=status, details=details)
        return None

    def _pool(self) -> Pool:
        options = self._options
        if options.scheduler:
            return DaskPool(options.scheduler, options.jobs, max(0.1, min(CONNECT_S, self._schedule.left_s - 1)))
        slots = min(options.jobs or max(1, machine.cores() // (options.workers or 2)), len(self._waiting))
        if not options.workers and not options.work_limit:
            self._workers = max(1, min(_MOST_WORKERS, machine.cores() // slots))
        return LocalPool(slots)

    def _work(self, pool: Pool) -> None:
        self._seeds = Seeds(pool)
        stopping = False
        while self._running or (self._waiting and self._may_go_on):
            while self._waiting and len(self._running) < pool.slots and self._may_go_on:
                self._launch(pool)
            if self._stop.is_set() and not stopping:
                stopping = True
                self._folder.log("warning", "batch_stopping", "Stopping: the jobs end with their best plans")
                pool.stop()
            for number, event in pool.messages():
                self._handle(number, event)
            if self._schedule.left_s <= 0:
                while self._running:
                    self._finish(self._running.popitem()[1], {"status": "failed", "message": "the deadline came"})

    def _launch(self, pool: Pool) -> None:
        options = self._options
        entry = self._waiting.popleft()
        store = entry.store
        row = entry.row
        busy = {other.store for other in self._running.values()}
        try:
            limit_s, end_by = self._schedule.allow(store, busy, len(self._waiting) + 1, pool.slots)
        except TimeoutError:
            self._finish(entry, {"status": "not_run", "message": _NO_TIME})
            return
        start = None if options.fresh else store.start
        row.start = "fresh" if start is None else "continued" if store.inherited else "changed"
        row.update({"started": timestamp(), "time_limit_s": limit_s, "work_limit": options.work_limit})
        how = (row.method, row.seed, options.paths, self._workers, limit_s, options.work_limit, end_by)
        self._submitted += 1
        self._running[self._submitted] = entry
        message = f"{_title(row)}: started, {row.start}" + (f", for at most {limit_s:g} s" if limit_s else "")
        self._folder.log("info", "job_started", message, **_named(row), start=row.start, time_limit_s=limit_s)
        behind = store.record.earlier if store.record and store.record.is_behind else None
        exchanges = self._exchanges(entry)
        proves = not exchanges or self._seeds.wants_prover(store)
        pool.submit(
            self._submitted,
            Job(store.kind, store.content, start, *how, proves, behind and (*behind, options.change_price)),
        )
        if exchanges:
            self._seeds.join(self._submitted, store)

    def _exchanges(self, entry: _Entry) -> bool:
        return self._options.exchange and entry.store.kind == CaseAdapter.kind and entry.row.method == "default"

    def _handle(self, number: int, event: Document) -> None:
        entry = self._running[number]
        row = entry.row
        if event["event"] == "started":
            row.update(event["machine"] | {"attempts": row.attempts + 1})
            row.trace.clear()
            entry.warnings.clear()
            if row.attempts > 1:
                message = f"{_title(row)}: its worker was lost, and it runs again on {row.machine}"
                self._folder.log("warning", "job_restarted", message, **_named(row))
        elif event["event"] == "progress":
            row.workers = event.get("workers", row.workers)
            row.observe(event["elapsed_s"], event["cost"], event["bound"])
        elif event["event"] == "record" and entry.store.record:
            entry.store.record.text = entry.store.record.text or event["text"]
        elif event["event"] == "compiling":
            self._folder.log("info", "compiling", f"{_title(row)}: {event['message']}", **_named(row))
        elif event["event"] == "note":
            entry.warnings.append(" ".join(event["message"].splitlines()))
            self._folder.log("warning", "note", f"{_title(row)}: {event['message']}", **_named(row))
        if "plan" in event:
            found = Found(*event["plan"])
            row.observe(event["elapsed_s"], found.cost, found.bound)
            entry.found = _best_of(found, entry.found)
            entry.store.offer(found)
            self._seeds.pass_on(number, found)
        if event["event"] == "ended":
            self._seeds.leave(number, has_failed=event["status"] != "solved")
            if self._open_jobs[entry.store] == 1:
                self._seeds.forget(entry.store)
            self._finish(self._running.pop(number), event)
            write_table(self._folder, self._rows)

    def _finish(self, entry: _Entry, ended: Document) -> None:
        store = entry.store
        row = entry.row
        row.update(ended)
        if entry.found:
            found = _best_of(entry.found, store.inherited if row.start == "continued" else None)
            if self._exchanges(entry) and store.best:
                found = _best_of(found, store.best._replace(bound=store.bound))
            row.conclude(found)
            self._folder.write(f"{row.case}/runs/{row.method}-{row.seed}.json", found.text)
        if row.status == "solved":
            row.status = "optimal" if row.cost == row.bound else "feasible"
            if self._stop.is_set() and row.status != "optimal":
                entry.warnings.append(_STOPPED_EARLY)
            row.message = "\n".join(entry.warnings)
        said = (
            f"{row.status}, {row.cost:,.2f}{store.unit} in {row.wall_s:.1f} s" if row.status in SOLVED else row.message
        )
        fields = row.cells() | {"message": f"{_title(row)}: {said}", "details": ended.get("details", "")}
        self._folder.log("info" if row.status in SOLVED else "error", "job_finished", **fields)
        self._open_jobs[store] -= 1
        if not self._open_jobs[store]:
            self._publish(store)

    def _publish(self, store: BestPlanStore) -> None:
        try:
            store.publish(self._options.lang, self._schedule.can_publish(store))
        except Exception as error:  # no case may end the batch
            self._folder.failed(f"{store.name}/report.html", f"{store.name}: {error}")


def _best_of(found: Found, other: Found | None) -> Found:
    """The cheaper plan with the higher bound."""
    if other is None:
        return found
    best = found if found.cost <= other.cost else other
    return best._replace(bound=max(one.bound if one.bound <= best.cost else best.bound for one in (found, other)))


def _title(row: Row) -> str:
    return f"{row.case}, {row.method}, seed {row.seed}"


def _named(row: Row) -> Document:
    return {"case": row.case, "method": row.method, "seed": row.seed}
