"""One step of a planner's work."""

from collections.abc import Iterable
from dataclasses import dataclass

from taglage.model.result import Result
from taglage.planning.compare import Subject


@dataclass(frozen=True, eq=False)
class State:
    """A case with a plan. The plan may be invalid, but it always has a cost."""

    result: Result
    action: tuple[str, str]  # what led here: a key under `actions` in the page's words, and a name
    kept: frozenset[Subject] = frozenset()  # moved by hand, so no search moves them
    touched: frozenset[Subject] = frozenset()  # edited since the latest search
    reference: Result | None = None  # what the change in cost is counted from

    @property
    def _before_edits(self) -> Result | None:
        return self.reference if self.touched else self.result

    def edited(self, result: Result, action: tuple[str, str], subjects: Iterable[Subject]) -> "State":
        """Edits add up until a search has fitted the others round them."""
        return State(result, action, self.kept, self.touched.union(subjects), self._before_edits)

    def searched(self, result: Result, action: str) -> "State":
        return State(result, (action, ""), self.kept, frozenset(), self._before_edits)
