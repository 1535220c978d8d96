"""The kernel's one reading of a separation: how a train may run over a track beside another use of it."""

from taglage.solver.lns.kernel.records import CLOSED, NO_FOLLOWING, Resource, Use
from taglage.solver.runtime.jit import kernel

Times = tuple[int, int]
"""Of going in and of coming out."""


@kernel
def follows(track: Resource, use: Use, direction: int) -> bool:
    """Whether the two may be on the track together, one behind the other."""
    return use.direction == direction and track.following_s != NO_FOLLOWING


@kernel
def before_and_after(track: Resource, use: Use, direction: int) -> tuple[Times, Times]:
    """The latest times that are clear before a use, and the earliest that are clear after it."""
    if follows(track, use, direction):
        apart_s = track.following_s
        return (use.start_s - apart_s, use.end_s - apart_s), (use.start_s + apart_s, use.end_s + apart_s)
    lowest = min(use.direction, direction)
    apart_s = track.clearing_s
    if lowest <= CLOSED:
        apart_s = track.works_margin_s if lowest == CLOSED else 0
    return (use.start_s - apart_s, use.start_s - apart_s), (use.end_s + apart_s, use.end_s + apart_s)


@kernel
def slack_s(track: Resource, use: Use, direction: int, enter_s: int, leave_s: int) -> int:
    """How much nearer a passage could come to a use."""
    before, after = before_and_after(track, use, direction)
    return max(min(before[0] - enter_s, before[1] - leave_s), min(enter_s - after[0], leave_s - after[1]))


@kernel
def restricted_s(direction: int) -> int:
    """The least running time past a speed restriction, or 0 if the use is something else."""
    return max(0, CLOSED - direction)
