"""The errors that a user can cause, and mend."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input: where it is, what is wrong and what to do."""

    place: str
    cause: str
    remedy: str = ""

    def __str__(self) -> str:
        text = f"{self.place}: {self.cause}" if self.place else self.cause
        return f"{text}. {self.remedy}" if self.remedy else text


class InputError(ValueError):
    """A file or an argument cannot be used. `problems` lists everything found wrong with it."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class RequirementsError(Exception):
    """No plan was found that meets the requirements.

    `clashing` names them. If `proven` is false, time ran out and such a plan may still exist.
    """

    def __init__(self, clashing: tuple[str, ...], proven: bool) -> None:
        super().__init__(clashing, proven)
        self.clashing, self.proven = clashing, proven

    def __str__(self) -> str:
        head = (
            "No plan meets these requirements together; give up one of them:"
            if self.proven
            else "No plan that meets these requirements was found; allow more time or give up one of them:"
        )
        return "\n  ".join((head, *self.clashing))


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest known one, or else a few to choose from."""
    options = sorted(known)
    folded = {option.casefold(): option for option in reversed(options)}
    if nearest := get_close_matches(word.casefold(), folded, n=1, cutoff=0.5):
        return f"Did you mean '{folded[nearest[0]]}'?"
    if not options:
        return "None is defined."
    return f"Use one of {', '.join(options[:20])}{', ...' if len(options) > 20 else '.'}"
