"""The coming events, as a tournament tree with one leaf per slot.

A key is the bits of a time, which sort as the time does, with the slot's number in place of the
last few. Each node is the lesser of its two children, so an update takes no branch, and a line of
ten times the length adds only three steps to it. Times that differ in those last bits alone may
come out of order; the line's rules give the same result for either order of a tie.
"""

import numpy as np

from robustline.models.kernels import Ints
from robustline.models.simulation.lanes import lanewise

NEVER = np.iinfo(np.int64).max

_ONE = np.uint64(1)


def empty_agenda(slots: int) -> Ints:
    """The root is at 1, and the leaves are the second half."""
    return np.full(2 << (slots - 1).bit_length(), NEVER, dtype=np.int64)


@lanewise
def first_slot(agenda: Ints) -> np.uint64:
    """The slot whose event comes next."""
    return np.uint64(agenda[1] & (len(agenda) // 2 - 1))


@lanewise
def enter(agenda: Ints, slot: int, time: float) -> None:
    """Give a slot an event, in place of any that it has."""
    bits = np.float64(time).view(np.int64)
    _update(agenda, slot, bits & -(len(agenda) // 2) | np.int64(slot))


@lanewise
def cancel(agenda: Ints, slot: int) -> None:
    """Take a slot's event out."""
    _update(agenda, slot, NEVER)


@lanewise
def _update(agenda: Ints, slot: int, key: int | np.int64) -> None:
    # Shortcut: an unsigned index spares the test for counting from the end.
    node = np.uint64(len(agenda) // 2) + np.uint64(slot)
    agenda[node] = key
    while node > _ONE:
        key = min(key, agenda[node ^ _ONE])
        node >>= _ONE
        agenda[node] = key
