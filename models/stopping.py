"""Long work in short slices, between which it can be stopped.

A kernel notices neither Ctrl-C nor a wish to cancel. So a long one keeps its state in its
arguments, and is called once for each slice. No result may depend on where the slices end.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

SLICE_SECONDS = 0.05
"""Too short for a person to notice, and long enough to hide the cost of a call."""
_MOST_GROWTH = 8
"""From one slice to the next, because the time of a very short slice says little."""

_asked: ContextVar[Callable[[], bool] | None] = ContextVar("asked", default=None)


class _Abandoned(BaseException):
    """Like Ctrl-C, it passes through the code that turns exceptions into failures."""


def slices(total: float = math.inf, *, first: int = 256) -> Iterator[int]:
    """Counts of steps that add up to `total`, each sized by the time that the last one took.

    Args:
        first: The steps of the first slice, which must be quick whatever the inputs.
    """
    size, done = first, 0
    while done < total:
        stop_if_asked()
        size = int(min(size, total - done))
        started = time.perf_counter()
        yield size
        done += size
        share = (time.perf_counter() - started) / SLICE_SECONDS
        size = math.ceil(size / max(share, 1 / _MOST_GROWTH))


def stop_if_asked() -> None:
    """Leave the enclosing `stopping_when`, if there is one and its condition holds."""
    asked = _asked.get()
    if asked is not None and asked():
        raise _Abandoned


@contextmanager
def stopping_when(asked: Callable[[], bool]) -> Iterator[None]:
    """Abandon the block, without an error, at the first slice after `asked` has become true."""
    token = _asked.set(asked)
    try:
        with suppress(_Abandoned):
            yield
    finally:
        _asked.reset(token)
