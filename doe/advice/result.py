"""Advice as data. The terminal, the page and the JSON all show this."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum, auto

from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.prediction import Interval


class Verdict(StrEnum):
    """What to do with the advised setting."""

    ADOPT = auto()
    """It has had a fresh run or an exact evaluation, and its gain is clear."""
    CONFIRM = auto()
    """A gain is likely, but it has had no fresh run."""
    INCONCLUSIVE = auto()
    """The evidence does not show a clear gain, or no setting reaches the target."""
    REJECT = auto()
    """The confirmation was clearly no better than the baseline. `setting` replaces it."""


@dataclass(frozen=True, kw_only=True)
class Suspect:
    """A reading far from its run's others, or a run far from the model. It stays in the analysis.

    Attributes:
        rows: Of the table of readings, from 0: one for a reading, and all of a run's for a run.
        run: Its run's number, from 1.
        value: The reading, or the run's mean or slope.
        usual: What the other readings, or the other runs, suggest in its place.
    """

    kind: str
    rows: tuple[int, ...]
    run: int
    value: float
    usual: float


@dataclass(frozen=True, kw_only=True)
class Advice:
    """What to set, and how far the evidence supports it.

    Attributes:
        setting: The one setting that the headline gives.
        verdict: What to do with the setting.
        reasons: Sentences on why the verdict is what it is.
        expected: By statistic, the forecast at `setting`. Its values agree with each other.
        intervals: The 95% interval of each true value. Both ends are equal for an exact result.
        baseline: "current", or "average" where no current setting is given.
        baseline_expected: By statistic, the forecast at the baseline.
        judged_by: The goal's own statistic; or "deviation" for a nominal or dynamic goal with a
            target: the mean squared deviation from that target, in decibels.
        gain: Over the baseline, in what it is judged by. Positive is always better.
        gain_interval: The 95% interval of `gain`.
        chance_better: The chance that the true gain is more than negligible.
        best_run: The levels of the best run of the experiment.
        on_target: Whether the expected miss is within the spread. None without a target.
        aliases: For each factor that stands out, the interactions that it is confounded with.
        free: The factors that make no clear difference here, and may be set by cost.
        rejected: For the verdict "reject", the setting whose confirmation failed.
        confirmed: Whether `setting` has had a fresh run or an exact evaluation.
        loss, baseline_loss: The expected quality loss per unit, if the response has a loss.
        suspects: Readings and runs that look wrong.
        without_suspects: The setting that would be advised without them.
        warnings: Sentences on drift, and on a setting that is like a run that failed.
    """

    setting: Setting
    verdict: Verdict
    reasons: tuple[str, ...]
    expected: Mapping[str, float]
    intervals: Mapping[str, Interval]
    baseline: str
    baseline_expected: Mapping[str, float]
    judged_by: str
    gain: float
    gain_interval: Interval
    chance_better: float
    best_run: Setting
    on_target: bool | None
    aliases: Mapping[str, tuple[str, ...]]
    free: tuple[str, ...]
    rejected: Setting | None
    confirmed: bool
    loss: float | None
    baseline_loss: float | None
    suspects: tuple[Suspect, ...] = ()
    without_suspects: Setting | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class JointAdvice:
    """The advice for all responses together. It is judged by the compromise's score, from 0 to 1.

    Attributes:
        setting: The advised setting.
        verdict: What to do with it.
        reasons: Sentences on why the verdict is what it is.
        expected, intervals: By response, and then by statistic.
        baseline: "current", or "average" where no current setting is given.
        gain: In score, over the baseline.
        gain_interval: The 95% interval of `gain`.
        chance_better: The chance that the true gain is more than negligible.
        best_run: The levels of the best run of the experiment.
        on_target: Whether every response that has a target is on it. None if none has.
        rejected: For the verdict "reject", the setting whose confirmation failed.
        confirmed: Whether `setting` has had a fresh run, or was evaluated exactly.
    """

    setting: Setting
    verdict: Verdict
    reasons: tuple[str, ...]
    expected: Mapping[str, Mapping[str, float]]
    intervals: Mapping[str, Mapping[str, Interval]]
    baseline: str
    gain: float
    gain_interval: Interval
    chance_better: float
    best_run: Setting
    on_target: bool | None
    rejected: Setting | None
    confirmed: bool
