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


@dataclass(frozen=True)
class MarginalGains:
    """The slopes of the loss and the excesses near an optimum, and what they predict.

    Attributes:
        slopes: By coordinate and criterion.
        prices: What one unit of each excess is worth in loss; 0 for a constraint that is slack.
    """

    relaxation: Relaxation
    slopes: Floats
    reach: Floats
    prices: Floats

    def merit(self, score: Score) -> float:
        """The loss that a candidate would have, once moved onto the bounds that hold it back."""
        return np.inf if score.failed else float(score.values[0] + self.prices @ score.excesses)

    def onto_bounds(self, score: Score, margins: Floats) -> Candidate:
        """The nearest candidate that is predicted to keep just these margins from the bounds."""
        relaxation, start = self.relaxation, self.relaxation.point(score.candidate)
        excesses, slopes = score.excesses + margins, self.slopes[:, 1:]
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
            if not relaxation.whole.all():
                reach = np.where(relaxation.whole, 0, reach)
            elif broken.any():
                aim = aim + broken
            else:
                break
        return relaxation.candidate(score.candidate, point)
