"""Sets of dates as rows of 60-bit words."""

from collections.abc import MutableSequence, Sequence

from taglage.solver.lns.kernel.records import FULL_WORD, LAYERS, WORD_BITS, Control
from taglage.solver.runtime.jit import kernel


@kernel
def scratch_row(c: Control, which: int) -> int:
    return LAYERS * c.units + which


@kernel
def word_at(days: Sequence[int], words: int, row: int, word: int, offset: int) -> int:
    """One word of the set of dates d for which d + `offset` is in the row."""
    if offset == 0:
        return days[row * words + word]
    low = word + offset // WORD_BITS
    bit = offset % WORD_BITS
    value = days[row * words + low] >> bit if 0 <= low < words else 0
    if 0 <= low + 1 < words:
        value |= (days[row * words + low + 1] & (FULL_WORD >> (WORD_BITS - bit))) << (WORD_BITS - bit)
    return value


@kernel
def ones(word: int) -> int:
    word -= (word >> 1) & 0x555555555555555
    word = (word & 0x333333333333333) + ((word >> 2) & 0x333333333333333)
    return ((word + (word >> 4)) & 0xF0F0F0F0F0F0F0F) % 255


@kernel
def share_a_date(days: Sequence[int], words: int, row: int, other: int, offset: int) -> bool:
    word = 0
    while word < words and not days[row * words + word] & word_at(days, words, other, word, offset):
        word += 1
    return word < words


@kernel
def count_common(days: Sequence[int], words: int, row: int, within: int, other: int, offset: int) -> int:
    count = 0
    for word in range(words):
        count += ones(
            days[row * words + word] & days[within * words + word] & word_at(days, words, other, word, offset)
        )
    return count


@kernel
def copy_days(days: MutableSequence[int], words: int, source: int, target: int) -> None:
    for word in range(words):
        days[target * words + word] = days[source * words + word]


@kernel
def subtract_days(days: MutableSequence[int], words: int, row: int, less: int, offset: int, target: int) -> int:
    """Set `target` to the dates of `row` that are not in `less`, and count them."""
    count = 0
    for word in range(words):
        days[target * words + word] = days[row * words + word] & ~word_at(days, words, less, word, offset)
        count += ones(days[target * words + word])
    return count


@kernel
def has_date(days: Sequence[int], words: int, row: int, day: int) -> bool:
    return 0 <= day < words * WORD_BITS and days[row * words + day // WORD_BITS] >> day % WORD_BITS & 1 == 1


@kernel
def set_date(days: MutableSequence[int], words: int, row: int, day: int, included: bool) -> None:
    index = row * words + day // WORD_BITS
    bit = 1 << day % WORD_BITS
    days[index] = days[index] | bit if included else days[index] & ~bit
