"""Warnings, as lines of text."""

from collections.abc import Iterable

from taglage.model.origin import Doubt, Origin
from taglage.report.text.language import tr


def doubt_lines(doubts: Iterable[Doubt], origin: Origin | None = None, most: int | None = None) -> list[str]:
    """At most `most` of each kind, and a count of the rest. With an `origin`, each begins with its place there."""
    by_kind: dict[str, list[Doubt]] = {}
    for doubt in doubts:
        by_kind.setdefault(doubt.finding.key, []).append(doubt)
    lines = []
    for kind in by_kind.values():
        for where, finding in kind[:most]:
            place = origin.place(where) if origin else ""
            lines.append(f"{place}: {finding}" if place else str(finding))
        if most is not None and len(kind) > most:
            lines.append(tr("and {count:,} more of that kind", count=len(kind) - most))
    return lines
