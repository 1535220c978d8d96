"""A resource's uses, in order of start.

A dropped use leaves its place vacant. A train mostly comes back near where it was, so few others must then be moved.
"""

from collections.abc import Sequence

from taglage.solver.lns.kernel.records import DAY_S, FOREVER, Resource, Use
from taglage.solver.runtime.jit import kernel

_VACANT = -FOREVER  # as an end, so that the place touches no time span
_NEAR = 4  # places


@kernel
def first_from(uses: Sequence[Use], resource: Resource, time_s: int) -> int:
    """A move asks about nearly the same times again and again, so the place last found is tried first."""
    first = resource.first_use
    end = first + resource.uses
    low = max(first, first + resource.last_found - _NEAR)
    high = min(end, low + 2 * _NEAR)
    if (low > first and uses[low - 1].start_s >= time_s) or (high < end and uses[high].start_s < time_s):
        low, high = first, end
    count = high - low
    while count > 1:  # with no branch on the times, which the processor could not foresee
        half = count >> 1
        low += half & (uses[low + half - 1].start_s - time_s) >> 63
        count -= half
    low += count > 0 and uses[low].start_s < time_s
    resource.last_found = low - first
    return low


@kernel
def copy_use(source: Use, target: Use, day_offset: int) -> None:
    target.start_s = source.start_s + day_offset * DAY_S
    target.end_s = source.end_s + day_offset * DAY_S
    target.row = source.row
    target.position = source.position
    target.direction = source.direction
    target.day_offset = source.day_offset + day_offset
    target.fits = source.fits


@kernel
def _take_vacancy(uses: Sequence[Use], resource: Resource, place: int) -> int:
    """The vacant place that is nearest to `place`, or a new one at the end."""
    end = resource.first_use + resource.uses
    if resource.vacant == 0:
        resource.uses += 1
        return end
    resource.vacant -= 1
    distance = 0
    while place + distance >= end or uses[place + distance].end_s != _VACANT:
        distance += 1
        if place - distance >= resource.first_use and uses[place - distance].end_s == _VACANT:
            return place - distance
    return place + distance


@kernel
def add_use(
    uses: Sequence[Use], resource: Resource, span_s: tuple[int, int], row: int, position: int, direction: int, fits: int
) -> None:
    start_s, end_s = span_s
    place = first_from(uses, resource, start_s + 1)
    index = _take_vacancy(uses, resource, place)
    while index > place:
        copy_use(uses[index - 1], uses[index], 0)
        index -= 1
    while index < place - 1:
        copy_use(uses[index + 1], uses[index], 0)
        index += 1
    use = uses[index]
    use.start_s = start_s
    use.end_s = end_s
    use.row = row
    use.position = position
    use.direction = direction
    use.fits = fits
    resource.longest_s = max(resource.longest_s, end_s - start_s)


@kernel
def drop_use(uses: Sequence[Use], resource: Resource, start_s: int, row: int) -> None:
    index = first_from(uses, resource, start_s)
    while uses[index].row != row:
        index += 1
    length_s = uses[index].end_s - start_s
    uses[index].end_s = _VACANT
    uses[index].row = -1
    resource.vacant += 1
    if length_s == resource.longest_s:  # it says how far back to look for a use that still lasts
        resource.longest_s = 0
        index = resource.first_use
        while index < resource.first_use + resource.uses and resource.longest_s < length_s:
            resource.longest_s = max(resource.longest_s, uses[index].end_s - uses[index].start_s)
            index += 1
