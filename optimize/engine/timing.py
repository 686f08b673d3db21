"""Saying how long a search will take, if that is long. It is said through `logging`."""

import logging
import math
import statistics
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from robustline.doe.wording import duration_text

# Shorter work is done before an estimate would be of use.
_NOTABLE_SECONDS = 60.0
# Starting a worker takes seconds, so the pace is not believed any sooner.
_WATCH_SECONDS = 10.0
# An estimate is rough, so it is given again only when it is out by this factor.
_CORRECTION_FACTOR = 2
# The computer's speed is the median of the last batches, since some of them also compile or come
# from the store. A batch that should take less than the given time says too little.
_SPEED_BATCHES = 5
_TELLING_SECONDS = 0.05


class Timing:
    """Estimates from the pace so far and, where the model has one, from its cost formula."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._evaluations = 0
        self._promised_end = -math.inf
        self._planned_left = 0.0
        self._slowness: deque[float] = deque([1.0] * _SPEED_BATCHES, maxlen=_SPEED_BATCHES)

    def plan(self, work: str, seconds: float) -> None:
        """Announce work that takes this long by the cost formula, and then watch its pace."""
        self._planned_left = seconds
        self.say(work, seconds * max(1, statistics.median(self._slowness)))

    @contextmanager
    def batch(self, planned: float) -> Iterator[None]:
        """Compare the time of a block with its seconds by the cost formula."""
        started = time.monotonic()
        yield
        self._planned_left -= planned
        if planned < _TELLING_SECONDS:
            return
        self._slowness.append((time.monotonic() - started) / planned)
        slowness = statistics.median(self._slowness)
        left = self._planned_left * slowness
        if slowness > 1 and self._was_underrated(left):
            self.say("At the pace so far, the rest", left)

    def _was_underrated(self, left: float) -> bool:
        return left > _CORRECTION_FACTOR * (self._promised_end - time.monotonic())

    def say(self, work: str, seconds: float) -> None:
        """Announce work that is about to start."""
        if seconds >= _NOTABLE_SECONDS:
            self._promised_end = time.monotonic() + seconds
            logging.getLogger(__name__).warning(
                "%s will take up to about %s.", work, duration_text(seconds)
            )

    def say_at_pace(self, work: str, evaluations: int, done: int) -> None:
        """Announce more evaluations, which are like those that have been made."""
        self.say(work, (time.monotonic() - self._started) / done * evaluations)

    def expect(self, evaluations: int) -> None:
        """Watch the pace of a model of unknown cost, until it has made this many evaluations."""
        self._evaluations = evaluations

    def note(self, done: int) -> None:
        """Take note of how many evaluations have been made."""
        now = time.monotonic()
        if not done:
            self._started = now  # Loading libraries is no part of the pace.
        if not 0 < done < self._evaluations or now < self._started + _WATCH_SECONDS:
            return
        left = (now - self._started) / done * (self._evaluations - done)
        if self._was_underrated(left):
            self.say(f"The other {self._evaluations - done:,} evaluations of the search", left)
