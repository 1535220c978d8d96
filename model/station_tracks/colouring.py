"""List colouring: each node gets one of its own choices, and no two neighbours the same."""

from collections.abc import Sequence

_DEEPEST = 400


class Colouring:
    """A node is placed by pushing its neighbours to other colours, and theirs in turn. Given steps, it is exact."""

    def __init__(self, choices: Sequence[Sequence[str]], neighbours: Sequence[set[int]]) -> None:
        """Each node's choices come best first."""
        self.colours: list[str | None] = [None] * len(choices)
        self.fixed: set[int] = set()  # nodes that are not pushed
        self._choices = choices
        self._neighbours = neighbours
        self._steps = 0

    def holders(self, node: int, colour: str) -> list[int]:
        return [other for other in self._neighbours[node] if self.colours[other] == colour]

    def place(self, node: int, colours: Sequence[str], steps: int) -> bool:
        """Give a node one of `colours`. If no way is found in so many steps, nothing changes."""
        self._steps = steps
        return self._try(node, colours, [], 0)

    def _open_to(self, node: int, colours: Sequence[str]) -> list[str]:
        taken = {self.colours[other] for other in self._neighbours[node] if other in self.fixed}
        return [colour for colour in colours if colour not in taken]

    def _try(self, node: int, colours: Sequence[str], waiting: list[int], depth: int) -> bool:
        before = self.colours[node]
        holders = {colour: self.holders(node, colour) for colour in self._open_to(node, colours)}
        for colour, pushed in sorted(holders.items(), key=lambda item: len(item[1])):
            self._steps -= 1
            if self._steps < 0 or depth > _DEEPEST:
                return False
            self.colours[node] = colour
            self.fixed.add(node)
            for other in pushed:
                self.colours[other] = None
            is_placed = self._place_all([*waiting, *pushed], depth + 1)
            self.fixed.remove(node)
            if is_placed:
                return True
            for other in pushed:
                self.colours[other] = colour
            self.colours[node] = before
        return False

    def _place_all(self, waiting: list[int], depth: int) -> bool:
        if not waiting:
            return True
        node = min(waiting, key=lambda one: len(self._open_to(one, self._choices[one])))
        return self._try(node, self._choices[node], [other for other in waiting if other != node], depth)
