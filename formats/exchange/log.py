"""What an import or export assumed, adjusted and left out."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from taglage.formats.io.problems import Document
from taglage.report.text.wording import abridged, counted


class Note(NamedTuple):
    """One thing in the source. Notes with the same `kind` and `reason` are summed up together."""

    kind: str
    item: str
    reason: str
    detail: str = ""

    @property
    def text(self) -> str:
        return f"{self.item} ({self.detail})" if self.detail else self.item


class Match(NamedTuple):
    stop: str
    location: str
    by: str


@dataclass
class Log:
    assumed: list[str] = field(default_factory=list)
    adjusted: list[Note] = field(default_factory=list)
    left_out: list[Note] = field(default_factory=list)
    matched: list[Match] = field(default_factory=list)

    def assume(self, text: str) -> None:
        if text not in self.assumed:
            self.assumed.append(text)

    def adjust(self, kind: str, item: str, reason: str, detail: str = "") -> None:
        self.adjusted.append(Note(kind, item, reason, detail))

    def leave_out(self, kind: str, item: str, reason: str, detail: str = "") -> None:
        self.left_out.append(Note(kind, item, reason, detail))

    def as_json(self) -> dict[str, Any]:
        return {
            "assumed": self.assumed,
            "adjusted": [note._asdict() for note in dict.fromkeys(self.adjusted)],
            "left_out": [note._asdict() for note in dict.fromkeys(self.left_out)],
            "matched": [match._asdict() for match in dict.fromkeys(self.matched)],
        }

    def text(self, complete: bool = False) -> str:
        """Every note, or else a count and the first few items for each reason."""
        lines = ["Assumed:", *map(_bullet, self.assumed)] if self.assumed else []
        for title, notes in (("Adjusted", self.adjusted), ("Left out", self.left_out)):
            if notes:
                lines += [f"{title}:", *_grouped(notes, complete)]
        if not self.left_out:
            lines.append("Nothing was left out.")
        if complete and self.matched:
            lines += ["Matched:", *(f"  {m.stop} = {m.location}, by {m.by}" for m in dict.fromkeys(self.matched))]
        return "\n".join(lines)

    def why_nothing(self) -> str:
        """For an error that says that nothing could be imported: each reason, with an example."""
        first = {(note.kind, note.reason): note for note in reversed(self.left_out)}
        return "".join(f"\n  {note.kind} {note.text}: {note.reason}" for note in reversed(first.values()))


class Imported(NamedTuple):
    document: Document
    log: Log


def _bullet(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False)


def _grouped(notes: list[Note], complete: bool) -> Iterator[str]:
    groups = defaultdict(list)
    for note in dict.fromkeys(notes):
        groups[note.kind, note.reason].append(note)
    for (kind, reason), group in groups.items():
        head = f"{counted(len(group), kind)}: {reason}"
        if complete:
            yield from (f"  - {head}", *(f"      {note.text}" for note in group))
        else:
            items = list(dict.fromkeys(note.item for note in group))
            yield _bullet(f"{head} ({abridged(items, 3)})")
