"""A page of headings, paragraphs and tables, to be printed or sent. It has no script, and no data that is not shown."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from taglage.report.html.page import template
from taglage.report.i18n import Words
from taglage.report.text.language import asset


class Title(NamedTuple):
    text: str
    level: int = 2
    anchor: str = ""


class Text(NamedTuple):
    text: str
    kind: Literal["", "quiet", "verdict", "alert", "command"] = ""


class Table(NamedTuple):
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    figures: Sequence[int] = ()  # the columns that stand to the right
    sums: int = 0  # so many of the last rows
    links: Sequence[str] = ()  # for each row, the anchor that its first cell leads to


class Figure(NamedTuple):
    svg: str


Block = Title | Text | Table | Figure


def render_document(words: Words, kicker: str, title: str, blocks: Iterable[Block]) -> str:
    return template(asset("document.html")).render(
        words=words,
        kicker=kicker,
        title=title,
        blocks=[(type(block).__name__, block) for block in blocks],
        style=asset("page.css") + asset("document.css"),
    )
