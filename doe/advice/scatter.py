"""What the scatter of readings within runs says about the noise of the runs' own values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from robustline.doe.advice.bayes.posterior import VarianceEstimate
from robustline.doe.advice.bayes.prior import NoiseKind
from robustline.doe.advice.evidence import Batch, Evidence
from robustline.doe.goals import Basis
from robustline.doe.ratios import Floats

# Columns such as y1, y2, y3 are taken for fixed conditions only if chance can hardly explain them.
_CONDITIONS_P = 0.001


@dataclass(frozen=True)
class Scatter:
    """The scatter that is left once the effects of fixed conditions are taken out.

    Attributes:
        residuals: For each reading; NaN if it is missing.
        ss, df: For each run.
    """

    kind: NoiseKind
    residuals: Floats
    ss: Floats
    df: Floats


def scatter_of(evidence: Evidence) -> Scatter:
    """Of the experiment's own runs."""
    batch, roles = evidence.experiment, evidence.analysis.roles
    as_repeats = scatter_as_repeats(evidence, batch)
    has_stand_ins = evidence.analysis.response.basis is not Basis.READINGS
    if has_stand_ins and not (roles.noise or roles.signal):
        return as_repeats  # Their places within a run are not conditions.
    conditions = _conditions(evidence)
    deviations = pd.Series(batch.runs.deviations)
    residuals = (deviations - deviations.groupby(conditions).transform("mean")).to_numpy()
    taken, total = conditions.max(), as_repeats.df.sum()
    if not 0 < taken < total:  # Such as sampled noise that differs in every reading.
        kind = NoiseKind.CONDITIONS if roles.noise else NoiseKind.REPEATS
        return Scatter(evidence.noise or kind, as_repeats.residuals, as_repeats.ss, as_repeats.df)
    ss = _sums_of_squares(batch, residuals)
    with np.errstate(divide="ignore", invalid="ignore"):
        f = (as_repeats.ss.sum() - ss.sum()) / taken / (ss.sum() / (total - taken))
    if not (evidence.noise or roles.noise or fdtrc(taken, total - taken, f) < _CONDITIONS_P):
        return as_repeats
    df = as_repeats.df * (1 - taken / total)
    return Scatter(evidence.noise or NoiseKind.CONDITIONS, residuals, ss, df)


def scatter_as_repeats(evidence: Evidence, batch: Batch) -> Scatter:
    deviations = batch.runs.deviations
    counts = np.bincount(batch.runs.members, ~np.isnan(deviations), len(batch.settings))
    fitted = 2 if evidence.analysis.response.line == "free" else 1
    df = np.maximum(counts - fitted, 0.0)
    return Scatter(NoiseKind.REPEATS, deviations, _sums_of_squares(batch, deviations), df)


def shift_of_seeds(evidence: Evidence) -> VarianceEstimate:
    """On common random numbers each repeat moves all runs alike, as a new batch's seeds would."""
    batch = evidence.experiment
    if evidence.noise is not NoiseKind.COMMON_RANDOM_NUMBERS or "repeat" not in batch.readings:
        return VarianceEstimate()
    seeds = batch.readings.reindex(columns=["replicate", "repeat"], fill_value=1).to_numpy(int)
    shifts = pd.Series(batch.runs.deviations).groupby(list(seeds.T)).mean().dropna()
    replicates, repeats = seeds.max(axis=0)
    return VarianceEstimate(float((shifts**2).sum() / repeats), len(shifts) - replicates)


def _conditions(evidence: Evidence) -> np.ndarray:
    """For each reading, the number of its noise condition, or else of its place in its run."""
    roles, batch = evidence.analysis.roles, evidence.experiment
    names = [*roles.noise, *filter(None, [roles.signal])]
    if evidence.noise is NoiseKind.COMMON_RANDOM_NUMBERS:
        names += [name for name in ("replicate", "repeat") if name in batch.readings]
    if names:
        return batch.readings.groupby(names, observed=True, sort=False).ngroup().to_numpy()
    members = pd.Series(batch.runs.members)
    return members.groupby(members).cumcount().to_numpy()


def _sums_of_squares(batch: Batch, residuals: Floats) -> Floats:
    squares = np.nan_to_num(residuals) ** 2
    return np.bincount(batch.runs.members, squares, len(batch.settings)).astype(float)
