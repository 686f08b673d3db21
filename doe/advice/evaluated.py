"""The forecast for a model that has evaluated settings: their values, with any simulation error."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from robustline.doe.advice.bayes.posterior import DRAWS
from robustline.doe.advice.evidence import Batch, Evidence, Key
from robustline.doe.advice.fitted import FittedForecast
from robustline.doe.advice.forecast import SCORE, Forecast, Outlook
from robustline.doe.analysis.coding import Setting
from robustline.doe.jackknife import pseudo_values
from robustline.doe.ratios import Floats

# Scores of equal settings may differ by the rounding of this many operations.
_ROUNDING_STEPS = 1e3


class EvaluatedForecast(Forecast):
    """A setting counts as evaluated once it has all its readings, in every block.

    Attributes:
        settings: Those that were evaluated, the best first.
    """

    def __init__(self, evidence: Evidence, seed: int) -> None:
        super().__init__(evidence)
        self._seed = seed
        statistics = evidence.experiment.runs.statistics
        wanted = dict.fromkeys([self.criterion.level, "sd", "sn"])
        self._names = [*(name for name in wanted if name in statistics), SCORE]
        self._values = [self._table(batch.runs.statistics) for batch in evidence.batches]
        self._runs = self._complete_runs()
        self._scores = {key: self._expected(runs)[-1] for key, runs in self._runs.items()}
        ranked = sorted(self._scores, key=lambda key: -self._scores[key])
        self.settings: list[Setting] = [evidence.control(dict(key)) for key in ranked]

    @cached_property
    def fitted(self) -> FittedForecast:
        """For the settings that were not evaluated."""
        return FittedForecast(self.evidence, self._seed)

    @property
    def is_simulated(self) -> bool:
        return any(batch.left_out for batch in self.evidence.batches)

    def knows(self, setting: Setting) -> bool:
        return self.evidence.key(setting) in self._runs

    def at(self, setting: Setting) -> Outlook:
        if not self.knows(setting):
            return self.fitted.at(setting)
        return self._outlook(self._runs[self.evidence.key(setting)])

    def average(self) -> Outlook:
        planned = ~np.isnan(self._values[0][:, -1]) & (self.evidence.round_of_runs == 0)
        return self._outlook({0: np.flatnonzero(planned).tolist()})

    def expected_scores(self, settings: Sequence[Setting]) -> Floats:
        scores = [self._scores.get(self.evidence.key(setting)) for setting in settings]
        pairs = zip(settings, scores, strict=True)
        return np.array([self.at(s).expected[SCORE] if own is None else own for s, own in pairs])

    def fresh_scores(self, setting: Setting) -> Floats | None:
        runs = self._runs.get(self.evidence.key(setting), {})
        if self.is_simulated:  # The best of many simulated runs is biased upwards.
            runs = {batch: own for batch, own in runs.items() if batch > 0}
        return self._outlook(runs).draws[SCORE] if runs else None

    @property
    def negligible(self) -> float:
        return _ROUNDING_STEPS * self.evidence.analysis.main.fit.resolution

    def _table(self, statistics: pd.DataFrame) -> Floats:
        """One row per run, and one column per name."""
        values = statistics[self._names[:-1]].to_numpy(float, copy=True)
        if "sd" in self._names:  # One reading of a model has no spread.
            values[:, self._names.index("sd")] = statistics["sd"].fillna(0.0)
        return np.column_stack([values, self.evidence.scores_of(statistics)])

    def _complete_runs(self) -> dict[Key, dict[int, list[int]]]:
        """For each setting, its runs in each batch that covers every block."""
        blocks = self.evidence.blocks
        every_block = {tuple(s[name] for name in blocks) for s in self.evidence.experiment.settings}
        found: dict[Key, dict[int, list[int]]] = {}
        for number, batch in enumerate(self.evidence.batches):
            complete = batch.runs.statistics["n"].to_numpy() == np.bincount(batch.runs.members)
            complete &= ~np.isnan(self._values[number][:, -1]) & ~batch.runs.failed
            runs: dict[Key, list[int]] = {}
            for run in np.flatnonzero(complete).tolist():
                runs.setdefault(self.evidence.key(batch.settings[run]), []).append(run)
            for key, own in runs.items():
                covered = {tuple(batch.settings[run].get(name) for name in blocks) for run in own}
                if covered >= every_block:
                    found.setdefault(key, {})[number] = own
        return found

    def _expected(self, runs: dict[int, list[int]]) -> Floats:
        means = [self._values[batch][own].mean(axis=0) for batch, own in runs.items()]
        return np.asarray(np.mean(means, axis=0))

    def _outlook(self, runs: dict[int, list[int]]) -> Outlook:
        expected = self._expected(runs)
        errors = np.mean([self._errors(batch, own) for batch, own in runs.items()], axis=0)
        draws = dict(zip(self._names, (expected + errors).T, strict=True))
        draws[self.criterion.level] = np.clip(draws[self.criterion.level], *self.criterion.limits)
        if "sd" in draws:
            draws["sd"] = np.maximum(draws["sd"], 0.0)
        return Outlook(dict(zip(self._names, expected.tolist(), strict=True)), draws)

    def _errors(self, number: int, runs: list[int]) -> Floats:
        """Draws of the simulation error of some runs' mean, by Student's t on the jackknife."""
        batch: Batch = self.evidence.batches[number]
        if not batch.left_out:
            return np.zeros((DRAWS, len(self._names)))
        left_out = np.stack(
            [self._table(own.iloc[runs]).mean(axis=0) for own in batch.left_out], -1
        )
        samples = pseudo_values(left_out.mean(axis=-1), left_out)
        groups = samples.shape[-1]
        # Fresh batches share their random numbers, so they share these weights too.
        rng = np.random.default_rng([self._seed, min(number, 1), groups])
        weights = rng.standard_normal((DRAWS // 2, groups))
        weights /= np.sqrt(rng.chisquare(groups - 1, (DRAWS // 2, 1)) * groups)
        deviations = np.nan_to_num(samples - samples.mean(axis=-1, keepdims=True))
        return np.asarray(np.vstack([weights, -weights]) @ deviations.T)
