"""The record that a search keeps as it goes."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from robustline.models import Failure, Setting
from robustline.optimize.engine.scores import Score

MAX_HISTORY = 1_000
MAX_CAUSES = 10

_PROGRESS_SECONDS = 2.0
_OTHER_CAUSES = "Other causes."


@dataclass
class FailureCount:
    """How often one cause of failure came up, and for which setting first."""

    setting: Setting
    count: int = 0


class Journal:
    """Counts evaluations and failures, follows the best score, and reports progress.

    Attributes:
        history: Each improvement: the evaluation at which it came, its score and its stage.
        read_any: Whether the expressions have been worked out for any candidate.
    """

    def __init__(self, progress: Callable[[str], None] | None) -> None:
        self.evaluations = 0
        self.history: list[tuple[int, Score, str]] = []
        self.failures: dict[Failure, FailureCount] = {}
        self.warnings: list[str] = []
        self.has_values = False
        self._progress = progress
        self._stage, self._labelled = "", 0.0

    def evaluating(self, count: int, stage: str) -> None:
        """Count a batch of settings, and label it if its stage is new or has gone on for long."""
        now, going_on = time.monotonic(), stage == self._stage
        if self._progress and not (going_on and now < self._labelled + _PROGRESS_SECONDS):
            so_far = f" ({self.evaluations:,} done)" if going_on else ""
            self._progress(stage.capitalize() + so_far)
            self._stage, self._labelled = stage, now
        self.evaluations += count

    def improved(self, evaluation: int, score: Score, stage: str) -> None:
        """Note a new best score."""
        if len(self.history) >= MAX_HISTORY:
            del self.history[1::2]
        self.history.append((evaluation, score, stage))

    def failed(self, failure: Failure, setting: Setting) -> None:
        """Note a failure. Only the first few causes of each kind are kept apart."""
        alike = sum(known.refused == failure.refused for known in self.failures)
        if failure not in self.failures and alike >= MAX_CAUSES:
            failure = Failure(_OTHER_CAUSES, failure.refused)
        self.failures.setdefault(failure, FailureCount(setting)).count += 1

    def count(self, *, refused: bool) -> int:
        """How many candidates were refused, or else broke down."""
        return sum(t.count for failure, t in self.failures.items() if failure.refused == refused)
