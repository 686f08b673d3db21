"""The rules that lead from scores to a verdict."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from robustline.doe.advice.result import Verdict
from robustline.doe.analysis.coding import Setting
from robustline.doe.ratios import Floats

LIKELY = 0.8
CLEAR = 0.975
"""With this chance, the 95% interval of the gain lies above 0."""

# The fresh runs must show the gain by themselves with this chance, since the model may be wrong.
FRESH_SUPPORT = 0.95
# A confirmation fails if it falls short of the gain that was promised with this chance,
_AGAINST = 0.95
# and shows less than this share of it.
_KEPT_PROMISE = 0.25
_MOST_RIVALS = 8


class Scoring(ABC):
    """The scores of one response, or of several together. Draws are paired between settings.

    Attributes:
        current: Today's setting, which is the baseline. Without it, the average run is.
        runs: The settings of the experiment's runs, the best first.
        negligible: A gain of no more than this counts as none.
    """

    current: Setting | None
    runs: Sequence[Setting]
    negligible: float

    @abstractmethod
    def scores(self, setting: Setting | None) -> Floats:
        """Draws of a setting's true score, or for None of the average run's."""

    @abstractmethod
    def fresh_scores(self, setting: Setting) -> Floats | None:
        """The same by its fresh runs alone, if it has had any."""

    @abstractmethod
    def on_target(self, setting: Setting) -> bool | None: ...

    def gains(self, setting: Setting) -> Floats:
        return self.scores(setting) - self.scores(self.current)

    def chance_above(self, gains: Floats) -> float:
        return float((gains > self.negligible).mean())

    def chance_better(self, setting: Setting) -> float:
        return self.chance_above(self.gains(setting))

    def fresh_support(self, setting: Setting) -> float | None:
        """The chance that it is better by its fresh runs alone, if it has had any."""
        fresh = self.fresh_scores(setting)
        return None if fresh is None else self.chance_above(fresh - self.scores(self.current))


class Ground(Enum):
    """Why a verdict was given."""

    CLEAR_GAIN = auto()
    LIKELY_GAIN = auto()
    NO_CLEAR_GAIN = auto()
    WEAK_CONFIRMATION = auto()
    CONTRADICTION = auto()
    OFF_TARGET = auto()
    ALREADY_CURRENT = auto()
    FAILED_CONFIRMATION = auto()


_VERDICTS = {
    Ground.CLEAR_GAIN: Verdict.ADOPT,
    Ground.LIKELY_GAIN: Verdict.CONFIRM,
    Ground.FAILED_CONFIRMATION: Verdict.REJECT,
}


@dataclass(frozen=True)
class Decision:
    """`rejected` is the setting whose confirmation failed."""

    setting: Setting
    ground: Ground
    rejected: Setting | None = None

    @property
    def verdict(self) -> Verdict:
        return _VERDICTS.get(self.ground, Verdict.INCONCLUSIVE)


def decide(scoring: Scoring, setting: Setting) -> Decision:
    """The verdict on a setting that no other is clearly better than."""
    if scoring.on_target(setting) is False:
        return Decision(setting, Ground.OFF_TARGET)
    if setting == scoring.current:
        return Decision(setting, Ground.ALREADY_CURRENT)
    chance, support = scoring.chance_better(setting), scoring.fresh_support(setting)
    if support is None:
        return Decision(setting, Ground.LIKELY_GAIN if chance >= LIKELY else Ground.NO_CLEAR_GAIN)
    if chance >= CLEAR and support >= FRESH_SUPPORT:
        return Decision(setting, Ground.CLEAR_GAIN)
    return Decision(setting, Ground.WEAK_CONFIRMATION)


def rejection(scoring: Scoring, setting: Setting, promised: float) -> Decision | None:
    """What to use instead, if the setting's fresh runs are clearly no better than the baseline.

    Args:
        promised: The gain that was expected of it before those runs.
    """
    fresh = scoring.fresh_scores(setting)
    if fresh is None or setting == scoring.current:
        return None
    gains = fresh - scoring.scores(scoring.current)
    fell_short = (gains <= max(promised, scoring.negligible)).mean() >= _AGAINST
    little_left = np.median(gains) <= max(_KEPT_PROMISE * promised, scoring.negligible)
    if not (fell_short and little_left) or scoring.chance_above(gains) >= LIKELY:
        return None
    others = [run for run in scoring.runs[:2] if run != setting]
    instead = others[0] if others else setting
    if scoring.current is not None and scoring.chance_better(instead) < CLEAR:
        instead = scoring.current
    return Decision(instead, Ground.FAILED_CONFIRMATION, rejected=setting)


def is_as_good(scoring: Scoring, setting: Setting, advised: Setting, free: Collection[str]) -> bool:
    """Whether it differs from the advised one only in free factors, or in how it meets a target.

    A setting that is likely better is as good too.
    """
    if all(name in free for name in setting if setting[name] != advised[name]):
        return setting != scoring.current
    lead = scoring.scores(setting) - scoring.scores(advised)
    if scoring.on_target(setting) and setting != scoring.current:
        return scoring.chance_above(-lead) < LIKELY
    return scoring.chance_above(lead) >= LIKELY


def clearly_better_run(scoring: Scoring, setting: Setting) -> Setting | None:
    """The run that most surely beats the setting, if any clearly does."""
    rivals = scoring.runs[:_MOST_RIVALS]
    # By the model, or by the setting's fresh runs alone, in case the model excuses them.
    views = [
        own for own in (scoring.scores(setting), scoring.fresh_scores(setting)) if own is not None
    ]
    chances = [
        0.0
        if rival == setting
        else max(scoring.chance_above(scoring.scores(rival) - ours) for ours in views)
        for rival in rivals
    ]
    best = int(np.argmax(chances))
    return rivals[best] if chances[best] >= CLEAR else None
