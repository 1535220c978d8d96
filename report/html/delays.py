"""The report's section on the meets, headways and associations that pass on most delay."""

from taglage.model.delays.knock_on import robustness
from taglage.model.result import Result
from taglage.report.html.assumptions import Section
from taglage.report.i18n import Words
from taglage.report.text.delays import contact_row, contacts_head, robustness_sentence
from taglage.report.text.language import tr

_MOST_ROWS = 10
_MOST_VISITS = 20_000  # a larger case would hold up the writing of every plan by seconds


def delay_section(result: Result, words: Words) -> dict[str, Section]:
    """By its anchor. An invalid plan has none."""
    title = tr("Delay")
    if not result.verdict.valid or not any(result.plan.paths.values()):
        return {}
    if result.case.visits > _MOST_VISITS:
        return {"delay": Section(title, tr("For a plan of this size, see 'taglage delays'."))}
    found = robustness(result.case, result.plan)
    rows = [contact_row(found.precedences, *one, words.place) for one in found.by_contact[:_MOST_ROWS]]
    return {"delay": Section(title, robustness_sentence(found), contacts_head(), rows)}
