"""The forecast from the equations of a response's level and of its spread."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr

from robustline.doe.advice.bayes.posterior import DRAWS, VarianceEstimate
from robustline.doe.advice.bayes.prior import NoiseKind
from robustline.doe.advice.criterion import Statistics
from robustline.doe.advice.equations.features import unseen_bends
from robustline.doe.advice.equations.fits import ResponseFits
from robustline.doe.advice.equations.surfaces import EquationSurface, FreshRun, points_of
from robustline.doe.advice.estimated import EstimatedForecast
from robustline.doe.advice.evaluated import EvaluatedForecast
from robustline.doe.advice.evidence import Batch, Evidence
from robustline.doe.advice.forecast import SCORE, Outlook
from robustline.doe.advice.links import least_step
from robustline.doe.advice.noise import (
    LEAST_RELATIVE_NOISE,
    known_from_theory,
    log_sd_bias,
    log_sd_variance,
    sd_from_log,
)
from robustline.doe.advice.run_table import MOST_RUNS
from robustline.doe.advice.scatter import scatter_of
from robustline.doe.advice.tabulated import (
    ModelledSpread,
    Stops,
    TabulatedForecast,
    TabulatedLevel,
    TransmittedSpread,
)
from robustline.doe.analysis.coding import Setting
from robustline.doe.ratios import Floats
from robustline.doe.regression.variables import Points, count_points

# The chance with which a confirmation must lie on one side of the forecast, to contradict it.
_CONTRADICTION = 0.995
# A search takes a miss below this share of the range of the runs for none, to keep dB finite.
_LEAST_MISS = 1e-3
# Lying between two levels counts as a miss of this share of that range: enough to prefer the levels
# that were run, and too little to give up the target for them.
_BEND_AS_MISS = 0.015


class EquationForecast(EstimatedForecast):
    """Allows for the choice of the model and of the setting, and for an equation that is wrong."""

    def __init__(self, evidence: Evidence, fits: ResponseFits, seed: int) -> None:
        super().__init__(evidence)
        self._fits = fits
        reliable = fits.reliable(fits.level)
        self._conditions = fits.noise.conditions if reliable and fits.noise else {}
        self._level = EquationSurface(
            evidence,
            fits.level_layout,
            fits.levels,
            reliable,
            self._scatter_of_level(),
            list(self._fresh_levels()),
            np.random.default_rng([seed, 0]),
        )
        self._spread = self._spread_surface(np.random.default_rng([seed, 1]))

    @cached_property
    def _nearest(self) -> float:
        levels = self._fits.levels
        return least_step(levels[~np.isnan(levels)], self.criterion.limits)

    def _estimated(self, setting: Setting) -> Outlook:
        return self._mean_over(self.points([setting]))

    def is_contradicted(self, setting: Setting) -> bool:
        return self.evidence.noise is None and self._level.surprise(setting) > _CONTRADICTION

    def on_target(self, setting: Setting) -> bool | None:
        """Fresh runs must bear it out by themselves, within their standard error."""
        modelled, observed = super().on_target(setting), self._observed(setting)
        if not modelled or observed is None:
            return modelled
        level, sd = observed
        low, middle = np.quantile(level, [ndtr(-1), 0.5])
        allowed = self.allowed_miss(float(np.median(sd)) / self.criterion.miss_scale)
        return bool(self.criterion.miss(middle) <= allowed + middle - low)

    def average(self) -> Outlook:
        return self._average

    def points(self, settings: Sequence[Setting]) -> Points:
        return points_of([self.evidence.control(setting) for setting in settings])

    def expected_scores(self, settings: Sequence[Setting]) -> Floats:
        return self.expected(self.points(settings))[SCORE]

    def expected(self, points: Points) -> Statistics:
        level = self._level.expected(points)
        if self._spread:
            return self._statistics(level, sd_from_log(self._spread.expected(points)))
        variance = self._transmitted(points, self._level.expected) + self._reading_sd(level) ** 2
        return self._statistics(level, np.sqrt(variance))

    def draws(self, points: Points) -> Statistics:
        """With one row per draw, and one column per point."""
        level = self._level.draws(points)
        if self._spread:
            return self._statistics(level, sd_from_log(self._spread.draws(points)))
        variance = self._transmitted(points, self._level.draws) + self._reading_sd(level) ** 2
        return self._statistics(level, np.sqrt(variance))

    @property
    def special_settings(self) -> list[Setting]:
        """Those of the confirmations."""
        return [self.evidence.control(setting) for _, setting, _ in self._fresh_runs()]

    def tabulated(self, stops: Stops) -> TabulatedForecast:
        level = TabulatedLevel(surface=self._level.tabulated(stops, self._conditions))
        if self._spread:
            modelled = ModelledSpread(surface=self._spread.tabulated(stops, {}))
            return TabulatedForecast(level, modelled, self._least)
        transmitted = TransmittedSpread(
            sd=float(self._reading_sd(np.zeros(1))[0]),
            draws=self._reading_sd(np.zeros((DRAWS, 1)))[:, 0],
            conditions={name: len(levels) for name, levels in self._conditions.items()},
        )
        return TabulatedForecast(level, transmitted, self._least)

    def merit(self, points: Points) -> Floats:
        """What a search maximises. Of the settings on target, the surest has the most."""
        found, regression = self.expected(points), self._fits.reliable(self._fits.level)
        if not self.criterion.has_target:
            return found[SCORE]
        doubt = np.full(count_points(points), (_LEAST_MISS * self._range) ** 2)
        if regression:
            doubt += regression.s**2 * regression.equation.leverages(points)
            bends = unseen_bends(regression.equation.variables.values(), points)
            doubt += (_BEND_AS_MISS * self._range) ** 2 * (bends**2).sum(axis=1)
        sd = np.sqrt(found["sd"] ** 2 + doubt * self.criterion.miss_scale**2)
        return self._statistics(found[self.criterion.level], sd)[SCORE]

    def fresh_levels(self, setting: Setting) -> Floats | None:
        """Draws of the level by the setting's fresh runs alone. None if it has had none."""
        return self._level.observed(setting)

    def _observed(self, setting: Setting) -> tuple[Floats, Floats] | None:
        level = self.fresh_levels(setting)
        if level is None:
            return None
        logs = self._spread.observed(setting) if self._spread else None
        if logs is not None:
            return level, sd_from_log(logs)
        modelled = self.draws(self.points([setting]))
        return level, modelled["sd"][:, 0] if "sd" in modelled else np.zeros(len(level))

    @cached_property
    def score_noise(self) -> float:
        """Half the change in the best run's score over ± one standard deviation of a run."""
        best = self.at(self.evidence.ranked_runs[0]).expected
        levels = best[self.criterion.level] + self._noise_sd * np.array([-1.0, 0.0, 1.0])
        scores = self._statistics(levels, np.full(3, best.get("sd", 0.0)))[SCORE]
        return float(np.ptp(scores)) / 2

    @property
    def run_noise(self) -> float:
        return 0.0 if self._spread else self._noise_sd

    @cached_property
    def _noise_sd(self) -> float:
        return float(np.median(self._level.noise_sd))

    @cached_property
    def _average(self) -> Outlook:
        experiment = self.evidence.experiment
        planned = ~np.isnan(self.evidence.scores(experiment)) & (self.evidence.round_of_runs == 0)
        runs = np.flatnonzero(planned)
        runs = runs[np.linspace(0, len(runs) - 1, min(len(runs), MOST_RUNS)).round().astype(int)]
        # The analysis may have joined the centre points, and each of them is a run.
        counts = experiment.runs.statistics["n"].to_numpy()[runs]
        return self._mean_over(self.points([experiment.settings[run] for run in runs]), counts)

    def _mean_over(self, points: Points, weights: Floats | None = None) -> Outlook:
        expected, draws = self.expected(points), self.draws(points)
        return Outlook(
            expected={n: float(np.average(own, weights=weights)) for n, own in expected.items()},
            draws={n: np.average(own, axis=1, weights=weights) for n, own in draws.items()},
        )

    def _reading_sd(self, like: Floats) -> Floats:
        """Without repeats, a reading scatters as a run does. A model's does not scatter."""
        if self.evidence.noise is NoiseKind.NONE:
            return np.zeros(like.shape)
        sd = self._noise_sd if like.ndim == 1 else self._level.noise_sd[:, None]
        return np.zeros(like.shape) + sd

    def _transmitted(self, points: Points, values: Callable[[Points], Floats]) -> Floats:
        """The variance that noise factors in the same array pass on."""
        variance, count = np.zeros(1), count_points(points)
        for name, levels in self._conditions.items():
            under = [values({**points, name: np.full(count, own, dtype=object)}) for own in levels]
            variance = variance + np.var(under, axis=0)
        return variance

    @cached_property
    def _usual_readings(self) -> float:
        return float(np.median(np.bincount(self._fits.level_layout.members)))

    def _scatter_of_level(self) -> VarianceEstimate:
        """Only rows that the equation takes for repeats count, so no centre point does twice."""
        if self.evidence.noise is not None:
            return VarianceEstimate()
        scatter, members = scatter_of(self.evidence), self._fits.level_layout.members
        residuals = pd.Series(scatter.residuals)
        runs = residuals.groupby(members)
        ss = float(((residuals - runs.transform("mean")) ** 2).sum())
        df = min(float((runs.count() - 1).clip(lower=0).sum()), float(scatter.df.sum()))
        if ss == 0 or df <= 0:  # Equal readings say more of the gauge than of the noise.
            return VarianceEstimate()
        return VarianceEstimate(ss / self._usual_readings / self.criterion.miss_scale**2, df)

    def _fresh_runs(self) -> Iterator[tuple[Batch, Setting, "pd.Series[float]"]]:
        for batch in self.evidence.fresh:
            rows = (row for _, row in batch.runs.statistics.iterrows())
            for setting, row in zip(batch.settings, rows, strict=True):
                if not np.isnan(row[self.criterion.level]):
                    yield batch, setting, row

    def _fresh_levels(self) -> Iterator[FreshRun]:
        noise_model, regression = self._fits.noise, self._fits.reliable(self._fits.level)
        for batch, setting, row in self._fresh_runs():
            noise = max(self._usual_readings / row["n"], LEAST_RELATIVE_NOISE)
            unplanned = not set(self._conditions) <= set(batch.readings)
            if noise_model and regression and regression.s and unplanned:
                transmitted = noise_model.at(self.evidence.control(setting)).transmitted
                noise += sum(transmitted.values()) / row["n"] / regression.s**2
            yield FreshRun(setting, row[self.criterion.level], noise)

    def _spread_surface(self, rng: np.random.Generator) -> EquationSurface | None:
        """Of ln s, where most runs have repeats and no noise factor is in the equation."""
        fits = self._fits
        if fits.runs is None or self._conditions or not self.criterion.response.rule.process_ratio:
            return None
        table = fits.runs.statistics
        sd, counts = table["sd"].to_numpy(float), table["n"].to_numpy(float)
        if np.median(counts[counts > 0]) < 2 or not (sd > 0).any():
            return None
        # Equal readings had some spread too, though less than the gauge could show.
        least = sd[sd > 0].min() / 2
        are_repeats = scatter_of(self.evidence).kind is NoiseKind.REPEATS

        def log_sd(sd: Floats, counts: Floats) -> tuple[Floats, Floats]:
            """With its variance."""
            df = np.where(counts > 1, counts - 1, np.nan)
            logs = np.log(np.maximum(sd, least)) - are_repeats * log_sd_bias(df)
            return logs, log_sd_variance(df)

        logs, variances = log_sd(sd, counts)
        usual = float(np.nanmedian(variances))
        fresh = []
        for _, setting, row in self._fresh_runs():
            if row["n"] > 1:
                own, variance = log_sd(np.array(row["sd"]), np.array(row["n"]))
                fresh.append(FreshRun(setting, float(own), float(variance) / usual))
        within = known_from_theory(usual) if are_repeats else VarianceEstimate()
        regression = fits.reliable("ln_sd")
        return EquationSurface(self.evidence, fits.layout, logs, regression, within, fresh, rng)


class EvaluatedWithEquation(EvaluatedForecast):
    """A model's own values where it has been evaluated, and the equation's forecast elsewhere."""

    def __init__(self, evidence: Evidence, fits: ResponseFits, seed: int) -> None:
        super().__init__(evidence, seed)
        self._fits = fits

    @cached_property
    def fitted(self) -> EquationForecast:  # type: ignore[override]  # It has the same methods.
        return EquationForecast(self.evidence, self._fits, self._seed)
