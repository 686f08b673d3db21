"""Noise factors in the same array as the control factors: the mean, and the variance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.ratios import Floats
from robustline.doe.regression.climbing import Scoring, best_setting
from robustline.doe.regression.equation import Equation
from robustline.doe.regression.polynomial import Polynomial, weighted_sum
from robustline.doe.regression.variables import Points, count_points, one_point
from robustline.doe.wording import listing


@dataclass(frozen=True)
class RobustSetting:
    """A setting of the control factors, and what production would see there.

    Attributes:
        transmitted: The variance that each noise factor passes on to the response.
        sd: From all of those, and the error variance.
    """

    setting: Mapping[str, Level]
    mean: float
    transmitted: Mapping[str, float]
    sd: float


@dataclass(frozen=True)
class NoiseModel:
    """The mean and variance of a response while the noise factors vary independently.

    Attributes:
        equation: The equation, which has the noise factors among its variables.
        conditions: For each noise factor, equally likely values with its mean and variance.
    """

    equation: Equation
    conditions: Mapping[str, tuple[Level, ...]]

    @property
    def error_variance(self) -> float:
        """The variance that no factor explains. 0 where the runs leave no error."""
        return self.equation.fit.error_variance if self.equation.error_df else 0.0

    def mean(self, points: Points) -> Floats:
        """The mean at settings of the control factors."""
        centre = self.equation.values(self._without_noise(points))
        # Only a shared curvature makes the mean differ from the value at the noise's centre.
        shifts = [self._under(name, points).mean(axis=0) - centre for name in self.conditions]
        return np.asarray(centre + np.sum(shifts, axis=0))

    def transmitted(self, points: Points) -> dict[str, Floats]:
        """The variance that each noise factor passes on at those settings."""
        return {name: self._under(name, points).var(axis=0) for name in self.conditions}

    def variance(self, points: Points) -> Floats:
        """All the transmitted variance, plus the error variance."""
        transmitted = np.sum(list(self.transmitted(points).values()), axis=0)
        return np.asarray(transmitted + self.error_variance)

    @cached_property
    def mean_polynomial(self) -> Polynomial:
        """The mean model in real units."""
        polynomial = self.equation.polynomial
        for name in self.conditions:
            polynomial = self._averaged(polynomial, name)
        return polynomial

    @cached_property
    def variance_polynomial(self) -> Polynomial:
        """The variance model in real units, with the error variance."""
        whole = self.equation.polynomial
        weights, parts = [1.0], [Polynomial({(): self.error_variance})]
        for name, levels in self.conditions.items():
            with_noise = {m: v for m, v in whole.parts.items() if name in {p.name for p in m}}
            effect = Polynomial(with_noise)
            mean = self._averaged(effect, name)
            for level in levels:
                deviation = weighted_sum([1, -1], [effect.at(name, level), mean])
                weights.append(1 / len(levels))
                parts.append(deviation.times(deviation))
        return weighted_sum(weights, parts)

    def at(self, setting: Mapping[str, Level]) -> RobustSetting:
        """The mean and the spread at one setting."""
        point = one_point(setting)
        return RobustSetting(
            setting={name: setting[name] for name in self.equation.variables if name in setting},
            mean=float(self.mean(point)[0]),
            transmitted={name: float(own[0]) for name, own in self.transmitted(point).items()},
            sd=math.sqrt(self.variance(point)[0]),
        )

    def steadiest(self, *, seed: int = 0) -> RobustSetting:
        """The setting with the least variance, whatever its mean."""
        return self._best(lambda points: -self.variance(points), seed)

    def best(self, ideal: float, *, margin: float = 2.0, seed: int = 0) -> RobustSetting:
        """The setting that is best for both, within the region that was tried.

        Args:
            ideal: For a target, it has the least squared miss plus variance. For `math.inf` it
                has the highest mean − `margin` × sd, and for `-math.inf` the lowest mean +
                `margin` × sd: the value that nearly all of production does better than.
        """

        def score(points: Points) -> Floats:
            mean, variance = self.mean(points), self.variance(points)
            if math.isinf(ideal):
                return math.copysign(1, ideal) * mean - margin * np.sqrt(variance)
            return -((mean - ideal) ** 2) - variance

        return self._best(score, seed)

    def _best(self, score: Scoring, seed: int) -> RobustSetting:
        return self.at(best_setting(self.equation.region, score, seed))

    def _averaged(self, polynomial: Polynomial, name: str) -> Polynomial:
        held = [polynomial.at(name, level) for level in self.conditions[name]]
        return weighted_sum([1 / len(held)] * len(held), held)

    def _without_noise(self, points: Points) -> Points:
        return {name: own for name, own in points.items() if name not in self.conditions}

    def _under(self, name: str, points: Points) -> Floats:
        """The fitted values, with one row for each condition of one noise factor."""
        control, count = self._without_noise(points), count_points(points)
        return np.array(
            [
                self.equation.values({**control, name: np.full(count, level, dtype=object)})
                for level in self.conditions[name]
            ]
        )


def noise_model(equation: Equation, noise_sd: Mapping[str, float] | None = None) -> NoiseModel:
    """Split an equation with noise factors into a model of the mean and one of the variance.

    Args:
        equation: Fitted to `lay_out(..., combined=True)`.
        noise_sd: The standard deviation of numeric noise factors in production, in real units.
            Otherwise it is one coded unit: their two levels are the mean ± 1 sd. The levels of
            a categorical noise factor are equally likely.

    Returns:
        The two models, which can find the most robust setting.
    """
    noise = {name: own for name, own in equation.variables.items() if own.role == "noise"}
    if not noise:
        raise DesignError("The equation has no noise factor. Name one that is in the same array.")
    for term in equation.terms:
        if not term.shared and sum(name in noise for name in term.names) > 1:
            raise DesignError(
                f"The variance model needs an equation that is linear in the noise factors. "
                f"Leave out {term.label}."
            )
    numeric = [name for name, own in noise.items() if own.numeric]
    conditions = {name: own.levels for name, own in noise.items()}
    spreads = {name: noise[name].half_range for name in numeric} | dict(noise_sd or {})
    for name, sd in spreads.items():
        if name not in numeric:
            raise DesignError(
                f"{name!r} is not a numeric noise factor. Those are: {listing(numeric) or 'none'}."
            )
        if not 0 <= sd < math.inf:
            raise DesignError(f"The standard deviation of {name} is {sd:g}. Give 0 or more.")
        conditions[name] = (noise[name].centre - sd, noise[name].centre + sd)
    return NoiseModel(equation, conditions)
