"""The best move of a limited length, where the loss and the excesses are taken to be linear."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.local.relaxation import Relaxation

# The move is scaled until its coordinates use about this share of their reach, in the mean square.
_USUAL_SHARE = 0.7
_RESCALINGS = 4
# A constraint that cannot be met within the reach gets this price, and pulls as hard as it can.
_HIGHEST_PRICE = 1e3
_SOLVER_OPTIONS = {"ftol": 1e-14, "gtol": 1e-9, "maxiter": 200}


@dataclass(frozen=True)
class LinearStep:
    """A move, and what one unit of each excess is worth in loss."""

    move: Floats
    prices: Floats


def best_step(
    relaxation: Relaxation, point: Floats, reach: Floats, values: Floats, slopes: Floats
) -> LinearStep:
    """The steepest move that keeps the constraints, the totals and the bounds.

    Args:
        reach: How far each coordinate may move.
        values: The loss and the excesses at the point.
        slopes: Theirs, by coordinate.
    """
    excesses, columns = list(values[1:]), list(slopes[:, 1:].T)
    for span, totals in relaxation.splits:
        inside = np.zeros(len(point))
        inside[span] = 1
        excesses += [point[span].sum() - totals[-1], totals[0] - point[span].sum()]
        columns += [inside, -inside]
    # In units of each reach, and with every constraint's gradient of length 1.
    normals = np.array(columns).reshape(-1, len(point)) * reach
    lengths = np.linalg.norm(normals, axis=1)
    lengths[lengths == 0] = np.inf
    normals, gaps = normals / lengths[:, None], np.array(excesses) / lengths
    units = np.where(reach > 0, reach, np.inf)
    lower = np.maximum((relaxation.low - point) / units, -1)
    upper = np.minimum((relaxation.high - point) / units, 1)
    gradient = slopes[:, 0] * reach
    stiffness = _size(gradient) or 1.0
    for rescalings_left in range(_RESCALINGS if gradient.any() else 0, -1, -1):
        move, prices = _nearest_allowed(-gradient / stiffness, normals, gaps, lower, upper)
        if rescalings_left:
            stiffness *= np.clip(_size(move) / _USUAL_SHARE, 0.2, 2)
    return LinearStep(move * reach, (prices * stiffness / lengths)[: len(values) - 1])


def _size(vector: Floats) -> float:
    return float(np.sqrt(np.mean(vector**2)))


def _nearest_allowed(
    wanted: Floats, normals: Floats, gaps: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """The nearest move for which gaps + normals @ move <= 0, and the multipliers.

    The dual problem has one unknown per constraint, however many coordinates there are.
    """
    from scipy.optimize import minimize

    def move_at(prices: Floats) -> Floats:
        return np.clip(wanted - prices @ normals, lower, upper)

    def dual(prices: Floats) -> tuple[float, Floats]:
        move = move_at(prices)
        missed = gaps + normals @ move
        return -float(move @ (move / 2 - wanted) + prices @ missed), -missed

    prices = np.zeros(len(gaps))
    if len(gaps):
        bounds = [(0, _HIGHEST_PRICE * (1 + np.linalg.norm(wanted)))] * len(gaps)
        options: Any = _SOLVER_OPTIONS
        prices = minimize(
            dual, prices, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x
    return move_at(prices), prices
