"""The runs as the forecast takes them: one row each, with a level, a spread and their noise."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from robustline.doe.advice.bayes.posterior import VarianceEstimate
from robustline.doe.advice.bayes.prior import NoiseKind
from robustline.doe.advice.bayes.terms import LevelGrid
from robustline.doe.advice.evidence import Batch, Evidence
from robustline.doe.advice.scatter import Scatter, scatter_as_repeats, scatter_of, shift_of_seeds
from robustline.doe.ratios import Floats

MOST_RUNS = 200
"""The time grows with the cube of the runs, so a larger experiment is sampled."""

# Halving this range of ln sd so often finds it to eight digits.
_LOG_RANGE, _BISECTIONS = 3.0, 30


class RunTable(NamedTuple):
    """The runs with a result, in an order that does not depend on the sheet's.

    Attributes:
        table: `level` and `sd`; the readings `n` and the spread's `sd_df`; `ss` and `df` of the
            scatter; the number of the `batch`; whether the run is `fresh`; and whether it was
            `planned` for the first round.
    """

    table: pd.DataFrame
    points: Floats
    noise: NoiseKind
    shifts: VarianceEstimate


def run_table(evidence: Evidence, grid: LevelGrid, seed: int) -> RunTable:
    scatter = scatter_of(evidence)
    rounds = evidence.round_of_runs
    parts = [_rows(evidence, evidence.experiment, scatter).assign(fresh=False, planned=rounds == 0)]
    if evidence.noise is None:  # A model's later rounds have the random numbers of its first.
        parts[0] = parts[0].assign(fresh=rounds > 0, batch=-rounds)
    for batch in evidence.fresh:
        rows = _rows(evidence, batch, scatter_as_repeats(evidence, batch))
        if scatter.kind is not NoiseKind.REPEATS:  # One run cannot tell conditions from noise.
            rows = rows.assign(ss=0.0, df=0.0)
        parts.append(
            rows.assign(fresh=True, planned=False, batch=-rows["batch"] - 1 - rounds.max())
        )
    table = pd.concat(parts, ignore_index=True)
    settings = [setting for batch in evidence.batches for setting in batch.settings]
    table = _sampled(table[table["level"].notna()], seed)
    if scatter.kind is not NoiseKind.REPEATS:
        table["sd"] = _equivalent_spread(evidence, table)
    points = grid.points(settings[row] for row in table.index)
    order = np.lexsort([table["level"], *np.nan_to_num(points.T, nan=-1), table["fresh"]])
    table = table.iloc[order].reset_index(drop=True)
    points = points[order]
    return RunTable(table, points, _noise(scatter.kind, table, points), shift_of_seeds(evidence))


def _noise(kind: NoiseKind, table: pd.DataFrame, points: Floats) -> NoiseKind:
    """A simulation gives another value on other random numbers.

    No model without noise could account for that, and one in which no factor matters would win.
    """
    levels = table["level"].groupby([point.tobytes() for point in points])
    if kind is NoiseKind.NONE and (levels.nunique() > 1).any():
        return NoiseKind.COMMON_RANDOM_NUMBERS
    return kind


def _rows(evidence: Evidence, batch: Batch, scatter: Scatter) -> pd.DataFrame:
    statistics = batch.runs.statistics.reset_index(drop=True)
    rows = statistics.reindex(columns=["n", "sd", "sn"]).assign(
        level=statistics[evidence.criterion.level],
        score=evidence.scores(batch),
        sd_df=scatter_as_repeats(evidence, batch).df,
        ss=scatter.ss,
        df=scatter.df,
        batch=0,
    )
    replicate = evidence.analysis.roles.replicate
    if evidence.noise is NoiseKind.COMMON_RANDOM_NUMBERS and replicate in batch.runs.levels:
        rows["batch"] = pd.factorize(batch.runs.levels[replicate])[0]  # Each has its own seeds.
    if evidence.analysis.response.rule.process_ratio and batch.runs.failed.any():
        # A run that was scored as the worst has borrowed its statistics, spread included.
        rows.loc[batch.runs.failed, "sd_df"] = rows["sd_df"].max()
    return rows.assign(n=rows["n"].where(rows["n"] > 0, rows["n"].max()))


def _sampled(table: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The fresh runs, the best run and a random choice of the others."""
    if len(table) <= MOST_RUNS:
        return table.copy()
    draws = pd.Series(np.random.default_rng(seed).random(len(table)), table.index)
    draws.iloc[int(table["score"].argmax())] = -1
    draws[table["fresh"]] = -1
    return table.loc[draws.nsmallest(MOST_RUNS).index].copy()


def _equivalent_spread(evidence: Evidence, table: pd.DataFrame) -> Floats:
    """The spread with which a process would have each run's own S/N ratio.

    Fixed conditions are not a sample, so the run's ratio is the truth, whatever their shape.
    """
    response, sd = evidence.analysis.response, table["sd"].to_numpy()
    ratio = response.rule.process_ratio
    if ratio is None or response.rule.adjusts:  # These ratios are made of the spread itself.
        return sd
    known = (sd > 0) & (table["level"].to_numpy() != 0)
    level, sn = table["level"].to_numpy()[known], table["sn"].to_numpy()[known]
    low, high = np.log(sd[known]) - _LOG_RANGE, np.log(sd[known]) + _LOG_RANGE
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        too_small = ratio(level, np.exp(middle), response.target or 0.0) > sn
        low, high = np.where(too_small, middle, low), np.where(too_small, high, middle)
    equivalent = sd.copy()
    equivalent[known] = np.exp(low)
    return equivalent
