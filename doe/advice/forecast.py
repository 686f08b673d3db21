"""What is expected at a setting, and how sure that is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustline.doe.advice.evidence import Evidence
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.prediction import Interval
from robustline.doe.ratios import Floats

SCORE = "score"

# A miss below this share of the range of the runs is as near as anyone can set a process.
_NEGLIGIBLE_MISS = 0.01


@dataclass(frozen=True, eq=False)
class Outlook:
    """The statistics of one setting, and its score under the key `SCORE`.

    Attributes:
        draws: Possible true values. Those of one forecast are paired from setting to setting.
    """

    expected: Mapping[str, float]
    draws: Mapping[str, Floats]

    def interval(self, name: str) -> Interval:
        return interval_of(self.draws[name], self.expected[name])


def interval_of(draws: Floats, expected: float) -> Interval:
    """The central 95% of the draws, widened if the expected value lies outside."""
    low, high = np.quantile(draws, [0.025, 0.975]).tolist()
    return min(low, expected), max(high, expected)


def unpaired(draws: Sequence[Floats]) -> list[Floats]:
    """Several responses' draws come from one seed, but their errors have nothing in common."""
    shifts = [place * len(draws[0]) // len(draws) + place for place in range(len(draws))]
    return [np.roll(own, shift, axis=0) for own, shift in zip(draws, shifts, strict=True)]


class Forecast(ABC):
    """The outlook of one response at any setting."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.criterion = evidence, evidence.criterion

    @abstractmethod
    def at(self, setting: Setting) -> Outlook:
        """Averaged over the blocks."""

    @abstractmethod
    def average(self) -> Outlook:
        """Of the experiment's runs."""

    @abstractmethod
    def expected_scores(self, settings: Sequence[Setting]) -> Floats:
        """The expected score alone, for many settings at once."""

    @abstractmethod
    def fresh_scores(self, setting: Setting) -> Floats | None:
        """Draws of the score by the setting's fresh runs alone. None if it has had none."""

    @property
    @abstractmethod
    def negligible(self) -> float:
        """A gain in score of no more than this counts as none."""

    @property
    def run_noise(self) -> float:
        """The standard deviation of one run's level, as far as it hides a miss of the target."""
        return 0.0

    def on_target(self, setting: Setting) -> bool | None:
        """Whether the expected miss is within the spread, so that it at most doubles the loss."""
        if not self.criterion.has_target:
            return None
        expected = self.at(setting).expected
        miss = self.criterion.miss(np.array(expected[self.criterion.level]))
        return bool(miss <= self.allowed_miss(expected["sd"] / self.criterion.miss_scale))

    def allowed_miss(self, spread: float) -> float:
        return max(spread, self.run_noise, _NEGLIGIBLE_MISS * self._range)

    @cached_property
    def _range(self) -> float:
        levels = self.evidence.experiment.runs.statistics[self.criterion.level]
        return float(levels.max() - levels.min())
