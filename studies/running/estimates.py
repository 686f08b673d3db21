"""Saying how long work will take, if that is long. It is said through `logging`, as a warning."""

import logging
import time
from collections.abc import Sequence

NOTABLE_SECONDS = 120.0
"""Shorter work is done before an estimate would be of use."""

# How long work is watched before its pace is believed. Starting a process takes seconds, and
# compiling a model whose cost is known anyway may take half a minute.
_WATCH_SECONDS = 10.0
_WATCH_SECONDS_IF_KNOWN = 120.0
_CORRECTION_FACTOR = 2
"""An estimate is rough, so it is given again only when it is out by this much."""
_ROUNDS_TO_CORRECT = 3
"""A round is one piece of work for each job. With fewer, the pace could be out by that factor."""
_LEAST_SECONDS = 1e-6

Costs = Sequence[float | None]
"""The seconds of each evaluation by its model's formula, or None where there is none."""


class TimeLeft:
    """The time that is left for a batch and for the like ones that are expected to follow it."""

    def __init__(self, noun: str = "evaluation") -> None:
        self._noun = noun
        self.expect(0)

    def expect(self, batches: int) -> None:
        """Take the next batches, which cost about the same each, as one piece of work."""
        self._batches_ahead = batches
        self._when_said, self._work_when_said = time.monotonic(), 0.0
        self._promised_end: float | None = None
        self._work_done = self._work_left = self._round = 0.0
        self._count_left, self._jobs, self._known = 0, 1, False

    def begin(self, costs: Costs, jobs: int) -> None:
        """A batch starts, with these evaluations to make and `jobs` at a time."""
        if not self._batches_ahead:
            self.expect(1)
        batches = self._batches_ahead
        self._batches_ahead -= 1
        self._jobs, self._known = min(jobs, len(costs)), None not in costs
        self._work_left, self._count_left = batches * _work(costs), batches * len(costs)
        if costs and self._known and not self._work_done:
            longest = max(cost or 0.0 for cost in costs)
            self._say(max(self._work_left / self._jobs, batches * longest), 0.0)

    def advance(self, costs: Costs) -> None:
        """These evaluations are done."""
        if not costs:
            return
        self._work_done += _work(costs)
        self._work_left -= _work(costs)
        self._count_left -= len(costs)
        # Evaluations of known cost arrive a chunk at a time, and the others one by one.
        self._round = self._round or self._jobs * (_work(costs) if self._known else 1.0)
        # Jobs that start together end together, so a round counts as done with its first result.
        nearly_done = min(-self._work_done % self._round, self._work_left)
        credited = self._work_done + nearly_done
        work, elapsed = credited - self._work_when_said, time.monotonic() - self._when_said
        if self._has_seen_enough(work, elapsed):
            self._say(elapsed * (self._work_left - nearly_done) / work, credited)

    def _has_seen_enough(self, work: float, elapsed: float) -> bool:
        """Whether what has happened since the last estimate shows the pace."""
        if self._promised_end is not None and work < _ROUNDS_TO_CORRECT * self._round:
            return False
        return elapsed > (_WATCH_SECONDS_IF_KNOWN if self._known else _WATCH_SECONDS)

    def _say(self, seconds: float, work_done: float) -> None:
        # Here, because every worker process imports this module and has no use for pandas.
        from robustline.doe.wording import duration_text

        now = time.monotonic()
        if seconds < NOTABLE_SECONDS:
            return
        if self._promised_end is not None:
            promised = self._promised_end - now
            if promised / _CORRECTION_FACTOR < seconds < promised * _CORRECTION_FACTOR:
                return
        self._promised_end, self._when_said, self._work_when_said = now + seconds, now, work_done
        work = self._noun if self._count_left == 1 else f"{self._count_left:,} {self._noun}s"
        logging.getLogger(__name__).warning(
            "The next %s will take roughly %s.", work, duration_text(seconds)
        )


def _work(costs: Costs) -> float:
    """Evaluations of unknown cost count alike. None is quite free, for work is divided by."""
    return sum(1.0 if cost is None else max(cost, _LEAST_SECONDS) for cost in costs)
