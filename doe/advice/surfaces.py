"""How the level and the spread of a response depend on the factors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustline.doe.advice.bayes.posterior import DRAWS, Posterior, ScaledValues, VarianceEstimate
from robustline.doe.advice.bayes.prior import NoiseKind
from robustline.doe.advice.bayes.terms import EffectColumns
from robustline.doe.advice.criterion import Criterion
from robustline.doe.advice.links import BoundedScale, least_step
from robustline.doe.advice.noise import (
    LEAST_RELATIVE_NOISE,
    known_from_theory,
    log_sd_bias,
    log_sd_variance,
    sd_from_log,
)
from robustline.doe.advice.tabulated import (
    ModelledSpread,
    Stops,
    TabulatedLevel,
    TransmittedSpread,
)
from robustline.doe.goals import Scale
from robustline.doe.ratios import Floats

# Whether effects add up on the bounded scale, the power with which the noise's standard deviation
# follows the distance from the limit, and the prior chance of both.
_LEVEL_SCALES = [
    (False, 0.0, 0.58),
    (False, 0.5, 0.04),
    (False, 1.0, 0.08),
    (True, 0.0, 0.06),
    (True, 0.5, 0.04),
    (True, 1.0, 0.2),
]
# The variance of a count grows with its mean, and effects on it often multiply.
_LEVEL_SCALES_OF_COUNTS = [
    (False, 0.0, 0.05),
    (False, 0.5, 0.3),
    (True, 0.5, 0.55),
    (True, 1.0, 0.1),
]
# The power with which the spread follows the level, and its prior chance.
_SPREAD_POWERS = {0.0: 0.5, 0.5: 0.1, 1.0: 0.4}
_SPREAD_POWERS_OF_COUNTS = {0.0: 0.02, 0.5: 0.88, 1.0: 0.1}
# The spread follows the level down to this share of the lowest run's. That of counts surely does.
_LEAST_LEVEL, _LEAST_LEVEL_OF_COUNTS = 0.5, 0.01
# Less scatter than this share of the runs' own would be lost to rounding in the covariances.
_LEAST_SCATTER = 1e-4
_FEWEST_SPREADS = 2


@dataclass(frozen=True)
class Surroundings:
    """What the two surfaces of a response share."""

    columns: EffectColumns
    wanted: Sequence[tuple[int, int]]
    points: Floats
    noise: NoiseKind
    seed: int

    def posterior(
        self,
        table: pd.DataFrame,
        scales: Sequence[ScaledValues],
        stream: int,
        spread_noise: float | None = None,
    ) -> Posterior:
        """Of the rows that `table` has kept."""
        return Posterior(
            self.columns,
            self.wanted,
            self.points[table.index],
            table["batch"].to_numpy(),
            scales,
            self.noise,
            (self.seed, stream),
            spread_noise=spread_noise,
        )


class LevelSurface:
    """The mean, slope or grade."""

    def __init__(
        self,
        surroundings: Surroundings,
        table: pd.DataFrame,
        criterion: Criterion,
        shifts: VarianceEstimate,
    ) -> None:
        self._limits, self._levels = criterion.limits, table["level"].to_numpy()
        self._bounded = _bounded_scale(self._levels, criterion)
        options = _LEVEL_SCALES if self._bounded else _LEVEL_SCALES[:1]
        if criterion.is_count:
            options = _LEVEL_SCALES_OF_COUNTS
        self._is_bounded = np.array([bounded for bounded, _, _ in options])
        slopes = self._bounded.slope(self._levels) if self._bounded else np.ones(len(table))
        # With a typical slope of 1, both scales have one unit and their likelihoods compare.
        self._unit = float(np.exp(np.log(slopes).mean()))
        slopes = slopes / self._unit

        typical = table["n"].median()
        counted = np.maximum(typical / table["n"].to_numpy(), LEAST_RELATIVE_NOISE)
        ss, df = table["ss"].to_numpy() / typical / criterion.miss_scale**2, table["df"].to_numpy()
        if surroundings.noise is NoiseKind.NONE or not ss.any():
            ss, df = 0 * ss, 0 * df  # Equal readings say more of the gauge than of the noise.
        least = df.sum() * max(
            (_LEAST_SCATTER * self._levels.std()) ** 2, _LEAST_SCATTER * shifts.ss
        )
        self._scales = []
        for bounded, power, chance in options:
            variances = slopes ** (-2 * power)
            scale = ScaledValues(
                values=self._forward(self._levels) if bounded else self._levels,
                noise=counted * variances * (slopes**2 if bounded else 1),
                within=VarianceEstimate(max((ss / variances).sum(), least), df.sum()),
                shifts=shifts,
                log_factor=-float(df @ np.log(variances)) / 2,
                chance=chance,
            )
            self._scales.append(scale)
        self._posterior = surroundings.posterior(table, self._scales, stream=0)

    @property
    def noise_sd(self) -> float:
        return float(np.median(self._posterior.noise_sd))

    def draws(self, points: Floats) -> Floats:
        return self._natural(self._posterior.draws(points), self._posterior.scale)

    def expected(self, points: Floats) -> Floats:
        means, chances = self._posterior.means(points)
        return np.clip(chances @ self._natural(means, np.arange(len(means))), *self._limits)

    def observed(self, rows: np.ndarray, normals: Floats) -> Floats:
        """Draws of the true level by some runs of one setting alone."""
        scale = self._posterior.scale
        means = np.array([own.values[rows].mean() for own in self._scales])[scale]
        noise = np.array([own.noise[rows].mean() / rows.sum() for own in self._scales])[scale]
        values = means + normals * self._posterior.noise_sd * np.sqrt(noise)
        return self._natural(values[:, None], scale)[:, 0]

    def tabulated(self, stops: Stops) -> TabulatedLevel:
        return TabulatedLevel(
            surface=self._posterior.tabulated(stops),
            bounded=[self._bounded if is_bounded else None for is_bounded in self._is_bounded],
            unit=self._unit,
            limits=self._limits,
        )

    def _forward(self, levels: Floats) -> Floats:
        return self._bounded.forward(levels) / self._unit if self._bounded else levels

    def _natural(self, values: Floats, scales: np.ndarray) -> Floats:
        """Rows of values, each on its own scale, in the response's unit."""
        if self._bounded:
            rows, values = self._is_bounded[scales], values.copy()
            values[rows] = self._bounded.back(values[rows] * self._unit)
        return np.clip(values, *self._limits)


class SpreadSurface:
    """The standard deviation of readings. It is 0 where the runs cannot tell, or it is not used."""

    def __init__(
        self, surroundings: Surroundings, table: pd.DataFrame, criterion: Criterion
    ) -> None:
        rule, levels = criterion.response.rule, table["level"].to_numpy()
        self._posterior: Posterior | None = None
        # Readings that all lie on the lower limit have no room to spread.
        has_room = table["level"] > criterion.limits[0]
        self._rows = table = table[(table["sd_df"] > 0) & table["sd"].notna() & has_room]
        sd, df = table["sd"].to_numpy(), table["sd_df"].to_numpy()
        self.is_known = bool(rule.process_ratio and rule.scale is not Scale.SHARE and sd.any())
        if not self.is_known:
            return
        # Equal readings had some spread too, though less than the gauge could show.
        self._logs = np.log(np.maximum(sd, sd[sd > 0].min() / 2))
        if surroundings.noise is NoiseKind.REPEATS:
            self._logs -= log_sd_bias(df)
        self._variances = log_sd_variance(df)
        if len(table) < _FEWEST_SPREADS:
            return
        positive = _bounded_scale(levels, criterion) is not None
        powers = _SPREAD_POWERS if positive else {0.0: 1.0}
        if criterion.is_count:
            powers = _SPREAD_POWERS_OF_COUNTS
        self._powers = np.array(list(powers))
        share = _LEAST_LEVEL_OF_COUNTS if criterion.is_count else _LEAST_LEVEL
        self._least_level = share * least_step(levels, (0.0, np.inf))
        typical = float(np.median(self._variances))
        within = known_from_theory(typical)
        if surroundings.noise is NoiseKind.NONE:
            within = VarianceEstimate()
        # On common random numbers, the same chance may have made every run's spread too large.
        common = surroundings.noise is NoiseKind.COMMON_RANDOM_NUMBERS
        shifts = within if common else VarianceEstimate()
        log_levels = self._log(table["level"].to_numpy())
        scales = [
            ScaledValues(
                self._logs - power * log_levels, self._variances / typical, within, shifts, chance=c
            )
            for power, c in powers.items()
        ]
        noise = np.sqrt(typical) if surroundings.noise is NoiseKind.REPEATS else None
        self._posterior = surroundings.posterior(table, scales, stream=1, spread_noise=noise)

    def draws(self, points: Floats, levels: Floats) -> Floats:
        if self._posterior is None:
            return self._constant(levels)
        powers = self._powers[self._posterior.scale][:, None]
        return sd_from_log(self._posterior.draws(points) + powers * self._log(levels))

    def expected(self, points: Floats, levels: Floats) -> Floats:
        if self._posterior is None:
            return self._constant(levels)
        means, chances = self._posterior.means(points)
        return sd_from_log(chances @ (means + self._powers[:, None] * self._log(levels)))

    def observed(self, rows: np.ndarray, normals: Floats) -> Floats | None:
        """Draws of the true spread by some runs of one setting alone, if they have any."""
        own = rows[self._rows.index]
        if not self.is_known or not own.any():
            return None
        noise: Floats = np.full(DRAWS, np.sqrt(self._variances[own].mean() / own.sum()))
        if self._posterior is not None:
            noise *= self._posterior.noise_sd / np.sqrt(np.median(self._variances))
        return sd_from_log(self._logs[own].mean() + normals * noise)

    def tabulated(self, stops: Stops) -> ModelledSpread | TransmittedSpread:
        if self._posterior is None:
            draws = self._constant(np.zeros(DRAWS))
            return TransmittedSpread(sd=float(draws[0]), draws=draws)
        return ModelledSpread(
            surface=self._posterior.tabulated(stops),
            powers=self._powers.tolist(),
            least_level=self._least_level,
        )

    def _constant(self, levels: Floats) -> Floats:
        return np.full(levels.shape, np.exp(self._logs.mean()) if self.is_known else 0.0)

    def _log(self, levels: Floats) -> Floats:
        return np.log(np.maximum(levels, self._least_level))


def _bounded_scale(levels: Floats, criterion: Criterion) -> BoundedScale | None:
    # Slopes have no limit, but their effects often multiply.
    if criterion.level == "slope" and levels.min() > 0:
        return BoundedScale(0.0, np.inf)
    return BoundedScale.around(levels, criterion.limits)
