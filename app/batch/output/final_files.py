"""The files that sum up a batch, and its exit status."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from taglage.batch.output import digest
from taglage.batch.output.best_plan import BestPlanStore
from taglage.batch.output.folder import Folder, timestamp
from taglage.batch.output.plot import plot
from taglage.batch.output.results_table import SOLVED, Row, table_csv, table_jsonl
from taglage.formats.io.problems import Document
from taglage.report.text.language import speaking, tr, translated
from taglage.report.text.wording import counted

INCOMPLETE = 4
BUSY = 5
_EXIT_STATUS = {"failed": INCOMPLETE, "not_run": INCOMPLETE, "bad_input": 2, "no_plan": 3}  # the gravest first


class Outcome(NamedTuple):
    exit_status: int
    rows: Sequence[Row]
    digest: str


def write_table(folder: Folder, rows: Sequence[Row]) -> None:
    folder.write("results.jsonl", table_jsonl(rows))
    folder.write("results.csv", table_csv(rows))


def close_batch(
    folder: Folder, rows: Sequence[Row], stores: Sequence[BestPlanStore], status: Document, stopped: bool, lang: str
) -> Outcome:
    write_table(folder, rows)
    cases: dict[str, list[Row]] = {}
    for row in rows:
        cases.setdefault(row.case, []).append(row)
    for name, own in cases.items():
        if picture := plot(own):
            folder.write(f"{name}/cost.svg", picture)
    if picture := plot(rows):
        folder.write("cost.svg", picture)
    else:
        folder.remove("cost.svg")
    with speaking(lang):
        text = _write_digest(folder, cases, {store.name: store for store in stores}, status["started"])

    jobs = Counter(row.status for row in rows)

    def summary() -> Document:
        gravest = next((number for name, number in _EXIT_STATUS.items() if jobs[name]), 0)
        exit_status = INCOMPLETE if folder.unwritten or stopped else gravest
        return {"exit_status": exit_status, "jobs": dict(jobs), "unwritten": sorted(folder.unwritten)}

    state = "stopped" if summary()["exit_status"] == INCOMPLETE else "finished"
    folder.write("status.json", json.dumps(status | {"state": state, "ended": timestamp()} | summary()) + "\n")
    counts = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in jobs.items())
    missing = f" Not written: {', '.join(sorted(folder.unwritten))}." if folder.unwritten else ""
    message = f"Jobs: {counts}.{missing} The table is {folder.path / 'results.csv'}"
    folder.log("error" if summary()["exit_status"] else "info", "batch_finished", message, **summary())
    return Outcome(summary()["exit_status"], rows, text)


def _write_digest(folder: Folder, cases: dict[str, list[Row]], stores: dict[str, BestPlanStore], started: str) -> str:
    paragraphs = [tr("Batch of {started}", started=started)]
    records = []
    for name, rows in cases.items():
        store = stores.get(name)
        faults = list(dict.fromkeys(row.message for row in rows if row.status not in SOLVED))
        warnings = Counter(translated(warning) for row in rows for warning in row.warnings)
        record: Document = {"case": name, "faults": faults, "warnings": list(warnings)}
        if store and store.account:
            record |= digest.changes(store, store.account)
            lines = digest.describe(store, record)
            lines += ["  " + tr("Note: {text}", text=text) for text in record["notes"] if text not in warnings]
        elif store and store.best and not (store.record and store.record.is_behind):
            lines = [
                tr(
                    "{name}: the plan at {cost:sek}{unit} could not be written in full.",
                    name=name,
                    cost=store.best.cost,
                    unit=store.unit,
                )
            ]
        elif (folder.path / name / "result.json").is_file():
            lines = [tr("{name}: no plan from this run. The one in its folder is from an earlier run.", name=name)]
        else:
            lines = [tr("{name}: no plan.", name=name)]
        jobs = counted(len(rows), "job")
        lines += [
            "  " + tr("Warning from {count} of {jobs}: {text}", count=count, jobs=jobs, text=text)
            for text, count in warnings.items()
        ]
        paragraphs.append("\n".join((*lines, *(f"  {line}" for fault in faults for line in fault.splitlines()))))
        records.append(record)
    text = "\n\n".join(paragraphs) + "\n"
    in_full = json.dumps({"started": started, "cases": records}, ensure_ascii=False, indent=1) + "\n"
    if folder.write("digest.json", in_full) & folder.write("digest.txt", text):
        for store in stores.values():
            store.settle()
    return text
