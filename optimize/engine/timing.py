"""Saying how long a search will take, if that is long. It is said through `logging`."""

import logging
import math
import time

from robustline.doe.wording import duration_text

# Shorter work is done before an estimate would be of use.
_NOTABLE_SECONDS = 60.0
# Starting a worker takes seconds, so the pace is not believed any sooner.
_WATCH_SECONDS = 10.0
# An estimate is rough, so it is given again only when it is out by this factor.
_CORRECTION_FACTOR = 2


class Timing:
    """Estimates from the model's cost formula where it has one, and else from the pace so far."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._evaluations = 0
        self._promised_end = -math.inf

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
        if left > _CORRECTION_FACTOR * (self._promised_end - now):
            self.say(f"The other {self._evaluations - done:,} evaluations of the search", left)
