"""The posterior of one value per run, averaged over the candidate models.

Given a model, everything is normal: the effects, what is peculiar to each setting, the shift of
each batch and the noise of each run. The mean and the size of the noise are integrated out.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustline.doe.advice.bayes.prior import CandidateModels, EffectPrior, NoiseKind
from robustline.doe.advice.bayes.sampler import sample
from robustline.doe.advice.bayes.terms import EffectColumns
from robustline.doe.advice.tabulated import (
    Curve,
    Peculiarity,
    Stops,
    TabulatedColumns,
    TabulatedSurface,
    shuffled,
)
from robustline.doe.ratios import Floats

DRAWS = 2_048

_NORMALS = 2_053  # The first prime from `DRAWS`, as `shuffled` needs.
_MOST_MODELS = 1_024
_FEWEST_MODELS = 32
# The more runs, the fewer models are worth their time: the runs say more about which is right.
_MODELS_TIMES_RUNS = 8_200
_PASS_COST = 8e7  # Multiplications for one pass over the models.
# Values are taken to scatter by at least this share, so that equal ones have a likelihood.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class VarianceEstimate:
    """A sum of squares that is a variance times χ² on `df` degrees of freedom."""

    ss: float = 0.0
    df: float = 0.0


@dataclass(frozen=True)
class ScaledValues:
    """The runs' values on one scale on which effects may add up.

    Attributes:
        noise: Each run's noise variance, relative to a typical run's.
        within: Of a typical run's noise variance, as the readings within runs imply it.
        shifts: Of the variance of a batch's shift, as the seeds within a batch imply it.
        log_factor: What the likelihood needs to be compared with that on another scale.
        chance: Its prior chance.
    """

    values: Floats
    noise: Floats
    within: VarianceEstimate
    shifts: VarianceEstimate = VarianceEstimate()
    log_factor: float = 0.0
    chance: float = 1.0


class Posterior:
    """Joint draws of the true value at any points. Each draw is on its model's own scale.

    Args:
        batches: For each run, a number for the runs that it was made with; below 0 if it is fresh.
        spread_noise: As for `EffectPrior`.

    Attributes:
        scale: For each draw, the number of its scale.
        noise_sd: For each draw, the noise of a typical run.
    """

    def __init__(
        self,
        columns: EffectColumns,
        wanted: Sequence[tuple[int, int]],
        points: Floats,
        batches: np.ndarray,
        scales: Sequence[ScaledValues],
        noise: NoiseKind,
        seed: tuple[int, int],
        *,
        spread_noise: float | None,
    ) -> None:
        self._columns, self._scales, self._seed = columns, scales, seed
        keys = [self._key(point) for point in points]
        self._seen = {key: at for at, key in enumerate(dict.fromkeys(keys))}
        settings = np.eye(len(self._seen))[[self._seen[key] for key in keys]]
        batch_of = np.unique(batches, return_inverse=True)[1]
        self._batches = int(batch_of.max()) + 1
        shifted = np.eye(self._batches)[batch_of]
        if noise is not NoiseKind.COMMON_RANDOM_NUMBERS:
            shifted[batches == 0] = 0  # The truth is the process as the experiment found it.
        parts = [columns.at(points), settings, shifted, np.eye(len(points))]
        self._design = np.hstack(parts)
        # The likelihood sees only differences between runs, which takes the mean out.
        differences = np.linalg.qr(np.ones((len(points), 1)), mode="complete")[0][:, 1:].T
        self._contrasts = differences @ self._design
        self._values = np.array([differences @ (s.values - s.values.mean()) for s in scales])
        self._rounding = (_ROUNDING * (np.abs(scales[0].values).max() or 1.0)) ** 2
        self._run_noise = np.array([scale.noise for scale in scales])

        chances = [scale.chance for scale in scales]
        saturated = (batches >= 0).sum() <= 1 + sum(size - 1 for size in columns.grid.sizes)
        later = {(batch, key) for batch, key in zip(batches, keys, strict=True) if batch < 0}
        has_rounds = len(later) > len({batch for batch, _ in later})
        self._prior = EffectPrior(
            columns,
            wanted,
            noise,
            chances,
            _clearest(scales[0]),
            saturated=saturated,
            has_rounds=has_rounds,
            spread_noise=spread_noise,
        )
        rng = np.random.default_rng(seed)
        found = sample(self._log_likelihood, self._prior.move_rates, self._model_count(), rng)
        self._draw(self._prior.models(found), rng)

    def draws(self, points: Floats) -> Floats:
        """One row per draw, and one column per point."""
        values = self._intercepts[:, None] + self._effects @ self._columns.at(points).T
        for at, point in enumerate(points):
            values[:, at] += self._peculiar(point)
        return np.asarray(values)

    def means(self, points: Floats) -> tuple[Floats, Floats]:
        """The posterior mean at each point with one row per scale, and each scale's chance."""
        shares = self._shares
        values = (shares @ self._effects) @ self._columns.at(points).T
        values += (shares @ self._intercepts)[:, None]
        peculiar = shares @ self._of_settings
        for at, point in enumerate(points):
            if (seen := self._seen.get(self._key(point))) is not None:
                values[:, at] += peculiar[:, seen]
        return values, np.bincount(self.scale, minlength=len(shares)) / DRAWS

    def tabulated(self, stops: Stops) -> TabulatedSurface:
        """The same draws and means, at the settings that were not run."""
        grid = self._columns.grid
        places = grid.places(stops)
        products = self._columns.products(places)
        draws = np.column_stack([self._intercepts, self._effects[:, list(products)]])
        codes = [
            Curve(grid.names[factor], np.array([_code(factor, place) for place in own], float))
            for factor, own in places.items()
        ]
        return TabulatedSurface(
            columns=TabulatedColumns([(), *products.values()]),
            draws=draws,
            means=self._shares @ draws,
            scale=self.scale,
            peculiarity=Peculiarity(self._higher_order_sd, self._normals, codes),
        )

    @cached_property
    def _shares(self) -> Floats:
        """For each scale, the weights that average its draws."""
        members = np.eye(len(self._scales))[self.scale].T
        return np.asarray(members / np.maximum(members.sum(axis=1, keepdims=True), 1))

    @cached_property
    def _normals(self) -> Floats:
        return np.random.default_rng([*self._seed, 1]).standard_normal(_NORMALS)

    def _key(self, point: Floats) -> bytes:
        return bytes(point[self._columns.grid.control].tobytes())

    def _peculiar(self, point: Floats) -> Floats:
        """What the effects do not hold: known at a setting that was run, and unknown elsewhere."""
        key = self._key(point)
        if key in self._seen:
            return self._of_settings[:, self._seen[key]]
        # One stock of numbers serves every setting, so that a report can carry it.
        code = sum(_code(factor, point[factor]) for factor in self._columns.grid.control)
        return np.asarray(self._higher_order_sd * shuffled(self._normals, code, DRAWS))

    def _model_count(self) -> int:
        rows, columns = self._contrasts.shape
        count, affordable = (
            _MOST_MODELS,
            min(_MODELS_TIMES_RUNS / rows, _PASS_COST / rows**2 / columns),
        )
        while count > max(affordable, _FEWEST_MODELS):
            count //= 2
        return count

    def _variances(self, models: CandidateModels) -> Floats:
        """For each model, the variance of each column of the design."""
        higher_order = np.repeat(models.higher_order[:, None], len(self._seen), axis=1)
        shifts = np.repeat(models.shift[:, None], self._batches, axis=1)
        return np.hstack([models.columns, higher_order, shifts, self._run_noise[models.scale]])

    def _covariances(self, variances: Floats) -> Floats:
        rows, columns = self._contrasts.shape
        scaled = (variances[:, None, :] * self._contrasts).reshape(-1, columns)
        return np.asarray(scaled @ self._contrasts.T).reshape(-1, rows, rows)

    def _log_likelihood(self, points: Floats) -> Floats:
        models = self._prior.models(points)
        rows = len(self._contrasts)
        # With the values as a last row, one Cholesky factor also holds their solved form.
        bordered = np.empty((len(points), rows + 1, rows + 1))
        bordered[:, :rows, :rows] = self._covariances(self._variances(models))
        bordered[:, rows, :rows] = bordered[:, :rows, rows] = self._values[models.scale]
        bordered[:, rows, rows] = np.finfo(float).max
        factors = np.linalg.cholesky(bordered)
        log_determinant = 2 * np.log(np.einsum("mii->mi", factors)[:, :rows]).sum(axis=1)
        ss, df, log_factor = self._other_evidence(models)
        ss += (factors[:, rows, :rows] ** 2).sum(axis=1)
        return np.asarray(log_factor - (log_determinant + (df + rows) * np.log(ss)) / 2)

    def _other_evidence(self, models: CandidateModels) -> tuple[Floats, float, Floats]:
        """What the readings within runs add to the sum of squares, its df and the likelihood."""
        within = np.array([scale.within.ss for scale in self._scales])[models.scale]
        shifts = np.array([scale.shifts.ss for scale in self._scales])[models.scale]
        within_df, shifts_df = self._scales[0].within.df, self._scales[0].shifts.df
        # The mean of a batch also holds the noise of its runs.
        shift = models.shift + 1 / (len(self._design) * models.set_up)
        log_factor = np.array([scale.log_factor for scale in self._scales])[models.scale]
        log_factor += (within_df * np.log(models.set_up) - shifts_df * np.log(shift)) / 2
        return (
            within * models.set_up + shifts / shift + self._rounding,
            within_df + shifts_df,
            log_factor,
        )

    def _draw(self, models: CandidateModels, rng: np.random.Generator) -> None:
        """Draw from each model's prior, and correct the draws by the runs (Matheron's rule)."""
        variances = self._variances(models)
        inverses = np.linalg.inv(self._covariances(variances))
        gains = (inverses @ self._contrasts) * variances[:, None, :]
        values = self._values[models.scale]
        ss, df, _ = self._other_evidence(models)
        ss += np.einsum("mi,mij,mj->m", values, inverses, values)

        count, pairs = len(variances), DRAWS // len(variances) // 2
        sd = np.sqrt(ss[:, None] / rng.chisquare(df + len(self._contrasts), (count, pairs)))
        errors = rng.standard_normal((count, pairs, variances.shape[1]))
        errors *= sd[:, :, None] * np.sqrt(variances)[:, None, :]
        errors -= (errors @ self._contrasts.T) @ gains
        # Errors come in opposite pairs, so that the draws' mean has no noise of its own.
        means = values[:, None, :] @ gains
        drawn = np.concatenate([means + errors, means - errors], axis=1).reshape(DRAWS, -1)

        self.scale = np.repeat(models.scale, 2 * pairs)
        self.noise_sd: Floats = np.hstack([sd, sd]).ravel()
        self._higher_order_sd = self.noise_sd * np.repeat(np.sqrt(models.higher_order), 2 * pairs)
        effects = len(self._columns.term_of)
        self._effects = drawn[:, :effects]
        self._of_settings = drawn[:, effects : effects + len(self._seen)]
        levels = np.array([scale.values.mean() for scale in self._scales])
        self._intercepts = levels[self.scale] - drawn @ self._design.mean(axis=0)


def _code(factor: int, place: float) -> int:
    """A number that looks random. Not a checksum, whose sums over the factors would often agree."""
    digest = hashlib.blake2b(f"{factor} {float(place)}".encode(), digest_size=4).digest()
    return int.from_bytes(digest, "little")


def _clearest(scale: ScaledValues) -> float:
    """How far the runs differ, against the noise that their readings imply."""
    if not scale.within.ss:
        return 0.0
    return float(scale.values.std() / np.sqrt(scale.within.ss / scale.within.df))
