"""How alike two observations are expected to be: the covariance function, and its prior.

With r the distance between two settings, each axis in its own length scale,

    k = w exp(-r² / 2) + (1 - w) Matérn-5/2(r)
    K = amplitude [k + 1 + same seed × (shift + drift k) + same observation × noise]

The weight w lets the data choose how smooth the model is. The 1 is an unknown mean. The terms for a
shared seed are those of Pearce, Poloczek and Branke (2022): with common random numbers, a
difference can be known far better than either value.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from sklearn.gaussian_process.kernels import Kernel

from robustline.doe.ratios import Floats

# The parameters, as logarithms: a length scale for each axis, and then these. w is given as odds.
_OTHERS = 5
# Two different choices are as far apart as half of a numeric range. This is the square.
_UNLIKE = 0.25

# Each prior is normal in the logarithm: its median, its spread, and the bounds.
_LENGTH = (0.5, 1.2, 0.01, 100.0)
_AMPLITUDE = (1.0, 2.5, 1e-3, 1e5)
_SMOOTH_ODDS = (1.0, 4.0, 1e-3, 1e6)
# Without noise, a little is still allowed, for rounding and for steps that k cannot follow.
_ROUNDING = (1e-7, 4.0, 1e-11, 0.1)
_NOISE = (0.02, 3.0, 1e-8, 1e3)
_UNUSED = (1e-12, 1.0, 1e-12, 1e-12)


class Covariance(Kernel):  # type: ignore[misc]
    """A kernel for scikit-learn. The last column of an observation numbers its seeds.

    scikit-learn's own kernels cannot compare seeds or unordered choices.
    """

    def __init__(self, unordered: NDArray[np.bool_], random: bool, parameters: Floats) -> None:
        self.unordered, self.random, self.parameters = unordered, random, parameters
        self._compared: tuple[Floats, Floats] | None = None

    @classmethod
    def prior(cls, unordered: NDArray[np.bool_], random: bool) -> "Covariance":
        """The covariance that is expected before any data."""
        return cls(unordered, random, _priors(len(unordered), random)[:, 0].copy())

    @property
    def theta(self) -> Floats:
        return self.parameters

    @theta.setter
    def theta(self, theta: Floats) -> None:
        self.parameters = np.array(theta)

    @property
    def bounds(self) -> Floats:
        return _priors(len(self.unordered), self.random)[:, 2:]

    def implausibility(self, theta: Floats) -> tuple[float, Floats]:
        """Minus the logarithm of the prior density, and its gradient."""
        median, spread = _priors(len(self.unordered), self.random)[:, :2].T
        z = (theta - median) / spread
        return float(z @ z / 2), z / spread

    def is_stationary(self) -> bool:
        return True

    @property
    def variance(self) -> float:
        """Of the true value at any setting."""
        amplitude = float(np.exp(self.parameters[-_OTHERS]))
        return 2 * amplitude

    @property
    def noise_variance(self) -> float:
        """Of one observation around the true value."""
        amplitude, _, *noises = np.exp(self.parameters[-_OTHERS:])
        return float(amplitude * sum(noises))

    def diag(self, observations: Floats) -> Floats:
        return np.full(len(observations), self.variance + self.noise_variance)

    def between(self, features: Floats, others: Floats) -> Floats:
        """The covariance of the true values at two sets of settings."""
        amplitude, odds = np.exp(self.parameters[-_OTHERS:][:2])
        weights = np.exp(-2 * self.parameters[:-_OTHERS])
        squares = cdist(features, others, "sqeuclidean", w=weights * ~self.unordered)
        for axis in np.flatnonzero(self.unordered):
            squares += weights[axis] * _UNLIKE * (features[:, axis, None] != others[:, axis])
        smooth, rough, _ = _shapes(squares)
        covariance: Floats = amplitude * ((odds * smooth + rough) / (odds + 1) + 1)
        return covariance

    def __call__(
        self, observations: Floats, others: None = None, eval_gradient: bool = False
    ) -> Any:
        amplitude, odds, noise, shift, drift = np.exp(self.parameters[-_OTHERS:])
        weight, weights = odds / (odds + 1), np.exp(-2 * self.parameters[:-_OTHERS])
        gaps = self._squared_gaps(observations)
        smooth, rough, rough_slope = _shapes(gaps @ weights)
        alike = weight * smooth + (1 - weight) * rough
        shared = observations[:, -1, None] == observations[:, -1]
        noises = noise * np.eye(len(observations)), shift * shared, drift * shared * alike
        covariance = amplitude * (alike + 1 + sum(noises))
        if not eval_gradient:
            return covariance
        scale = amplitude * (1 + drift * shared)
        by_length = scale * (weight * smooth + (1 - weight) * rough_slope)
        by_odds = scale * weight * (1 - weight) * (smooth - rough)
        by_others = np.dstack([covariance, by_odds, *(amplitude * part for part in noises)])
        return covariance, np.dstack([by_length[..., None] * gaps * weights, by_others])

    def _squared_gaps(self, observations: Floats) -> Floats:
        """Along each axis. They are kept, since a fit asks for the same ones many times."""
        if self._compared is None or self._compared[0] is not observations:
            gaps = (observations[:, None, :-1] - observations[:, :-1]) ** 2
            gaps[..., self.unordered] = _UNLIKE * (gaps[..., self.unordered] > 0)
            self._compared = (observations, gaps)
        return self._compared[1]


def _shapes(squares: Floats) -> tuple[Floats, Floats, Floats]:
    """The Gaussian and the Matérn curve at squared distances, and the latter's slope times -2."""
    root = np.sqrt(5 * squares)
    decay = np.exp(-root)
    return np.exp(-squares / 2), (1 + root + 5 / 3 * squares) * decay, 5 / 3 * (1 + root) * decay


def _priors(axes: int, random: bool) -> Floats:
    noises = [_NOISE] * 3 if random else [_ROUNDING, _UNUSED, _UNUSED]
    table = np.array([*[_LENGTH] * axes, _AMPLITUDE, _SMOOTH_ODDS, *noises])
    # Distances grow with the root of the number of axes, and the length scales should too.
    table[:axes, 0] *= np.sqrt(axes / 4)
    table[:, [0, 2, 3]] = np.log(table[:, [0, 2, 3]])
    return table
