"""A Gaussian process for one objective or constraint."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import minimize
from sklearn.gaussian_process import GaussianProcessRegressor

from robustline.doe.ratios import Floats
from robustline.optimize.surrogate.covariance import Covariance
from robustline.optimize.surrogate.warps import Warp

# Steps of the optimiser, from a new start and from the last fit.
_NEW_STEPS = 30
_FURTHER_STEPS = 6
# A smaller relative change in the likelihood does not alter a proposal.
_FIT_TOLERANCE = 1e-4
# Rounding can make a variance negative. It is kept above this share of the prior's.
_LEAST_VARIANCE = 1e-14


@dataclass(frozen=True)
class GaussianProcess:
    """A fit to warped and standardised values. All predictions are on that scale.

    Attributes:
        warp_number: Which of the warps on offer it took.
        evidence: The logarithm of the density of the unwarped values, to compare fits by.
    """

    regressor: Any
    warp: Warp
    warp_number: int
    centre: float
    spread: float
    evidence: float

    @property
    def covariance(self) -> Covariance:
        fitted: Covariance = self.regressor.kernel_
        return fitted

    def scaled(self, value: float) -> float:
        """A value of the model on the scale of the predictions."""
        return float((self.warp(np.array(value)) - self.centre) / self.spread)

    def unit(self, value: float) -> float:
        """What one unit of the predictions is worth near a value of the model."""
        return float(self.spread / np.exp(self.warp.log_slope(np.array(value))))

    def unscaled(self, predictions: Floats) -> Floats:
        """Predictions as values of the model."""
        return self.warp.undone(predictions * self.spread + self.centre)

    @cached_property
    def _whitening(self) -> Floats:
        factor = self.regressor.L_
        inverse: Floats = solve_triangular(factor, np.eye(len(factor)), lower=True).T
        return inverse

    def predict(self, features: Floats, beside: Floats | None = None) -> tuple[Floats, Floats]:
        """The mean and standard deviation of the true values, or of their excess over `beside`'s.

        scikit-learn's `predict` would add the noise, and its checks take longer than all of this.
        """
        covariance, observed = self.covariance, self.regressor.X_train_[:, :-1]
        links, prior = covariance.between(features, observed), np.array(covariance.variance)
        if beside is not None:
            links -= covariance.between(beside[None], observed)
            prior = 2 * (prior - covariance.between(features, beside[None])[:, 0])
        explained = np.square(links @ self._whitening).sum(axis=1)
        least = _LEAST_VARIANCE * covariance.variance
        return links @ self.regressor.alpha_, np.sqrt(np.maximum(prior - explained, least))

    def expecting(self, observations: Floats) -> "GaussianProcess":
        """The process once these observations are made, if they come out as it predicts."""
        known, targets = self.regressor.X_train_, self.regressor.y_train_
        together = np.vstack([known, observations])
        expected = self.covariance(together)[len(known) :, : len(known)] @ self.regressor.alpha_
        regressor = GaussianProcessRegressor(self.covariance, optimizer=None)
        return replace(self, regressor=regressor.fit(together, np.append(targets, expected)))


def fit_afresh(
    observations: Floats, values: Floats, warps: Sequence[Warp], starts: Sequence[Covariance]
) -> GaussianProcess:
    """The most probable fit, from each start with the warp that suits that start best."""
    fits = []
    for start in starts:
        number = _likeliest_warp(start(observations), values, warps)
        fits.append(_fit(observations, values, warps, number, start, _NEW_STEPS))
    return max(fits, key=lambda fit: fit.evidence)


def fit_further(
    observations: Floats, values: Floats, warps: Sequence[Warp], last: GaussianProcess
) -> GaussianProcess:
    """The last fit, adjusted to a few more observations."""
    return _fit(observations, values, warps, last.warp_number, last.covariance, _FURTHER_STEPS)


def _likeliest_warp(covariance: Floats, values: Floats, warps: Sequence[Warp]) -> int:
    """Each warp is judged at the amplitude that fits it best, which has a closed form."""
    warped = np.column_stack([warp(values) for warp in warps])
    warped -= warped.mean(axis=0)
    misfits = (warped * cho_solve(cho_factor(covariance), warped)).sum(axis=0)
    if not (misfits > 0).all():
        return 0  # The values are all equal.
    stretches = np.array([warp.log_slope(values).sum() for warp in warps])
    return int((stretches - len(values) / 2 * np.log(misfits)).argmax())


def _fit(
    observations: Floats,
    values: Floats,
    warps: Sequence[Warp],
    number: int,
    start: Covariance,
    steps: int,
) -> GaussianProcess:
    warp = warps[number]
    warped = warp(values)
    centre, spread = float(warped.mean()), float(warped.std()) or 1.0

    def most_probable(
        misfit: Callable[[Floats], tuple[float, Floats]], theta: Floats, bounds: Any
    ) -> tuple[Floats, float]:
        def with_prior(parameters: Floats) -> tuple[float, Floats]:
            (value, slope), (cost, cost_slope) = (
                misfit(parameters),
                start.implausibility(parameters),
            )
            return value + cost, slope + cost_slope

        options: Any = {"maxiter": steps, "maxfun": 2 * steps, "ftol": _FIT_TOLERANCE}
        found = minimize(
            with_prior, theta, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return found.x, float(found.fun)

    regressor = GaussianProcessRegressor(start, optimizer=most_probable)
    regressor.fit(observations, (warped - centre) / spread)
    stretch = warp.log_slope(values).sum() - len(values) * np.log(spread)
    evidence = float(regressor.log_marginal_likelihood_value_ + stretch)
    return GaussianProcess(regressor, warp, number, centre, spread, evidence)
