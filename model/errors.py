"""The errors that a user can cause, and mend."""

from dataclasses import dataclass

from taglage.model.phrase import phrase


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
        self.clashing = clashing
        self.proven = proven
        self.reasons: tuple[str, ...] = ()  # where and why they clash, as far as is known
        self.locked_trains: tuple[str, ...] = ()  # among those that clash

    def __str__(self) -> str:
        head = str(phrase("requirements_clash" if self.proven else "requirements_not_met"))
        lines = ["\n  ".join((head, *self.clashing))]
        if self.reasons:
            lines.append("\n  ".join((str(phrase("requirements_because")), *self.reasons)))
        return "\n".join(lines)
