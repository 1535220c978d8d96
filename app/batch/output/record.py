"""A case's plan of record, which changes only with the case, and the rounds before it."""

import re
from contextlib import suppress

from taglage.batch.output.folder import Folder
from taglage.batch.problems.case import CaseAdapter
from taglage.batch.problems.protocol import Stored

_ROUND = re.compile(r"\d{4,}")


class Record:
    def __init__(self, problem: CaseAdapter, folder: Folder, name: str, most_rounds: int) -> None:
        """Raises InputError if there is one that cannot be read. It is never replaced unseen."""
        self._folder = folder
        self._name = name
        self._most_rounds = most_rounds
        self.text: str | None = None  # once it answers the case as it is now
        self.earlier: Stored | None = None  # if it does not
        if (text := folder.read(f"{name}/result.json")) is None:
            return
        stored = Stored(folder.read(f"{name}/case.json") or problem.content, text)
        if problem.is_answered_by(stored):
            self.text = text
        else:
            self.earlier = stored

    @property
    def is_behind(self) -> bool:
        return self.earlier is not None and self.text is None

    def put_earlier_away(self) -> None:
        """As the latest of the rounds. Raises OSError if it cannot be kept."""
        if self.earlier is None:
            return
        home = self._folder.path / self._name / "rounds"
        numbers = sorted(int(one.name) for one in home.glob("*") if _ROUND.fullmatch(one.name))
        if not numbers or self._folder.read(f"{self._name}/rounds/{numbers[-1]:04}/result.json") != self.earlier.text:
            numbers.append(max(numbers, default=0) + 1)
        for file, content in zip(("case.json", "result.json"), self.earlier, strict=True):
            if not self._folder.write(f"{self._name}/rounds/{numbers[-1]:04}/{file}", content):
                raise OSError("the earlier round could not be kept, so it is still the plan of record")
        self.earlier = None
        for number in numbers[: -self._most_rounds]:
            for file in ("result.json", "case.json"):
                self._folder.remove(f"{self._name}/rounds/{number:04}/{file}")
            with suppress(OSError):  # someone may have put other files there
                (home / f"{number:04}").rmdir()
