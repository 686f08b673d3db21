"""Rounding the coarse whole numbers first, so that the fine ones can still make up for it.

Balancing may end at three and a half machines, with buffers that suit neither three nor four.
"""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from robustline.doe.ratios import Floats
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.local.marginal_gains import MarginalGains
from robustline.optimize.local.relaxation import Relaxation
from robustline.optimize.spaces.space import Candidate

# An input is coarse if one unit changes the loss this many times as much as one of the finest
# input, as a machine does beside a buffer place.
_COARSE_FACTOR = 5
# A value this near to a whole number is not rounded the other way.
_CLEAR_FRACTION = 0.1


Rounding = tuple[Relaxation, Floats]
"""What may still move once the coarse inputs are fixed, and the point to start from."""


def roundings(point: Floats, gains: MarginalGains) -> list[Rounding]:
    """Up to two ways to fix the coarse inputs.

    One takes the nearest values. The other takes those that help to meet the constraints or, if
    these are the same, rounds the most doubtful value the other way.
    """
    coarse = _coarse(gains)
    if not coarse.any():
        return []
    nearest = np.where(coarse, point.round(), point)
    fractions = point - nearest
    doubtful = np.abs(fractions) > _CLEAR_FRACTION
    turned = doubtful & (fractions * (gains.slopes[:, 1:] @ gains.prices) < 0)
    if not turned.any():
        turned = doubtful & (np.arange(len(point)) == np.abs(fractions).argmax())
    starts = [nearest, nearest + turned * np.sign(fractions)] if turned.any() else [nearest]
    return [(gains.relaxation.fixing(coarse, start), start) for start in starts]


def better_rounding(
    scorer: Scorer, unfixed: Relaxation, end: Candidate, gains: MarginalGains
) -> Rounding | None:
    """The change of one or two coarse values that promises most at the prices of a balanced end."""
    point, coarse = unfixed.point(end), gains.relaxation.low == gains.relaxation.high
    units = np.eye(len(point))[coarse]
    steps = [
        step
        for step in (*units, *-units)
        if (unfixed.low <= point + step).all() and (point + step <= unfixed.high).all()
    ]
    scores = scorer([end, *(unfixed.candidate(end, point + step) for step in steps)])
    if scores[0].failed or not steps:
        return None
    base, *losses = map(gains.priced_loss, scores)
    singles = [(loss - base, step) for loss, step in zip(losses, steps, strict=True)]
    # Only a swap: two steps in one direction would go far beyond where the prices hold.
    swaps = [
        (one[0] + other[0], one[1] + other[1])
        for one, other in combinations(singles, 2)
        if (one[1] + other[1]).any() and (one[1] + other[1]).sum() == 0
    ]
    change, step = min([*singles, *swaps], key=lambda move: move[0])
    return (unfixed.fixing(coarse, point + step), point + step) if change < 0 else None


def _coarse(gains: MarginalGains) -> NDArray[np.bool_]:
    relaxation = gains.relaxation
    coarse = np.zeros(len(relaxation.whole), dtype=bool)
    # An input's stations are judged together, because the slope at one of them is noisy.
    inputs = [np.flatnonzero(relaxation.names == name) for name in np.unique(relaxation.names)]
    effects = [np.median(np.abs(gains.slopes[own, 0])) for own in inputs]
    for own, effect in zip(inputs, effects, strict=True):
        coarse[own] = effect > _COARSE_FACTOR * min(effects)
    for span, _ in relaxation.splits:
        coarse[span] = False
    return coarse
