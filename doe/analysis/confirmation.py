"""Checking a prediction against runs made afterwards."""

from dataclasses import dataclass, replace
from itertools import combinations, compress

import numpy as np
import pandas as pd

from robustline.doe.analysis.analyze import readings_of
from robustline.doe.analysis.anova import weakest_half
from robustline.doe.analysis.coding import Coded, Setting
from robustline.doe.analysis.linear import Fit, Term
from robustline.doe.analysis.prediction import Interval, interval
from robustline.doe.analysis.result import Analysis
from robustline.doe.analysis.runs import Runs, summarize
from robustline.doe.analysis.terms import model_matrix
from robustline.doe.errors import DesignError
from robustline.doe.factors import label

_MOST_SUSPECTS = 3
# Each pair needs a fit of its own, so only the strongest factors are paired.
_MOST_PAIRED = 6
# A prediction adds up many effects, each with its own rounding.
_ROUNDING_STEPS = 1e3


@dataclass(frozen=True, kw_only=True)
class Check:
    """One statistic, predicted and observed.

    Attributes:
        interval: Where the mean of this many confirmation runs should fall 95% of the time.
        held: Whether it fell there. None if it differs, with no measure of error to judge by.
        optimistic: The interval rests on pooling, so it is too narrow.
    """

    predicted: float
    observed: float
    interval: Interval | None
    held: bool | None
    optimistic: bool


@dataclass(frozen=True, kw_only=True)
class Confirmation:
    """Whether the additive model held at a setting.

    Attributes:
        setting: Where the confirmation was run.
        runs: How many runs it had.
        checks: By statistic.
        held: The verdict on the goal's own statistic, and on the mean or slope that it adjusts.
        suspects: If it did not hold, the interactions that most likely explain why.
    """

    setting: Setting
    runs: int
    checks: dict[str, Check]
    held: bool | None
    suspects: tuple[str, ...]


def confirm(analysis: Analysis, readings: pd.DataFrame) -> Confirmation:
    """Compare confirmation readings with the prediction.

    Args:
        analysis: What `analyze` found in the experiment.
        readings: Laid out as the experiment's. Without columns for the control factors, they are
            taken to be at the recommended setting. Blocks and replicates make separate runs.

    Returns:
        The predicted and the observed value of each statistic, and whether the prediction held.
    """
    response = analysis.response
    setting, runs, run_settings = confirmation_runs(analysis, readings)
    used = runs.statistics[response.rule.statistic].notna()
    settings = [analysis.predict(own).setting for own in compress(run_settings, used)]
    checks = {
        name: _check(table.fit, settings, float(runs.statistics[name].mean()), bool(table.pooled))
        for name, table in analysis.tables.items()
        if name in ("sn", "mean", "slope", "grade")
    }
    deciding = [name for name in (response.rule.statistic, response.rule.adjusts) if name]
    failed = [name for name in deciding if checks[name].held is False]
    return Confirmation(
        setting=setting,
        runs=len(settings),
        checks=checks,
        held=False if failed else checks[deciding[0]].held,
        suspects=_suspects(analysis, failed[0]) if failed else (),
    )


def confirmation_runs(
    analysis: Analysis, readings: pd.DataFrame
) -> tuple[Setting, Runs, list[Setting]]:
    """The setting of confirmation readings, their runs, and each run's setting with its blocks."""
    response, roles = analysis.response, analysis.roles
    if response.name not in readings:
        raise DesignError(f"The confirmation readings need a column {response.name!r}.")
    setting = _setting(analysis, readings)
    roles = replace(
        roles,
        control=(),
        blocks=tuple(name for name in roles.blocks if name in readings),
        signal=roles.signal if roles.signal in readings else None,
        replicate=roles.replicate if roles.replicate in readings else None,
        run=roles.run if roles.run in readings else None,
    )
    y = readings_of(readings, response)
    runs = summarize(readings, y, roles, response, least=analysis.runs.least)
    blocks = [{name: runs.levels[name][run] for name in roles.blocks} for run in runs.levels.index]
    return setting, runs, [analysis.levels_of({**setting, **block}) for block in blocks]


def _setting(analysis: Analysis, readings: pd.DataFrame) -> Setting:
    setting = dict(analysis.recommended.setting)
    for name in analysis.roles.control:
        if name not in readings:
            continue
        levels = Coded.of(readings, name).take(np.arange(len(readings))).levels
        if len(levels) > 1:
            raise DesignError(f"The confirmation readings vary {name}. Give those of one setting.")
        setting[name] = levels[0]
    return setting


def _check(fit: Fit, settings: list[Setting], observed: float, pooled: bool) -> Check:
    row = np.mean([fit.matrix.row(setting) for setting in settings], axis=0)
    predicted = fit.mean + float(row @ fit.coefficients)
    # A saturated design has no error of its own, so its weakest effects stand in for one.
    error = fit if fit.matrix.error_df else fit.without(weakest_half(fit, fit.matrix.terms))
    bounds = interval(fit, predicted, row, 1 / fit.matrix.rows + 1 / len(settings), error)
    slack = _ROUNDING_STEPS * fit.resolution
    if bounds is None and abs(observed - predicted) <= slack:
        bounds = (predicted, predicted)
    return Check(
        predicted=predicted,
        observed=observed,
        interval=bounds,
        held=None if bounds is None else bounds[0] - slack <= observed <= bounds[1] + slack,
        optimistic=pooled or error is not fit,
    )


def _suspects(analysis: Analysis, statistic: str) -> tuple[str, ...]:
    """Unfitted interactions that explain the residuals, then those of the strongest factors."""
    table = analysis.tables[statistic]
    fit, matrix = table.full_fit, table.full_fit.matrix
    strongest = sorted(analysis.best, key=lambda name: -table.delta[name])[:_MOST_PAIRED]
    fitted = [term for term in matrix.terms if len(term) == 2]
    used = {frozenset(term) for term in table.fit.matrix.terms}
    pairs = combinations([name for name in analysis.best if name in strongest], 2)

    def evidence(pair: Term) -> tuple[float, float]:
        others = [term for term in fitted if set(term) != set(pair)]
        wider = model_matrix([*matrix.factors.values()], [*others, pair], np.arange(matrix.rows))[0]
        left = Fit(wider, fit.values, fit.resolution).error_ss
        explained = 1 - left / fit.error_ss if fit.error_ss else 0.0
        return round(explained, 6), table.delta[pair[0]] * table.delta[pair[1]]

    ranked = sorted((p for p in pairs if frozenset(p) not in used), key=evidence, reverse=True)
    return tuple(map(label, ranked[:_MOST_SUSPECTS]))
