"""Simulating finalists on fresh random numbers, for long enough to reach a precision."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robustline.models import Setting
from robustline.optimize.engine.scorer import Scorer, Stage
from robustline.optimize.engine.scores import Score
from robustline.optimize.engine.state import CONFIRMATION_SEEDS, SearchState
from robustline.optimize.problem.descriptions import describe_all
from robustline.optimize.spaces.space import Candidate

DEFAULT_PRECISION = 0.001

# The most simulation per finalist: by default, and where the user stated a precision.
_DEFAULT_SECONDS = 4.0
_ASKED_SECONDS = 600.0
# A first short simulation shows how much the precision will take.
_PILOT_SECONDS = 0.05
_MOST_SEEDS = 200
# The work is planned for this share of the width wanted, so that one more attempt usually does.
_PLANNED_WIDTH_SHARE = 0.7
# An objective of zero allows no width at all. These two keep the arithmetic finite.
_LEAST_WIDTH = 1e-100
_LARGEST_SHORTFALL = 1e9


@dataclass
class Sampling:
    """Makes scorers on fresh random numbers, and learns how much work the precision takes.

    Work is a simulation's seconds per candidate where the run length can be set, and a
    number of seeds otherwise.
    """

    state: SearchState
    near: Candidate
    precision: float
    by_length: bool
    work: float
    most_work: float

    @classmethod
    def plan(
        cls, state: SearchState, near: Candidate, precision: float | None
    ) -> "Sampling | None":
        """Start from the least work that makes sense. None if nothing can be simulated."""
        usual = state.plain.effort_near([near])
        stated = precision or _model_precision(state, near)
        precision = stated or DEFAULT_PRECISION
        seconds = _ASKED_SECONDS if stated else _DEFAULT_SECONDS * state.budget.conclusion_scale
        least = _PILOT_SECONDS
        if usual.random and usual.seconds:
            least = max(least, usual.seconds)
        if state.budget.seconds:
            least = min(least, seconds)
        sampling = cls(
            state, near, precision, by_length=True, work=least, most_work=max(least, seconds)
        )
        if sampling._simulation("pilot", least):
            return sampling
        if not usual.random:
            return None
        if usual.seconds:
            seeds = max(CONFIRMATION_SEEDS, min(_MOST_SEEDS, seconds / usual.seconds))
        else:
            seeds = _MOST_SEEDS if stated else CONFIRMATION_SEEDS
        return cls(
            state, near, precision, by_length=False, work=CONFIRMATION_SEEDS, most_work=seeds
        )

    def scorer(self, name: str, share: float = 1.0) -> Scorer:
        """A scorer that does this share of the work."""
        if self.by_length and (scorer := self._simulation(name, self.work * share)):
            return scorer
        return self.state.scorer(Stage(name, self.state.fresh_seeds(math.ceil(self.work * share))))

    def _simulation(self, name: str, seconds: float) -> Scorer | None:
        state = self.state

        def accurate(setting: Setting) -> Setting:
            return state.advisor.accurate(setting, self.precision) if state.advisor else {}

        own = state.simulation(name, self.near, seconds)
        return own or state.simulation(name, self.near, seconds, accurate)

    def shortfall(self, score: Score) -> float:
        """The widest interval, of objectives and constraints, as a multiple of the width wanted."""
        # An excess is already a share of its bound.
        sizes = np.concatenate([np.abs(score.losses), np.ones(len(score.excesses))])
        widths = np.nan_to_num(score.estimate.half_widths)
        return float((widths / np.maximum(sizes * self.precision, _LEAST_WIDTH)).max())

    def learn(self, scores: Sequence[Score], share: float = 1.0) -> None:
        """Raise the work to what these scores, made with a share of it, show to be needed."""
        shortfalls = [
            min(self.shortfall(score), _LARGEST_SHORTFALL) for score in scores if not score.failed
        ]
        # A half-width falls with the square root of the work.
        needed = self.work * share * (max(shortfalls, default=0.0) / _PLANNED_WIDTH_SHARE) ** 2
        self.work = min(self.most_work, max(self.work, needed))

    def can_improve(self, score: Score) -> bool:
        """Whether a score falls short of the precision, and more work is allowed."""
        return not score.failed and self.shortfall(score) > 1 and self.work < self.most_work


def _model_precision(state: SearchState, near: Candidate) -> float | None:
    """The precision that the model itself was given, if it is no looser than the default."""
    described = describe_all(state.problem.evaluator, state.problem.settings(near)[:1])
    given = described[0].inputs.get("precision") if described and state.advisor else None
    return given if isinstance(given, float) and given <= DEFAULT_PRECISION else None
