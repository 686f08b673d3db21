"""The record that a search keeps as it goes."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from robustline.models import Failure, Setting
from robustline.optimize.engine.scores import Score
from robustline.optimize.engine.timing import Timing
from robustline.optimize.spaces.space import Candidate

# The record stays small however long the search is.
MAX_HISTORY = 1_000
MAX_CAUSES = 10

# The least time between two labels of one stage.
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
        has_values: Whether the expressions have been computed for any candidate.
        failed_on_a_seed: The candidates of a random model that failed without being refused.
    """

    def __init__(self, progress: Callable[[str], None] | None) -> None:
        self.evaluations = 0
        self.history: list[tuple[int, Score, str]] = []
        self.failures: dict[Failure, FailureCount] = {}
        self.failed_on_a_seed: set[Candidate] = set()
        self.warnings: list[str] = []
        self.has_values = False
        self.timing = Timing()
        self._progress = progress
        self._stage, self._reported_at = "", 0.0

    def evaluating(self, count: int, stage: str) -> None:
        """Count a batch of settings, and label it if its stage is new or has gone on for long."""
        if stage != self._stage:
            self._report(stage, stage.capitalize())
        elif time.monotonic() >= self._reported_at + _PROGRESS_SECONDS:
            self._report(stage, f"{stage.capitalize()} ({self.evaluations:,} done)")
        self.timing.note(self.evaluations)
        self.evaluations += count

    def _report(self, stage: str, label: str) -> None:
        self._stage, self._reported_at = stage, time.monotonic()
        if self._progress:
            self._progress(label)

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
        """How many candidates were refused, or else failed."""
        return sum(t.count for failure, t in self.failures.items() if failure.refused == refused)
