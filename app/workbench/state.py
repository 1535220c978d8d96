"""One step of a planner's work."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from taglage.model.result import Result
from taglage.model.station_tracks.assignment import lacks_tracks, with_best_tracks
from taglage.planning.compare import Subject

Action = tuple[str, str]  # a key under `actions` in the page's words, and a name


@dataclass(frozen=True, eq=False)
class State:
    """A case with a plan. The plan may be invalid, but it always has a cost."""

    result: Result
    action: Action  # what led here
    kept: frozenset[Subject] = frozenset()  # moved by hand, so no search moves them
    touched: frozenset[Subject] = frozenset()  # edited since the latest search
    reference: Result | None = None  # what the change in cost is counted from
    source: str = ""  # if the work began with the files that the command was given, their fingerprint at the time

    @property
    def _before_edits(self) -> Result | None:
        return self.reference if self.touched else self.result

    def edited(self, result: Result, action: Action, subjects: Iterable[Subject]) -> "State":
        """Edits add up until the plan is valid again, so that a price belongs to those that brought it about."""
        if lacks_tracks(result.case, result.plan):
            result = replace(result, plan=with_best_tracks(result.case, result.plan, self.result.plan, is_by_hand=True))
        if self.touched and not self.result.verdict.valid:
            return replace(self, result=result, action=action, touched=self.touched.union(subjects))
        return replace(self, result=result, action=action, touched=frozenset(subjects), reference=self.result)

    def searched(self, result: Result, action: str) -> "State":
        return replace(self, result=result, action=(action, ""), touched=frozenset(), reference=self._before_edits)
