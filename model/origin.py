"""Where a case came from, so that a warning can point into the user's own file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from taglage.model.phrase import Phrase

Where = tuple[str | int, ...]
"""Keys and indices that lead to a value in a document."""

Locate = Callable[[Where], str]
"""Names a place in the terms of the file that the document came from."""


class Doubt(NamedTuple):
    """Something that is allowed, but may not be what was meant."""

    where: Where  # in the case's document
    finding: Phrase


@dataclass(frozen=True)
class Origin:
    locate: Locate | None = None
    made_from: Mapping[Where, Where] = field(default_factory=dict)  # for each entry that the file does not have itself
    readings: tuple[Doubt, ...] = ()  # how input that could mean several things was read
    as_stored: Mapping[str, Any] = field(default_factory=dict)  # the document before it was migrated, if it was

    def place(self, where: Where) -> str:
        return self.locate((*self.made_from.get(where[:2], where[:2]), *where[2:])) if self.locate else ""

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy for another process has no file to point into."""
        return Origin, (None, {}, self.readings, self.as_stored)
