"""A binary heap of whole numbers in a table, for the kernels. A key is a distance, with a node in its lowest bits."""

from collections.abc import MutableSequence

from taglage.solver.runtime.jit import kernel

NODE_BITS = 20
NODE_MASK = (1 << NODE_BITS) - 1


@kernel
def push(heap: MutableSequence[int], size: int, key: int) -> int:
    place = size
    while place > 0 and heap[(place - 1) >> 1] > key:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = key
    return size + 1


@kernel
def drop_first(heap: MutableSequence[int], size: int) -> int:
    size -= 1
    key = heap[size]
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= key:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = key
    return size
