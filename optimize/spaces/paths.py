"""Listing combinations one at a time, in constant memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


def paths(options: Callable[[Sequence[T]], Iterable[T]], length: int) -> Iterator[tuple[T, ...]]:
    """Every tuple whose next item is one of the `options` for the items before it.

    `itertools.product` would first copy each of its arguments into memory.
    """
    head: list[T] = []
    pending = [iter(options(head))]
    while pending:
        for item in pending[-1]:
            if len(pending) == length:
                yield (*head, item)
            else:
                head.append(item)
                pending.append(iter(options(head)))
                break
        else:
            pending.pop()
            del head[-1:]
