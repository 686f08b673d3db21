"""Scales on which effects may add up: the response's own, or one that keeps it within limits."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from robustline.doe.ratios import Floats

_LARGEST_EXPONENT = 300.0  # The square of a larger exponential would overflow.


@dataclass(frozen=True)
class BoundedScale:
    """The logarithm of the distance from `low`, or the logit where there is a `high` too."""

    low: float
    high: float

    @classmethod
    def around(cls, values: Floats, limits: tuple[float, float]) -> "BoundedScale | None":
        """With each limit moved out a little if a value lies on it. None if there is none."""
        low, high = limits
        if not np.isfinite(low):
            return None
        if values.min() <= low:
            low -= least_step(values, limits) / 2
        if values.max() >= high:
            high += least_step(values, limits) / 2
        return cls(low, high)

    def forward(self, values: Floats) -> Floats:
        above = np.log(values - self.low)
        return above - np.log(self.high - values) if np.isfinite(self.high) else above

    def back(self, scaled: Floats) -> Floats:
        if np.isfinite(self.high):
            return np.asarray(self.low + (self.high - self.low) * expit(scaled))
        return self.low + np.exp(np.minimum(scaled, _LARGEST_EXPONENT))

    def slope(self, values: Floats) -> Floats:
        return 1 / (values - self.low) + 1 / (self.high - values)


def least_step(values: Floats, limits: tuple[float, float]) -> float:
    """The smallest distance above 0 between a value and a limit."""
    distances = np.minimum(values - limits[0], limits[1] - values)
    distances = distances[(distances > 0) & np.isfinite(distances)]
    return float(distances.min()) if len(distances) else 0.5
