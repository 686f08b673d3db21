"""Predictions with intervals, quality loss, and the gain over a current setting."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from scipy.special import expit, stdtrit

from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.effects import Effects
from robustline.doe.analysis.linear import Fit
from robustline.doe.goals import Response, Scale
from robustline.doe.ratios import Floats

Interval = tuple[float, float]


@dataclass(frozen=True)
class Prediction:
    """What the additive model expects at a setting.

    Attributes:
        setting: The levels for which it predicts.
        values: By statistic. Each is predicted by itself, except that `sd` comes from `ln_sd`, and
            a fraction's mean from its S/N, so that they stay within their ranges.
        intervals: The 95% interval of each expected value, where there is an error term.
        loss: The expected quality loss per unit, if the response has a loss function.
    """

    setting: Setting
    values: Mapping[str, float]
    intervals: Mapping[str, Interval]
    loss: float | None


@dataclass(frozen=True)
class Gain:
    """The change from one setting to another.

    Attributes:
        before: The prediction at the current setting.
        after: The prediction at the recommended setting.
        change: In the goal's own statistic: decibels, where that is the S/N ratio.
        interval: Its 95% interval, where there is an error term.
        saving: The fall in quality loss per unit, if the response has a loss function.
    """

    before: Prediction
    after: Prediction
    change: float
    interval: Interval | None
    saving: float | None


def predict(tables: Mapping[str, Effects], response: Response, setting: Setting) -> Prediction:
    """Predict every statistic at a setting, averaging over the factors that it leaves out."""
    values, intervals = {}, {}
    for name, table in tables.items():
        if name not in ("sd", "readings"):
            fit = table.fit
            values[name] = fit.predict(setting)
            if found := interval(fit, values[name], fit.matrix.row(setting), 1 / fit.matrix.rows):
                intervals[name] = found

    def derive(name: str, source: str, transform: Callable[[float], float]) -> None:
        values[name] = transform(values[source])
        if source in intervals:
            low, high = sorted(map(transform, intervals[source]))
            intervals[name] = (low, high)

    if "ln_sd" in values:
        derive("sd", "ln_sd", math.exp)
    if response.rule.scale is Scale.SHARE:
        derive("mean", "sn", _share_from_ratio)
    if response.rule.is_ordinal:
        derive("grade", "grade", lambda grade: min(max(grade, 1), len(response.categories)))
    return Prediction(dict(setting), values, intervals, response.loss_at(values))


def _share_from_ratio(sn: float) -> float:
    return float(expit(-sn * math.log(10) / 10))


def gain(
    tables: Mapping[str, Effects], response: Response, before: Prediction, after: Prediction
) -> Gain:
    """The change in the goal's statistic, and in loss."""
    statistic = response.rule.statistic
    fit = tables[statistic].fit
    change = after.values[statistic] - before.values[statistic]
    row = fit.matrix.row(after.setting) - fit.matrix.row(before.setting)
    saving = None if before.loss is None or after.loss is None else before.loss - after.loss
    return Gain(before, after, change, interval(fit, change, row, 0.0), saving)


def interval(
    fit: Fit, centre: float, row: Floats, extra: float, error: Fit | None = None
) -> Interval | None:
    """A 95% interval whose variance is the error's times (the row's leverage + `extra`)."""
    error = error or fit
    if not error.matrix.error_df:
        return None
    variance = error.error_variance * (float(row @ fit.matrix.inverse @ row) + extra)
    margin = float(stdtrit(error.matrix.error_df, 0.975)) * math.sqrt(max(variance, 0.0))
    return centre - margin, centre + margin
