"""One statistic over the settings, from the experiment's runs and any fresh ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from robustline.doe.advice.bayes.posterior import DRAWS, VarianceEstimate
from robustline.doe.advice.bayes.prior import NoiseKind
from robustline.doe.advice.equations.averaging import (
    SHIFT,
    AveragedWeights,
    Observations,
    average_weights,
)
from robustline.doe.advice.equations.features import ForecastColumns
from robustline.doe.advice.evidence import Evidence, Key
from robustline.doe.advice.run_table import MOST_RUNS
from robustline.doe.advice.tabulated import Stops, TabulatedSurface
from robustline.doe.analysis.coding import Setting
from robustline.doe.ratios import Floats
from robustline.doe.regression.layout import RunLayout
from robustline.doe.regression.result import Regression
from robustline.doe.regression.variables import Points, count_points

# The variance of a later round's shift, over that of a run: slight, or plain to see.
_ROUND_SHIFTS = (0.5, 25.0)
# Common random numbers can move all runs alike by far more than they scatter.
_SEED_SHIFTS = (1.0, 1e2, 1e4, 1e6, 1e8)
_ROWS_AT_A_TIME = 4_096  # Bounds the memory of a search over many settings.


@dataclass(frozen=True)
class FreshRun:
    """`noise` is its variance over that of a usual run."""

    setting: Setting
    value: float
    noise: float


def points_of(settings: Sequence[Setting]) -> Points:
    """Settings of the same factors, as points."""
    names = [name for name in settings[0] if all(name in setting for setting in settings)]
    return {name: np.array([own[name] for own in settings], dtype=object) for name in names}


class EquationSurface:
    """The equation shrunk by as much as it may owe to chance, with room for what it misses.

    Args:
        values: One for each run of `layout`.
        regression: A reliable one. Without it, only the runs themselves inform the surface.
        within: What the repeats say about the variance of a run's value.
    """

    def __init__(
        self,
        evidence: Evidence,
        layout: RunLayout,
        values: Floats,
        regression: Regression | None,
        within: VarianceEstimate,
        fresh: Sequence[FreshRun],
        rng: np.random.Generator,
    ) -> None:
        self._evidence = evidence
        kept = _kept(evidence, layout, values, rng)
        batches = _batches(evidence, layout)[kept]
        coding = layout.only(~np.isnan(values))
        terms = regression.equation.terms if regression else ()
        self._columns = ForecastColumns(coding, terms, evidence.rounds, int(rng.integers(2**32)))
        runs = {name: layout.table[name].to_numpy()[kept] for name in coding.variables}
        common = evidence.noise is NoiseKind.COMMON_RANDOM_NUMBERS
        seen = Observations(
            values=values[kept],
            fixed=self._columns.fixed(runs),
            groups=self._columns.groups(runs),
            noise=np.ones(len(batches)),
            within=within,
            shifts=_SEED_SHIFTS if common else _ROUND_SHIFTS,
            exact=evidence.noise is NoiseKind.NONE and not evidence.experiment.left_out,
        )
        self._width = seen.fixed.shape[1] + sum(own.shape[1] for own in seen.groups.values())
        self._weights = average_weights(_with_shifts(seen, batches), rng)
        settings = layout.planned[layout.named("control")].to_dict("records")
        made = [evidence.key({str(n): v for n, v in own.items()}) for own in settings]
        self._keys = [made[run] for run in np.flatnonzero(kept)]
        # A person's later round is a confirmation. A model's has the random numbers of its first.
        self._is_fresh = layout.follow_up[kept] & (evidence.noise is None)
        self._surprises: dict[Key, float] = {}
        self._normals = rng.standard_normal(DRAWS)
        if fresh:
            seen = self._with_fresh(seen, fresh)
            for run, noise in zip(fresh, seen.noise[-len(fresh) :], strict=True):
                self._surprises[evidence.key(run.setting)] = self._one_sidedness(run, noise)
            batches = np.append(batches, [batches.max() + 1 if common else 0] * len(fresh))
            self._keys += [evidence.key(run.setting) for run in fresh]
            self._is_fresh = np.append(self._is_fresh, [True] * len(fresh))
            self._weights = average_weights(_with_shifts(seen, batches), rng)
        self._seen = _with_shifts(seen, batches)

    @property
    def noise_sd(self) -> Floats:
        """Draws of the standard deviation of a run."""
        return self._weights.noise_sd

    def expected(self, points: Points) -> Floats:
        parts = []
        for start in range(0, count_points(points), _ROWS_AT_A_TIME):
            some = {name: own[start : start + _ROWS_AT_A_TIME] for name, own in points.items()}
            parts.append(self._rows(some) @ self._weights.mean[: self._width])
        return np.concatenate(parts)

    def draws(self, points: Points) -> Floats:
        """With one row per draw, and one column per point."""
        return self._weights.draws[:, : self._width] @ self._rows(points).T

    def tabulated(self, stops: Stops, conditions: Stops) -> TabulatedSurface:
        """`conditions` are those of the noise factors in the equation."""
        both = np.vstack([self._weights.mean, self._weights.draws])[:, : self._width]
        columns, weights = self._columns.tabulated({**stops, **conditions}, conditions, both)
        return TabulatedSurface(
            columns=columns, draws=weights[1:], means=weights[:1], scale=np.zeros(DRAWS, int)
        )

    def observed(self, setting: Setting) -> Floats | None:
        """Draws of the true value by the setting's fresh runs alone, if it has had any."""
        key, seen = self._evidence.key(setting), self._seen
        own = self._is_fresh & np.array([other == key for other in self._keys])
        if not own.any():
            return None
        # Blocks, covariates and shifts are no merit of the setting.
        weights = self._weights.draws
        others = weights[:, 1 : seen.fixed.shape[1]] @ seen.fixed[own, 1:].mean(axis=0)
        if SHIFT in seen.groups:
            others += weights[:, self._width :] @ seen.groups[SHIFT][own].mean(axis=0)
        error = self.noise_sd * np.sqrt(seen.noise[own].mean() / own.sum())
        return np.asarray(seen.values[own].mean() - others + error * self._normals)

    def surprise(self, setting: Setting) -> float:
        """How surely a confirmation there lay on one side of what the experiment had foretold."""
        return self._surprises.get(self._evidence.key(setting), 0.0)

    def _one_sidedness(self, run: FreshRun, noise: float) -> float:
        errors = self.noise_sd * np.sqrt(noise) * self._normals
        below = float((self.draws(points_of([run.setting]))[:, 0] + errors < run.value).mean())
        return max(below, 1 - below)

    def _rows(self, points: Points) -> Floats:
        return np.hstack([self._columns.fixed(points), *self._columns.groups(points).values()])

    def _with_fresh(self, seen: Observations, fresh: Sequence[FreshRun]) -> Observations:
        points = points_of([run.setting for run in fresh])
        fixed, groups = self._columns.fixed(points), self._columns.groups(points)
        # What was not recorded for a fresh run, such as a covariate, is part of its noise.
        unknown = _unrecorded_variance(seen, fixed, self._weights)
        return replace(
            seen,
            values=np.append(seen.values, [run.value for run in fresh]),
            fixed=np.vstack([seen.fixed, fixed]),
            groups={name: np.vstack([own, groups[name]]) for name, own in seen.groups.items()},
            noise=np.append(seen.noise, [run.noise + unknown for run in fresh]),
        )


def _unrecorded_variance(seen: Observations, fresh: Floats, weights: AveragedWeights) -> float:
    lacking = np.flatnonzero(~fresh.any(axis=0))
    effects = seen.fixed[:, lacking] @ weights.mean[lacking]
    return float(effects.var() / np.median(weights.noise_sd) ** 2)


def _kept(
    evidence: Evidence, layout: RunLayout, values: Floats, rng: np.random.Generator
) -> np.ndarray:
    """The runs with a value, and a random choice of them if they are very many."""
    kept = ~np.isnan(values)
    if evidence.noise is not None:  # A model gives the same again, which shows nothing new.
        kept &= ~pd.DataFrame(np.column_stack([layout.table, values])).duplicated().to_numpy()
    if kept.sum() > MOST_RUNS:
        first = np.flatnonzero(kept & ~layout.follow_up)
        kept[rng.permutation(first)[MOST_RUNS:]] = False
    return np.asarray(kept)


def _batches(evidence: Evidence, layout: RunLayout) -> np.ndarray:
    """For each run, the number of the shift that it shares with others. 0 stands for none."""
    first_rows = np.unique(layout.members, return_index=True)[1]
    if evidence.noise is None:
        return np.asarray(evidence.round_of_runs[evidence.experiment.runs.members[first_rows]])
    if evidence.noise is not NoiseKind.COMMON_RANDOM_NUMBERS:
        return np.zeros(len(first_rows), dtype=int)
    replicate = evidence.analysis.roles.replicate
    if replicate is None:
        return np.ones(len(first_rows), dtype=int)
    return np.asarray(pd.factorize(evidence.experiment.readings[replicate])[0][first_rows] + 1)


def _with_shifts(seen: Observations, batches: np.ndarray) -> Observations:
    if not batches.any():
        return seen
    shifts = batches[:, None] == np.unique(batches[batches > 0])
    return replace(seen, groups={**seen.groups, SHIFT: shifts.astype(float)})
