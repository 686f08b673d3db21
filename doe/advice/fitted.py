"""The forecast from a model of the runs' levels and a model of their spreads."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from robustline.doe.advice.bayes.posterior import DRAWS
from robustline.doe.advice.bayes.terms import EffectColumns, LevelGrid
from robustline.doe.advice.criterion import Statistics
from robustline.doe.advice.estimated import EstimatedForecast
from robustline.doe.advice.evidence import Evidence
from robustline.doe.advice.forecast import SCORE, Outlook
from robustline.doe.advice.links import least_step
from robustline.doe.advice.run_table import run_table
from robustline.doe.advice.surfaces import LevelSurface, SpreadSurface, Surroundings
from robustline.doe.advice.tabulated import Stops, TabulatedForecast
from robustline.doe.analysis.coding import Setting
from robustline.doe.ratios import Floats

# The chance with which a confirmation must lie on one side of the model, to contradict it.
_CONTRADICTION = 0.99
# The mean of fresh runs may lie this many standard errors beyond the miss that is allowed.
_STANDARD_ERRORS = 1.0


class FittedForecast(EstimatedForecast):
    """Allows for the choice of the best levels, and for interactions that were not fitted.

    Attributes:
        table: The runs that it rests on, from `run_table`.
    """

    def __init__(self, evidence: Evidence, seed: int) -> None:
        super().__init__(evidence)
        analysis = evidence.analysis
        matrix = analysis.main.full_fit.matrix
        levels = {
            name: factor.levels
            for name, factor in matrix.factors.items()
            if name != evidence.rounds
        }
        self.grid = grid = LevelGrid(levels, evidence.blocks)
        self.table, self._points, noise, shifts = run_table(evidence, grid, seed)
        wanted = grid.pairs(analysis.interactions)
        columns = EffectColumns(grid, wanted, self._strengths())
        surroundings = Surroundings(columns, wanted, self._points, noise, seed)
        self._level = LevelSurface(surroundings, self.table, self.criterion, shifts)
        self._spread = SpreadSurface(surroundings, self.table, self.criterion)
        self._seed = seed

    @cached_property
    def _nearest(self) -> float:
        nearest = least_step(self.table["level"].to_numpy(), self.criterion.limits)
        if self.criterion.is_count:  # One defect in a run would have been seen.
            return min(nearest, float(1 / self.table["n"].max()))
        return nearest

    def _estimated(self, setting: Setting) -> Outlook:
        return self._mean_over(self.points([setting]))

    def is_contradicted(self, setting: Setting) -> bool:
        own = self._fresh_rows(setting)
        # A model's fresh random numbers shift it by an amount that the forecast knows.
        if self.evidence.noise is not None or not self.evidence.fresh or not own.any():
            return False
        modelled = self._level.draws(self._points[own]).mean(axis=1)
        misses = self._by_runs(own)[0] - modelled
        return bool(max((misses > 0).mean(), (misses < 0).mean()) > _CONTRADICTION)

    def on_target(self, setting: Setting) -> bool | None:
        """Fresh runs must bear it out by themselves."""
        modelled, own = super().on_target(setting), self._fresh_rows(setting)
        if not modelled or not own.any():
            return modelled
        runs = self.table[own]
        sd = float(np.median(self._by_runs(own)[1])) / self.criterion.miss_scale
        miss = float(self.criterion.miss(np.array(runs["level"].mean())))
        margin = 1 + _STANDARD_ERRORS / np.sqrt(runs["n"].sum())
        return bool(miss <= margin * self.allowed_miss(sd))

    def average(self) -> Outlook:
        return self._average

    def points(self, settings: Sequence[Setting]) -> Floats:
        return self.grid.points(map(self.evidence.control, settings))

    def setting(self, point: Floats) -> Setting:
        """With the one level of any factor that has results at no other."""
        return self.evidence.control({**self.evidence.ranked_runs[0], **self.grid.setting(point)})

    def expected_scores(self, settings: Sequence[Setting]) -> Floats:
        return self.expected(self.points(settings))[SCORE]

    def expected(self, points: Floats) -> Statistics:
        """The expected level and spread at each point, and the statistics that follow from them."""
        level = self._level.expected(points)
        return self._statistics(level, self._spread.expected(points, level))

    def draws(self, points: Floats) -> Statistics:
        """With one row per draw, and one column per point."""
        level = self._level.draws(points)
        return self._statistics(level, self._spread.draws(points, level))

    @property
    def special_settings(self) -> list[Setting]:
        """Those that were run, or a sample of them."""
        settings = [setting for batch in self.evidence.batches for setting in batch.settings]
        seen = {point[self.grid.control].tobytes() for point in self._points}
        pairs = zip(settings, self.points(settings)[:, self.grid.control], strict=True)
        return [self.evidence.control(own) for own, point in pairs if point.tobytes() in seen]

    def tabulated(self, stops: Stops) -> TabulatedForecast:
        level, spread = self._level.tabulated(stops), self._spread.tabulated(stops)
        return TabulatedForecast(level, spread, self._least)

    def _observed(self, setting: Setting) -> tuple[Floats, Floats] | None:
        own = self._fresh_rows(setting)
        return self._by_runs(own) if own.any() else None

    def fresh_levels(self, setting: Setting) -> Floats | None:
        own = self._fresh_rows(setting)
        return self._by_runs(own)[0] if own.any() else None

    def _fresh_rows(self, setting: Setting) -> np.ndarray:
        point, control = self.points([setting])[0], self.grid.control
        same = (self._points[:, control] == point[control]).all(axis=1)
        return np.asarray(same & self.table["fresh"].to_numpy())

    def _by_runs(self, own: np.ndarray) -> tuple[Floats, Floats]:
        """Draws of a setting's level and spread by the marked runs alone."""
        point = self._points[own.argmax()]
        rng = np.random.default_rng([self._seed, 2])  # The surfaces have streams 0 and 1.
        level = self._level.observed(own, rng.standard_normal(DRAWS))
        sd = self._spread.observed(own, rng.standard_normal(DRAWS))
        if sd is None:
            sd = self._spread.draws(point[None], level[:, None])[:, 0]
        return level, sd

    @cached_property
    def score_noise(self) -> float:
        """The standard deviation of the best run's score about its true one."""
        own = np.arange(len(self.table)) == self.table["score"].argmax()
        return float(self._statistics(*self._by_runs(own))[SCORE].std())

    @property
    def run_noise(self) -> float:
        return 0.0 if self._spread.is_known else self._level.noise_sd

    @cached_property
    def _average(self) -> Outlook:
        points = self._points[self.table["planned"].to_numpy()]
        blocks = ~np.isin(np.arange(points.shape[1]), self.grid.control)
        return self._mean_over(np.where(blocks, np.nan, points))

    def _mean_over(self, points: Floats) -> Outlook:
        return Outlook(
            expected={name: float(values.mean()) for name, values in self.expected(points).items()},
            draws={name: values.mean(axis=1) for name, values in self.draws(points).items()},
        )

    def _strengths(self) -> list[float]:
        """For each factor, the range of its level means."""
        levels = self.table["level"]
        means = [levels.groupby(pd.Series(places)).mean() for places in self._points.T]
        return [float(own.max() - own.min()) for own in means]
