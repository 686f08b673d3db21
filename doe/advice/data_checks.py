"""Checks of the data before the advice. They name what looks wrong, and drop nothing.

Each test allows for having looked at every reading or run.
"""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtr

from robustline.doe.advice.bayes.prior import NoiseKind
from robustline.doe.advice.evidence import Evidence
from robustline.doe.advice.links import BoundedScale
from robustline.doe.advice.result import Suspect
from robustline.doe.advice.scatter import scatter_of
from robustline.doe.analysis.analyze import readings_of
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.linear import Fit
from robustline.doe.goals import Basis
from robustline.doe.ratios import Floats
from robustline.doe.wording import setting_text

_READING_ALPHA = 0.02
_RUN_ALPHA = 0.005  # For each of two tests.
_DRIFT_ALPHA = 0.01
# Several slips hide each other, so this many are set aside in turn before any is judged.
_MOST_SUSPECTS = 3
# A run may really have more spread than the others. Its own other readings must be this far off.
_OWN_SPREADS = 4.0
# Factors may change the spread, so a reading must be this far off for the widest run too.
_WIDEST_SPREADS = 3.0
# Leverages take time in the square of the model's size for every run.
_MOST_CHECKED_RUNS = 2_000
_ROUNDING = 1e-9


def suspects(evidence: Evidence) -> tuple[Suspect, ...]:
    """Readings far from their run's others; or else a run far from the model."""
    if evidence.analysis.response.rule.is_ordinal:
        return ()
    if evidence.analysis.response.basis is not Basis.READINGS:
        return tuple(_suspect_runs(evidence))
    return tuple(_suspect_readings(evidence)) or tuple(_suspect_runs(evidence))


def _suspect_readings(evidence: Evidence) -> Iterator[Suspect]:
    batch = evidence.experiment
    y, members = readings_of(batch.readings, evidence.analysis.response), batch.runs.members
    scatter = scatter_of(evidence)
    step = np.diff(np.unique(y[~np.isnan(y)])).min(initial=np.inf)
    as_read = _far_readings(scatter.residuals, members, scatter.df.sum(), step)
    if as_read and scatter.kind is NoiseKind.REPEATS and not evidence.analysis.roles.signal:
        also = _far_where_spread_grows(evidence, y, scatter.df.sum())
        if also is not None:
            as_read = {row: far for row, far in as_read.items() if members[row] in members[also]}
    for row, deviation in sorted(as_read.items()):
        run = int(members[row])
        own = np.flatnonzero((members == run) & ~np.isnan(y))
        if len(own) == 2:  # Either of two readings may be the wrong one.
            far = int(own[np.abs(y[own] - np.nanmedian(y)).argmax()])
            row, deviation = far, 2 * y[far] - y[own].sum()
        value = float(y[row])
        yield Suspect(
            kind="reading", rows=(row,), run=run + 1, value=value, usual=value - deviation
        )


def _far_where_spread_grows(evidence: Evidence, y: Floats, df: float) -> list[int] | None:
    """Spread often grows with the mean, and then a large run's readings are no slips."""
    if evidence.criterion.is_count:
        steady, step = pd.Series(np.sqrt(y + 3 / 8)), 1.0  # Anscombe's: the sd is about 1/2.
    elif np.nanmin(y) > 0:
        steady, step = pd.Series(np.log(y)), 0.0
    else:
        return None
    members = evidence.experiment.runs.members
    residuals = steady - steady.groupby(members).transform("mean")
    return list(_far_readings(residuals.to_numpy(), members, df, step))


def _far_readings(
    residuals: Floats, members: np.ndarray, df: float, step: float
) -> dict[int, float]:
    """The rows that fail the generalised extreme studentised deviate test, with their deviations.

    Args:
        step: The least difference between readings. Less spread than half of it cannot be seen.
    """
    left = pd.Series(residuals)
    tested, found, set_aside = int(left.notna().sum()), {}, {}
    for taken in range(1, _MOST_SUSPECTS + 1):
        runs = left.groupby(members)
        n, deviations = runs.transform("count"), left - runs.transform("mean")
        explained = (deviations**2 * n / (n - 1)).where(n > 1)
        if df - taken < 2 or not explained.max() > 0:
            break
        row = int(explained.to_numpy(na_value=0).argmax())
        rest = max((deviations**2).sum() - explained[row], 0.0)
        variance = max(rest / (df - taken), (step / 2) ** 2, _ROUNDING * explained[row])
        others = left[(members == members[row]) & (left.index != row)].dropna()
        set_aside[row] = float(left[row] - others.mean())
        far = len(others) < 2 or abs(set_aside[row]) > _OWN_SPREADS * others.std()
        if (
            far
            and _p_value(np.sqrt(explained[row] / variance), df - taken) * tested < _READING_ALPHA
        ):
            found = dict(set_aside)
        left[row] = np.nan
    widest = pd.Series(residuals).drop(list(found)).groupby(pd.Series(members)).std().max()
    return {row: far for row, far in found.items() if not abs(far) < _WIDEST_SPREADS * widest}


def _suspect_runs(evidence: Evidence) -> Iterator[Suspect]:
    """A run must be far on the response's own scale and, if it has one, on the logarithmic one."""
    runs = evidence.experiment.runs
    fit = evidence.analysis.tables[evidence.criterion.level].full_fit
    if fit.matrix.rows > _MOST_CHECKED_RUNS:
        return
    numbers = np.flatnonzero(runs.statistics[evidence.criterion.level].notna())
    scales: list[Callable[[Floats], Floats]] = [np.asarray]
    if fit.values.min() >= 0 and (bounded := BoundedScale.around(fit.values, (0, np.inf))):
        scales.append(bounded.forward)
    # One run that is far from all others cannot come from main effects, even in a saturated array.
    for matrix in (fit.matrix, fit.matrix.without(fit.matrix.terms)):
        fits = [Fit(matrix, scale(fit.values), 0.0) for scale in scales]
        found = [_far_run(own) for own in fits]
        if found[0] is None or any(own is None or own[0] != found[0][0] for own in found):
            continue
        place, deviation = found[0]
        run, value = int(numbers[place]), float(fit.values[place])
        noise = np.sqrt(np.nanmean(scatter_of(evidence).residuals ** 2))
        if abs(deviation) > _OWN_SPREADS * noise / np.sqrt(runs.statistics["n"].iloc[run]):
            if not runs.failed[run]:
                rows = tuple(np.flatnonzero(runs.members == run).tolist())
                yield Suspect(
                    kind="run", rows=rows, run=run + 1, value=value, usual=value - deviation
                )
            return


def _far_run(fit: Fit) -> tuple[int, float] | None:
    """The run with a significant studentised residual, and how far the others' fit misses it."""
    matrix, df = fit.matrix, fit.matrix.error_df - 1
    if df < 2 or fit.error_ss <= _ROUNDING * fit.total_ss:
        return None
    parts = [matrix.contrasts[term][matrix.cells[term]] for term in matrix.terms]
    rows = np.hstack([np.empty((matrix.rows, 0)), *parts]) - matrix.centre
    free = 1 - 1 / matrix.rows - ((rows @ matrix.inverse) * rows).sum(axis=1)
    explained = np.where(free > _ROUNDING, fit.residuals**2 / np.maximum(free, _ROUNDING), 0.0)
    place = int(explained.argmax())
    if (explained > (1 - _ROUNDING) * explained[place]).sum() > 1:  # The runs cannot say which.
        return None
    # Coarse readings can agree exactly by chance, so the others are not taken to be perfect.
    step = np.diff(np.unique(fit.values)).min()
    variance = max((fit.error_ss - explained[place]) / df, step**2 / 12)
    if _p_value(np.sqrt(explained[place] / variance), df) * matrix.rows >= _RUN_ALPHA:
        return None
    return place, float(fit.residuals[place] / free[place])


def drift_warnings(evidence: Evidence, order: Floats) -> Iterator[str]:
    """Whether what the factors leave unexplained rises or falls with the order of the readings."""
    analysis, runs, level = evidence.analysis, evidence.experiment.runs, evidence.criterion.level
    fit, scatter = analysis.tables[level].full_fit, scatter_of(evidence)
    used = runs.statistics[level].notna().to_numpy()
    known = ~np.isnan(scatter.residuals)
    times = pd.Series(order).where(known).groupby(runs.members)
    within = (order - times.transform("mean").to_numpy())[known]
    between = Fit(
        fit.matrix, np.asarray(times.mean().fillna(order.mean()), float)[used], 0.0
    ).residuals
    tests = [
        _trend(between, fit.residuals, fit.matrix.error_df, np.ptp(order)),
        _trend(within, scatter.residuals[known], scatter.df.sum(), np.ptp(order)),
    ]
    p, change = min(tests)
    if p < _DRIFT_ALPHA:
        direction = "rises" if change > 0 else "falls"
        yield (
            f"{analysis.response.title} {direction} with the order of the runs, by about "
            f"{abs(change):.2g} from first to last, beyond what the factors explain. Such drift "
            "can look like a factor's effect. Look for wear or warming up, and run the current "
            "setting at the same time as the confirmation."
        )


def _trend(times: Floats, residuals: Floats, df: float, span: float) -> tuple[float, float]:
    """The p-value of a straight line through residuals, and its change over the span."""
    leverage, total = float(times @ times), float(residuals @ residuals)
    if df < 2 or leverage <= _ROUNDING * span**2 or total == 0:
        return 1.0, 0.0
    slope = float(times @ residuals) / leverage
    rest = max(total - slope**2 * leverage, _ROUNDING * total)
    return _p_value(abs(slope) * np.sqrt(leverage * (df - 1) / rest), df - 1), float(slope * span)


def failed_run_warnings(evidence: Evidence, setting: Setting) -> Iterator[str]:
    """Whether the setting has two levels together that were only ever run without a result."""
    batch, title = evidence.experiment, evidence.analysis.response.title
    good = [
        own for own, failed in zip(batch.settings, batch.runs.failed, strict=True) if not failed
    ]
    for run in np.flatnonzero(evidence.failed)[:_MOST_CHECKED_RUNS].tolist():
        shared = [name for name, level in setting.items() if batch.settings[run][name] == level]
        groups = [*combinations(shared, 2), shared] if shared else []
        for names in groups:
            levels = {name: setting[name] for name in names}
            if not any(levels.items() <= own.items() for own in good):
                yield (
                    f"The advice has {setting_text(levels)}. That combination was tried only in "
                    f"run {run + 1}, which gave no result for {title}. Find out why before you "
                    "use it."
                )
                return


def _p_value(t: float, df: float) -> float:
    return float(2 * stdtr(df, -t))
