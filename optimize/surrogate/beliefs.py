"""What the evaluations so far say about every setting, and which would be worth evaluating."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.distance import pdist, squareform
from scipy.special import erfcx, log_ndtr, ndtr

from robustline.doe.ratios import Floats
from robustline.optimize.engine.scores import Score
from robustline.optimize.surrogate.covariance import Covariance
from robustline.optimize.surrogate.cube import Cube
from robustline.optimize.surrogate.process import GaussianProcess, fit_afresh, fit_further
from robustline.optimize.surrogate.warps import possible_warps, straight_over, warps_under_noise

# The warp and the starts are chosen again whenever the data have grown by this factor.
_REFIT_GROWTH = 1.25
# Larger values are cut, so that their squares stay finite.
_LARGEST_VALUE = 1e150
# A failed evaluation teaches far less than an infeasible one, so its risk counts this many times.
_FAILURE_WEIGHT = 4
# On the standardised scale of the loss, this is worse than any feasible setting.
_INFEASIBLE = 1e6
# A final choice adds this much of its standard deviation, to keep away from unexplored regions.
_CAUTION = 0.5
# In standard deviations. Further down, the exact formula for an improvement loses all its digits.
_FAR_BELOW = -1e3


@dataclass(frozen=True)
class Observation:
    """A score, with the number of the set of seeds that gave it."""

    score: Score
    seeds: int = 0


@dataclass(frozen=True)
class Beliefs:
    """A process for the loss, one for each constraint's excess, and one for failures.

    Attributes:
        points: Those of the observations that have values.
        values: Their losses and excesses.
        failures: Positive where evaluations fail; None while none has.
        fitted_afresh: How many observations there were at the last fit from new starts.
    """

    cube: Cube
    random: bool
    points: Floats
    values: Floats
    loss: GaussianProcess
    excesses: tuple[GaussianProcess, ...]
    failures: GaussianProcess | None
    fitted_afresh: int

    @cached_property
    def _limits(self) -> list[tuple[GaussianProcess, float]]:
        """The processes that must stay low, each with its bound."""
        processes = [*self.excesses, self.failures] if self.failures else self.excesses
        return [(process, process.scaled(0.0)) for process in processes]

    def estimates(self, points: Floats) -> Floats:
        """The expected loss and excesses at some points."""
        features = self.cube.features(points)
        processes = (self.loss, *self.excesses)
        return np.column_stack([one.unscaled(one.predict(features)[0]) for one in processes])

    @cached_property
    def standing(self) -> tuple[Floats, Floats]:
        """The observed points, the best first, and their values; under noise, the expected."""
        values = self.estimates(self.points) if self.random else self.values
        order = np.lexsort((values[:, 0], np.maximum(values[:, 1:], 0).sum(axis=1)))
        return self.points[order], values[order]

    def log_improvement(self, points: Floats, boldness: float = 1.0) -> Floats:
        """The logarithm of the expected improvement on the best, counting only feasible outcomes.

        Args:
            boldness: Scales the uncertainty of the loss. Below 1, a sure small gain is preferred.
        """
        features, (observed, values) = self.cube.features(points), self.standing
        if (values[0, 1:] > 0).any():
            # Any feasible setting is a gain, and one with a low loss a greater gain.
            mean, sd = self.loss.predict(features)
            gain = np.maximum(self.loss.scaled(values[:, 0].max()) - mean, 0) + 1
        elif self.random:
            # The best's own value is uncertain too, but only the difference matters.
            mean, sd = self.loss.predict(features, self.cube.features(observed[:1])[0])
            gain = -mean
        else:
            mean, sd = self.loss.predict(features)
            gain = self.loss.scaled(values[0, 0]) - mean
        worth = np.log(boldness * sd) + _log_expected_excess(gain / (boldness * sd))
        for process, bound in self._limits:
            mean, sd = process.predict(features)
            weight = _FAILURE_WEIGHT if process is self.failures else 1
            worth += weight * log_ndtr((bound - mean) / sd)
        return worth

    def safe_worth(self, points: Floats, margin: float, noise_share: float) -> Floats:
        """Higher for a lower expected loss, and lowest where a constraint lacks its margin.

        Args:
            margin: In standard errors of a later check, whose own variance is `noise_share` of
                one observation's.
        """
        features = self.cube.features(points)
        violation = np.zeros(len(points))
        for process, bound in self._limits:
            mean, sd = process.predict(features)
            if process is not self.failures:
                mean += margin * np.sqrt(sd**2 + noise_share * process.covariance.noise_variance)
            violation += np.maximum(mean - bound, 0)
        mean, sd = self.loss.predict(features)
        return np.where(violation > 0, -_INFEASIBLE * (1 + violation), -(mean + _CAUTION * sd))

    def expecting(self, points: Floats, seeds: int) -> "Beliefs":
        """The beliefs once these points are evaluated, so that a batch does not crowd one spot."""
        planned = _observations(self.cube, points, np.full(len(points), seeds))
        expecting = replace(
            self,
            loss=self.loss.expecting(planned),
            excesses=tuple(process.expecting(planned) for process in self.excesses),
        )
        if self.random:
            return expecting
        # A planned point that is expected to be the best leaves less to gain beside it.
        values = np.vstack([self.values, self.estimates(points)])
        return replace(expecting, points=np.vstack([self.points, points]), values=values)


def learn(
    cube: Cube, observations: Sequence[Observation], last: Beliefs | None, *, random: bool
) -> Beliefs:
    """Fit the processes. At least two observations must have values."""
    points = cube.points(one.score.candidate for one in observations)
    seeds = np.array([one.seeds for one in observations])
    failed = np.array([one.score.failed for one in observations])
    rows = _observations(cube, points, seeds)
    values = np.array([one.score.values for one in observations])[~failed]
    values = values.clip(-_LARGEST_VALUE, _LARGEST_VALUE)
    afresh = last is None or len(observations) >= _REFIT_GROWTH * last.fitted_afresh
    earlier = [last.loss, *last.excesses] if last else [None] * values.shape[1]
    distances = _distances_to_the_best(cube, points[~failed], values, last)
    gaps = squareform(pdist(rows[~failed, :-1])) / np.sqrt(cube.size)
    processes = []
    for column, before in zip(values.T, earlier, strict=True):
        warps = warps_under_noise(column, distances, gaps) if random else possible_warps(column)
        if before and not afresh:
            processes.append(fit_further(rows[~failed], column, warps, before))
        else:
            starts = _starts(cube, before, random)
            processes.append(fit_afresh(rows[~failed], column, warps, starts))
    failures = None
    if failed.any():
        # Without this, the places that gave no values would for ever look unexplored.
        processes = [process.expecting(rows[failed]) for process in processes]
        signs = np.where(failed, 1.0, -1.0)
        # As noise, the step at their edge does not shorten the length scales.
        starts = _starts(cube, last.failures if last else None, random=True)
        failures = fit_afresh(rows, signs, [straight_over(signs)], starts[-1:])
    loss, *excesses = processes
    count = len(observations) if afresh or last is None else last.fitted_afresh
    return Beliefs(cube, random, points[~failed], values, loss, tuple(excesses), failures, count)


def _observations(cube: Cube, points: Floats, seeds: Floats) -> Floats:
    return np.column_stack([cube.features(points), seeds])


def _starts(cube: Cube, before: GaussianProcess | None, random: bool) -> list[Covariance]:
    prior = Covariance.prior(cube.unordered, random)
    return [prior, before.covariance] if before else [prior]


def _distances_to_the_best(
    cube: Cube, points: Floats, values: Floats, last: Beliefs | None
) -> Floats:
    best = last.standing[0][0] if last else points[values[:, 0].argmin()]
    distances: Floats = np.linalg.norm(cube.features(points) - cube.features(best[None]), axis=1)
    return distances


def _log_expected_excess(z: Floats) -> Floats:
    """log E max(z + N, 0) for a standard normal N, without underflow far below zero."""
    below = np.minimum(z, 0)
    # Below zero the expectation is the density times this. Far out, it tends to 1 / z².
    ratio = 1 + below * np.sqrt(np.pi / 2) * erfcx(-below / np.sqrt(2))
    ratio = np.where(below < _FAR_BELOW, 1 / np.maximum(below**2, 1), ratio)
    log_density = -(z**2) / 2 - np.log(2 * np.pi) / 2
    above = np.maximum(z, 0) * ndtr(z) + np.exp(np.where(z > 0, log_density, 0))
    return np.where(z > 0, np.log(above), log_density + np.log(ratio))
