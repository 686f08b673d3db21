"""Taguchi's quadratic quality loss."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from robustline.doe.errors import DesignError

LossFormula = Callable[[Mapping[str, float], float, float], float]
"""From a setting's statistics, the target and the tolerance: how many tolerances a unit is off,
as a root mean square."""


@dataclass(frozen=True)
class Loss:
    """Taguchi's quadratic loss: a unit at `tolerance` costs `cost`.

    The tolerance is a distance from the target, or for `larger` and `smaller` the limit itself.

    Attributes:
        cost: The money that is lost on one unit at the tolerance.
        tolerance: In the unit of the response.
    """

    cost: float
    tolerance: float

    def __post_init__(self) -> None:
        if not (0 < self.cost < math.inf and 0 < self.tolerance < math.inf):
            raise DesignError("A loss needs a cost and a tolerance that are both above 0.")


def from_mean_and_spread(values: Mapping[str, float], target: float, tolerance: float) -> float:
    """For a ratio that leaves out the distance from the target."""
    return math.hypot(values["sd"], values["mean"] - target) / tolerance


def from_deviation(values: Mapping[str, float], target: float, tolerance: float) -> float:
    """For a ratio that is the mean squared deviation from the ideal, in decibels."""
    return _root_mean_square(values["sn"]) / tolerance


def from_reciprocal(values: Mapping[str, float], target: float, tolerance: float) -> float:
    """For a ratio that is the mean square of 1/y, in decibels."""
    return _root_mean_square(values["sn"]) * tolerance


def _root_mean_square(sn: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.power(10.0, -sn / 20))
