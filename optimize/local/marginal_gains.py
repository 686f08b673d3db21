"""What the slopes at an optimum predict, so that a candidate can be moved without a new search."""

from dataclasses import dataclass

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.engine.scores import Score
from robustline.optimize.local.linear_step import best_step
from robustline.optimize.local.relaxation import Relaxation
from robustline.optimize.spaces.space import Candidate

# Rounding spoils a move onto a bound, so the move is repeated with what is left.
_ROUNDING_REPAIRS = 12
# A predicted excess this small is the error of the solver.
_MET = 1e-7


@dataclass(frozen=True)
class MarginalGains:
    """The slopes of the loss and the excesses near an optimum, and what they predict.

    Attributes:
        centre: Where they were measured.
        slopes: By coordinate and criterion.
        reach: How far from the centre they are trusted.
        prices: What one unit of each excess is worth in loss; 0 for a constraint that is slack.
    """

    relaxation: Relaxation
    centre: Floats
    slopes: Floats
    reach: Floats
    prices: Floats

    def priced_loss(self, score: Score) -> float:
        """The loss that a candidate would have, once moved onto the bounds that hold it back."""
        return np.inf if score.failed else float(score.values[0] + self.prices @ score.excesses)

    def merit(self, score: Score) -> float:
        """The priced loss of a candidate within reach. One beyond it is taken as it is.

        Places are cheap, but no number of them makes up for a missing machine.
        """
        if score.failed:
            return np.inf
        distances = np.abs(self.relaxation.point(score.candidate) - self.centre)
        if (distances <= self.reach).all():
            return self.priced_loss(score)
        return float(score.values[0]) if score.feasible else np.inf

    def onto_bounds(self, score: Score, margins: Floats) -> Candidate:
        """The nearest candidate that is predicted to keep just these margins from the bounds."""
        start, excesses = self.relaxation.point(score.candidate), score.excesses + margins

        def predicted(point: Floats) -> tuple[float, float]:
            change = (point - start) @ self.slopes
            return (excesses + change[1:]).max(initial=_MET), change[0]

        # A continuous input repairs a rounding exactly, but one more place may do it for less.
        ways = [True] if self.relaxation.whole.all() else [False, True]
        points = [self._moved(start, excesses, repair_by_whole=way) for way in ways]
        return self.relaxation.candidate(score.candidate, min(points, key=predicted))

    def _moved(self, start: Floats, excesses: Floats, *, repair_by_whole: bool) -> Floats:
        relaxation, slopes = self.relaxation, self.slopes[:, 1:]
        # A bound that has a price is approached from both sides, so that no slack is wasted.
        priced = self.prices > 0
        point, reach, aim = start, self.reach, np.zeros(len(excesses))
        for _ in range(_ROUNDING_REPAIRS):
            missed = excesses + (point - start) @ slopes + aim
            values = np.concatenate([[0], missed, -missed[priced]])
            both = np.column_stack([np.zeros(len(point)), slopes, -slopes[:, priced]])
            point = relaxation.rounded(
                point + best_step(relaxation, point, reach, values, both).move
            )
            broken = np.maximum(excesses + (point - start) @ slopes, 0)
            if not repair_by_whole:
                reach = np.where(relaxation.whole, 0, reach)
            elif broken.any():
                aim = aim + broken
            else:
                break
        return point
