"""Why a loser lost, in words that show of other applicants only the allocated paths that were in the way, and sums."""

from collections.abc import Iterator

from taglage.model.applications import Association
from taglage.model.calendar import later
from taglage.model.clock import short_clock
from taglage.model.result import Result
from taglage.planning.compare import subject_name
from taglage.planning.conflicts.from_faults import Conflict
from taglage.planning.decision.disputes import Dispute
from taglage.planning.explain.explanation import blocked_sentence
from taglage.planning.explain.prices import Priced
from taglage.planning.explain.verdict import price_sentence, proof_sentence
from taglage.report.html.document import Table
from taglage.report.html.per_application import headline
from taglage.report.i18n import DASH, Words
from taglage.report.text.language import tr
from taglage.report.text.wording import noun


def what_it_got(dispute: Dispute, words: Words) -> str:
    if dispute.narrative:
        return headline(words, dispute.narrative.outcome)
    association = dispute.loser
    assert isinstance(association, Association)
    about = {"source": association.source.id, "target": association.target.id, "place": words.place(association.at)}
    return words("association_at", outcome=words("broken"), **about)


def in_the_way(dispute: Dispute, words: Words) -> Table:
    """What the train would run into as applied for."""
    obstacles = dispute.narrative.obstacles if dispute.narrative else ()
    rows = [row for conflict in obstacles for row in _parties(dispute.result, dispute.loser.id, conflict, words)]
    head = tr("In the way"), tr("Where"), tr("Allocated there"), tr("Conflict"), tr("Dates")
    return Table(head, list(dict.fromkeys(rows)))


def _parties(result: Result, loser: str, conflict: Conflict, words: Words) -> Iterator[tuple[str, ...]]:
    """A connection or an interval is named by its kind alone, as its terms may be another applicant's."""
    ends = tuple(dict.fromkeys((conflict.where[0], conflict.where[-1])))
    is_on_track = words.phrases["conflicts"].keys() >= set(conflict.kinds)
    cause = conflict.cause if is_on_track else tr("a connection or an interval would not hold")
    own_offset = conflict.day_offsets[conflict.trains.index(loser)]
    dates = words.dates(later(conflict.days, own_offset)) if result.case.period.length > 1 else ""
    for name, offset in zip(conflict.trains, conflict.day_offsets, strict=True):
        for path in result.plan.paths.get(name, ()) if name != loser else ():
            there = [visit for visit in path.visits if visit.at in ends]
            if there and path.days & later(conflict.days, offset):
                times_s = sorted((there[0].departure_s, there[-1].arrival_s))
                hours = DASH.join(dict.fromkeys(map(short_clock, times_s)))
                yield subject_name(("train", name)), words.place(*ends), hours, cause, dates
    for name in conflict.possessions:
        shifts = sorted({shift[1:] for shift in result.plan.shifts.get(name, ())})
        hours = words.listing([DASH.join(map(short_clock, shift)) for shift in shifts], 3)
        yield (
            subject_name(("possession", name)) if shifts else noun("stabling"),
            words.place(*ends),
            hours,
            cause,
            dates,
        )


def weighing(dispute: Dispute, rejected: Priced) -> str:
    """The price of an alternative, how far that is proved, and the margin."""
    sentences = price_sentence(dispute.result, rejected), proof_sentence(rejected), dispute.margin(rejected)
    if not rejected.plan.verdict.valid:
        return f"{sentences[0]} {tr('But it is locked to another path, so the criteria do not decide.')}"
    return " ".join(str(one) for one in sentences if one is not None)


def other_grounds(dispute: Dispute) -> Iterator[str]:
    """Where no price decides, or none is known."""
    if dispute.own_reasons:
        yield tr("It cannot run as applied for: {reasons}.", reasons="; ".join(dispute.own_reasons))
    if dispute.wanted and dispute.wanted.blocked:
        yield blocked_sentence(dispute.result, dispute.wanted)
    if dispute.state == "barred":
        yield tr("It is proven that no valid plan grants it what it applied for under the case's requirements.")
    elif dispute.state == "not_found":
        yield tr("No plan that grants it what it applied for was found in the time. One may exist.")
    elif dispute.state == "not_examined":
        yield tr("There was no time to seek an alternative for it.")
