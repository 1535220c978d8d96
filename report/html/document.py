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

    def without_empty_columns(self) -> "Table":
        shown = [number for number, column in enumerate(zip(*self.rows, strict=True)) if any(column)]
        return self._replace(
            head=[self.head[number] for number in shown] if self.head else (),
            rows=[[row[number] for number in shown] for row in self.rows],
            figures=[shown.index(number) for number in self.figures if number in shown],
        )


class Figure(NamedTuple):
    svg: str


Block = Title | Text | Table | Figure


def render_document(words: Words, kicker: str, title: str, blocks: Iterable[Block]) -> str:
    return template(asset("document.html")).render(
        words=words,
        kicker=kicker,
        title=title,
        blocks=[(type(one).__name__, one.without_empty_columns() if isinstance(one, Table) else one) for one in blocks],
        style=asset("page.css") + asset("document.css"),
    )
