"""The report: one HTML page that needs no other file and no network."""

import datetime as dt
import gc
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined, Template

from taglage.model.changes import outcomes
from taglage.model.result import Result
from taglage.report.graph.graph import Graph
from taglage.report.graph.payload import payload
from taglage.report.html import decision
from taglage.report.html.assumptions import assumptions, record
from taglage.report.html.delays import delay_section
from taglage.report.html.modules import REPORT_ASSETS, import_map
from taglage.report.html.per_application import Accounts
from taglage.report.html.reserved_and_categories import findings
from taglage.report.i18n import Words
from taglage.report.text.language import asset, speaking
from taglage.report.text.notes import assumption_lines, warning_lines

_MOST_WARNINGS_OF_A_KIND = 10


def render_report(
    result: Result, lang: str = "en", *, line: Sequence[str] | None = None, date: dt.date | None = None
) -> str:
    """The report on a plan, valid or not, as HTML. `lang` is "en" or "sv". Raises InputError.

    The graph opens on `date` and on the line through the locations in `line`; by default on the busiest.
    """
    with collector_paused(), speaking(lang):
        words = Words(result.case, lang)
        return _page(result, words, Graph(result, words, line, date))


@contextmanager
def collector_paused() -> Iterator[None]:
    """A large plan is made of millions of small objects, and looking for cycles among them would double the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _page(result: Result, words: Words, graph: Graph) -> str:
    return page_with_graph(
        "page.html",
        graph,
        faults=decision.faults(result, words),
        warnings=[*warning_lines(result, _MOST_WARNINGS_OF_A_KIND), *assumption_lines(result)],
        priced=_priced(result, words, graph) if result.verdict.priceable else None,
        findings=findings(result, words) | delay_section(result, words),
        assumptions=list(assumptions(result, words)),
        record=record(result, words),
    )


def page_with_graph(name: str, graph: Graph, **fields: object) -> str:
    """From a template among the assets."""
    data = json.dumps(payload(graph), ensure_ascii=False, separators=(",", ":"))
    return template(asset(name)).render(
        say=graph.words,
        phrases=graph.words.phrases,
        case=graph.case,
        has_graph=bool(graph.lines),
        # Without "<", no text in the data can end its script element.
        data=data.replace("<", "\\u003c"),
        page_style=asset("page.css"),
        graph_style=asset("graph.css"),
        import_map=import_map({"report": REPORT_ASSETS}),
        **fields,
    )


def _priced(result: Result, words: Words, graph: Graph) -> dict[str, Any]:
    """The parts of the page that need the plan to have a cost."""
    trains = outcomes(result.case, result.plan, result.costs)
    traffic = [outcome for outcome in trains if not outcome.train.reserved_as]
    is_any_off = any(outcome.off_applied for outcome in traffic)
    accounts = Accounts(result, words, graph.applied_conflicts)
    return {
        "sentences": decision.sentences(
            result, words, traffic, accounts.trains_in_conflict, graph.applied_conflicts.is_complete
        ),
        "tally": decision.tally(traffic),
        "states": words.phrases["states"] | ({"kept": words("unhindered")} if is_any_off else {}),
        "total": words.sek(result.costs.total_sek),
        "added": words.sek(result.costs.added_sek),
        "by_kind": decision.by_kind(result, words),
        "by_applicant": decision.by_applicant(result, words, traffic),
        "applicants": sorted({train.applicant for train in result.case.trains.values()} - {""}),
        "accounts": {
            "trains": accounts.trains(trains),
            "associations": accounts.associations(),
            "possessions": accounts.possessions(),
        },
    }


@cache
def template(text: str) -> Template:
    """It may include the templates among the report's assets."""
    environment = Environment(
        loader=FunctionLoader(asset), autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=StrictUndefined
    )
    return environment.from_string(text)
