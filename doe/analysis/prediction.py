"""Predictions with intervals, quality loss, and the gain over a current setting."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, stdtrit

from robustline.doe.analysis.coding import Levels
from robustline.doe.analysis.effects import Effects
from robustline.doe.analysis.linear import Fit
from robustline.doe.goals import Response
from robustline.doe.ratios import Floats

Interval = tuple[float, float]


@dataclass(frozen=True)
class Prediction:
    """What the additive model expects at a setting.

    Attributes:
        values: By statistic. Each is predicted by itself, except that `sd` comes from `ln_sd`, and
            a fraction's mean from its S/N, so that they stay within their ranges.
        intervals: The 95% interval of each expected value, where there is an error term.
        loss: The expected quality loss a unit, if the response has a loss function.
    """

    setting: Levels
    values: Mapping[str, float]
    intervals: Mapping[str, Interval]
    loss: float | None


@dataclass(frozen=True)
class Gain:
    """The change from one setting to another.

    Attributes:
        change: In the goal's own statistic: decibels, where that is the S/N ratio.
        interval: Its 95% interval, where there is an error term.
        saving: The fall in quality loss a unit, if the response has a loss function.
    """

    before: Prediction
    after: Prediction
    change: float
    interval: Interval | None
    saving: float | None


def predict(tables: Mapping[str, Effects], response: Response, setting: Levels) -> Prediction:
    """Predict every statistic at a setting, averaging over the factors that it leaves out."""
    values, intervals = {}, {}
    for name, table in tables.items():
        if name not in ("sd", "readings"):
            fit = table.fit
            values[name] = fit.predict(setting)
            if found := interval(fit, values[name], fit.layout.row(setting), 1 / fit.layout.rows):
                intervals[name] = found
    derived = {"sd": ("ln_sd", math.exp)} if "ln_sd" in values else {}
    if response.goal == "fraction":
        derived["mean"] = ("sn", lambda sn: float(expit(-float(sn) * math.log(10) / 10)))
    if response.goal == "ordinal":
        derived["grade"] = ("grade", lambda v: min(max(float(v), 1), len(response.categories)))
    for name, (source, transform) in derived.items():
        values[name] = transform(values[source])
        if source in intervals:
            low, high = sorted(map(transform, intervals[source]))
            intervals[name] = (low, high)
    return Prediction(dict(setting), values, intervals, _loss(response, values))


def gain(
    tables: Mapping[str, Effects], response: Response, before: Prediction, after: Prediction
) -> Gain:
    """The change in the goal's statistic, and in loss."""
    statistic = response.rule.statistic
    fit = tables[statistic].fit
    change = after.values[statistic] - before.values[statistic]
    row = fit.layout.row(after.setting) - fit.layout.row(before.setting)
    saving = None if before.loss is None or after.loss is None else before.loss - after.loss
    return Gain(before, after, change, interval(fit, change, row, 0.0), saving)


def interval(
    fit: Fit, centre: float, row: Floats, extra: float, error: Fit | None = None
) -> Interval | None:
    """A 95% interval whose variance is the error's times (the row's leverage + `extra`)."""
    error = error or fit
    if not error.layout.error_df:
        return None
    variance = error.error_variance * (float(row @ fit.layout.inverse @ row) + extra)
    margin = float(stdtrit(error.layout.error_df, 0.975)) * math.sqrt(max(variance, 0.0))
    return centre - margin, centre + margin


def _loss(response: Response, values: Mapping[str, float]) -> float | None:
    if response.loss is None:
        return None
    cost, tolerance = response.loss.cost, response.loss.tolerance
    if response.rule.adjusts and response.target is not None:
        share = math.hypot(values["sd"], values["mean"] - response.target) / tolerance
    else:
        # For these goals the S/N ratio is the mean squared deviation, in decibels.
        with np.errstate(over="ignore"):
            deviation = float(np.power(10.0, -values["sn"] / 20))
        share = deviation * tolerance if response.goal == "larger" else deviation / tolerance
    return cost * share * share
