"""The difference between two plans as a page, with both in one graph."""

from dataclasses import replace
from itertools import pairwise, starmap

from taglage.model.calendar import each_day
from taglage.model.criteria.pricing import ZERO
from taglage.model.plan import TrainPath
from taglage.planning.difference.difference import Difference
from taglage.report.graph.graph import Graph
from taglage.report.graph.marks import Marks, Trace
from taglage.report.html.page import collector_paused, page_with_graph
from taglage.report.i18n import Words
from taglage.report.text.language import spoken
from taglage.report.text.wording import applicant_name, signed_sek

_RENAMED = {"legend": ("applied",), "controls": ("applied",), "graph": ("applied", "allocated")}


def difference_page(difference: Difference) -> str:
    """The earlier paths are drawn where the report has the undisturbed ones."""
    after = difference.after
    dates = Words(after.case, spoken(), difference.period).dates
    words = Words(after.case, spoken())
    own = words.phrases["difference"]
    words.phrases = words.phrases | {
        table: words.phrases[table] | {key: own[f"{table}_{key}"] for key in keys} for table, keys in _RENAMED.items()
    }
    rows = difference.rows()
    applicants = dict.fromkeys((*(row.change.applicant for row in rows), *difference.by_applicant))
    with collector_paused():
        graph = _graph(difference, words)
        return page_with_graph(
            "difference.html",
            graph,
            opening=difference.opening(),
            changed_ids=[train.id for name in difference.trains for train in graph.case.variants.get(name, ())],
            applicants=[
                (
                    applicant_name(name),
                    signed_sek(difference.by_applicant.get(name, ZERO)),
                    [
                        (row, dates(row.change.days, exact=True) if row.change.days else "", signed_sek(row.change.sek))
                        for row in rows
                        if row.change.applicant == name
                    ],
                )
                for name in applicants
            ],
        )


def _graph(difference: Difference, words: Words) -> Graph:
    """It opens on the date with most changes. A withdrawn train is drawn too, as far as the line is still there."""
    before, after = difference.before.case, difference.after.case
    withdrawn = {one.id: one for one in before.trains.values() if one.number not in after.variants}
    shown = replace(after, trains={**after.trains, **withdrawn})
    offset = difference.period.day(after.period.first)
    earlier = []
    for (kind, name), _, _, days, visits, *_ in difference.changes:
        if kind == "train" and visits and (own := days >> offset & after.period.every_day):
            train = next((one for one in shown.variants[name] if one.days & own), shown.variants[name][0])
            earlier.append(Trace("applied", own, train, difference.revision.on_the_new_line(train, visits)))

    def marks(usual: Marks) -> Marks:
        traces = [trace for trace in usual.traces if trace.kind != "applied"]
        drawable = (one for one in earlier if _follows_links(difference, TrainPath(0, one.visits)))
        closures = [one for one in usual.closures if one.kind != "closed-applied"]
        return Marks([*traces, *drawable], closures, [one for one in usual.clashes if one.kind == "fault"], usual.arcs)

    changed = [one.days >> offset for one in difference.changes if one.kind != "repriced"]
    day = max(each_day(difference.days), key=lambda day: sum(days >> day & 1 for days in changed), default=None)
    date = None if day is None else after.period.date(day)
    graph = Graph(difference.after, words, None, date, edit=marks)
    graph.case = shown
    return graph


def _follows_links(difference: Difference, path: TrainPath) -> bool:
    return len(path.route) > 1 and all(starmap(difference.after.case.network.joined, pairwise(path.route)))
