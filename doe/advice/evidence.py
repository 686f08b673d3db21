"""The runs that advice rests on: those of the experiment, and any that were made afterwards."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from robustline.doe.advice.bayes.prior import NoiseKind
from robustline.doe.advice.criterion import Criterion, criterion_for
from robustline.doe.analysis.analyze import readings_of
from robustline.doe.analysis.coding import Coded, Setting
from robustline.doe.analysis.confirmation import confirmation_runs
from robustline.doe.analysis.result import Analysis
from robustline.doe.analysis.runs import Runs
from robustline.doe.factors import Level
from robustline.doe.forbidden import NOTHING, Forbidden
from robustline.doe.ratios import Floats

Key = frozenset[tuple[str, Level]]
"""A setting of the control factors, as a key of a mapping."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Runs that were made together.

    Attributes:
        readings: One reading per row.
        settings: For each run, its control factors and any blocks.
        left_out: For a simulation, the runs' statistics with each group of replications left out.
    """

    readings: pd.DataFrame
    runs: Runs
    settings: Sequence[Setting]
    left_out: Sequence[pd.DataFrame] = ()


@dataclass(frozen=True, eq=False)
class Evidence:
    """All the runs of one response.

    Attributes:
        noise: What the caller knows of the noise. Otherwise the readings show it.
        fresh: The runs that were made after the analysis, one batch per setting.
        forbidden: Settings that must not be advised.
        rounds: The column that numbers the rounds of the experiment from 1, if it has several.
    """

    analysis: Analysis
    experiment: Batch
    noise: NoiseKind | None = None
    fresh: tuple[Batch, ...] = ()
    forbidden: Forbidden = NOTHING
    rounds: str | None = None

    @classmethod
    def of(
        cls,
        analysis: Analysis,
        readings: pd.DataFrame,
        noise: NoiseKind | None = None,
        *,
        forbidden: Forbidden = NOTHING,
        rounds: str | None = None,
    ) -> "Evidence":
        roles, levels = analysis.roles, analysis.runs.levels
        names = [*roles.control, *roles.blocks]
        columns = [levels[name].tolist() for name in names]
        settings = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
        return cls(analysis, Batch(readings, analysis.runs, settings), noise, (), forbidden, rounds)

    def with_fresh(self, readings: pd.DataFrame) -> "Evidence":
        """With the readings of one more setting, laid out as for `confirm`."""
        _, runs, settings = confirmation_runs(self.analysis, readings)
        return replace(self, fresh=(*self.fresh, Batch(readings, runs, settings)))

    @cached_property
    def criterion(self) -> Criterion:
        response, signal = self.analysis.response, self.analysis.roles.signal
        y = np.concatenate([readings_of(batch.readings, response) for batch in self.batches])
        return criterion_for(response, y, self.experiment.readings[signal] if signal else None)

    @property
    def batches(self) -> tuple[Batch, ...]:
        return (self.experiment, *self.fresh)

    @property
    def blocks(self) -> tuple[str, ...]:
        """Without the rounds, whose shift is no part of the process."""
        return tuple(name for name in self.analysis.roles.blocks if name != self.rounds)

    @cached_property
    def round_of_runs(self) -> np.ndarray:
        """For each run of the experiment, its round, from 0."""
        members = self.experiment.runs.members
        found = np.zeros(len(self.experiment.settings), int)
        if self.rounds:
            found[members] = (
                Coded.of(self.experiment.readings, self.rounds).take(np.arange(len(members))).codes
            )
        return found

    @cached_property
    def failed(self) -> np.ndarray:
        """For each run of the experiment, whether it made nothing. A round may not be run yet."""
        runs, rounds = self.experiment.runs, self.round_of_runs
        begun = rounds[runs.statistics["n"].to_numpy() > 0]
        return np.asarray(runs.failed & np.isin(rounds, begun))

    @property
    def last_round(self) -> int:
        """The last round that has readings, from 0."""
        return int(self.round_of_runs[self.experiment.runs.statistics["n"].to_numpy() > 0].max())

    @property
    def failed_settings(self) -> set[Key]:
        return {self.key(setting) for setting in compress(self.experiment.settings, self.failed)}

    def control(self, setting: Setting) -> dict[str, Level]:
        """A setting's control factors, in the order of the analysis."""
        return {name: setting[name] for name in self.analysis.roles.control if name in setting}

    def key(self, setting: Setting) -> Key:
        return frozenset(self.control(setting).items())

    def scores(self, batch: Batch) -> Floats:
        """Each run's score, from its own readings. NaN for a run without a result."""
        return self.scores_of(batch.runs.statistics)

    def scores_of(self, statistics: pd.DataFrame) -> Floats:
        return self.criterion.score({str(n): v.to_numpy(float) for n, v in statistics.items()})

    @cached_property
    def ranked_runs(self) -> list[Setting]:
        """The settings of the experiment that gave results, the best first."""
        keys = [self.key(setting) for setting in self.experiment.settings]
        scores = pd.Series(self.scores(self.experiment))
        # A run that lacks a harsh noise condition looks better than it is, so it cannot lead.
        counts = self.experiment.runs.statistics["n"].to_numpy()
        usable = scores.notna() & ~self.experiment.runs.failed
        complete = usable & (counts >= np.median(counts[usable])) if self._has_noise else usable
        codes, distinct = pd.factorize(np.array(keys, object))
        means = scores[complete].groupby(codes[complete]).mean()
        order = means.sort_values(ascending=False, kind="stable").index
        ranked: list[Setting] = [self.control(dict(distinct[code])) for code in order]
        return [setting for setting in ranked if setting not in self.forbidden] or ranked

    @property
    def _has_noise(self) -> bool:
        return bool(self.analysis.roles.noise or self.analysis.roles.signal)
