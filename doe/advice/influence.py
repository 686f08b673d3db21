"""Which factors the advice rests on, and which make no clear difference."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from robustline.doe.advice.evaluated import EvaluatedForecast
from robustline.doe.advice.fitted import FittedForecast
from robustline.doe.advice.forecast import SCORE
from robustline.doe.analysis.coding import Setting
from robustline.doe.ratios import Floats

# A difference is clear if it has one sign with this chance,
_CLEAR = 0.9
# and worth keeping if it is at least this share of the largest.
_TRIVIAL = 0.03
# An unclear difference may still be large. It is small if its expected size is below this share
# of the largest one, or of the scatter of the runs,
_SMALL = 0.2
# and all the free factors together must stay below this share.
_SMALL_TOGETHER = 0.6
# One strong factor makes all others look small. So at their worst levels, the free factors together
# may be expected to lose only this share of the gain over the average run, or of the scatter.
_AFFORDABLE = 0.2
_MOST_LEVELS = 12


@dataclass(frozen=True)
class Influence:
    """A factor whose difference is unclear but may be large is in neither list."""

    clear: tuple[str, ...]
    free: tuple[str, ...]


def influence(forecast: FittedForecast | EvaluatedForecast, setting: Setting) -> Influence:
    """By what happens when one factor at a time leaves the setting."""
    factors = forecast.evidence.analysis.main.full_fit.matrix.factors
    names = [name for name in setting if name in factors]
    others = []
    for name in names:
        levels = [level for level in factors[name].levels if level != setting[name]]
        stride = max(1, len(levels) // _MOST_LEVELS)
        others += [(name, {**setting, name: level}) for level in levels[::stride]]
    others = [(name, other) for name, other in others if other not in forecast.evidence.forbidden]
    names = list(dict.fromkeys(name for name, _ in others))
    if not names:
        return Influence((), ())
    draws = _draws(forecast, [setting, *(other for _, other in others)])
    owners = np.array([name for name, _ in others], object)

    # Near a target, the score is too unsure to show what moves the level. So look at both parts.
    criterion = forecast.criterion
    if criterion.has_target and "sd" in draws:
        parts = [criterion.miss_scale * draws[criterion.level], draws["sd"]]
    else:
        parts = [draws[SCORE]]
    changes = np.stack([part[:, 1:] - part[:, :1] for part in parts])
    largest = np.abs(changes.mean(axis=1)).max()
    threshold = max(_TRIVIAL * largest, 0.0 if criterion.has_target else forecast.negligible)
    sure = np.maximum((changes > threshold).mean(axis=1), (changes < -threshold).mean(axis=1))
    clear = tuple(name for name in names if sure[:, owners == name].max() >= _CLEAR)
    runs = forecast.evidence.experiment.runs.statistics
    if criterion.has_target:
        scatter = criterion.miss_scale * runs[criterion.level].std()
    else:
        scatter = np.nanstd(forecast.evidence.scores_of(runs))
    sizes = np.abs(changes).mean(axis=1) / (max(largest, scatter) or 1.0)
    unclear = {name: sizes[:, owners == name].max() for name in names if name not in clear}
    free = [name for name in _within(unclear, _SMALL_TOGETHER) if unclear[name] <= _SMALL]
    if not criterion.has_target:
        gain = draws[SCORE][:, 0].mean() - forecast.average().draws[SCORE].mean()
        losses = np.maximum(-changes[0].mean(axis=0), 0)
        worst = {name: losses[owners == name].max() for name in free}
        free = _within(worst, _AFFORDABLE * max(gain, scatter, forecast.negligible))
    return Influence(clear, tuple(free))


def _within(sizes: dict[str, float], limit: float) -> list[str]:
    """As many of the smallest factors as stay within the limit together, in the given order."""
    rising = sorted(sizes, key=sizes.__getitem__)
    totals = dict(zip(rising, accumulate(sizes[name] for name in rising), strict=True))
    return [name for name in sizes if totals[name] <= limit]


def _draws(
    forecast: FittedForecast | EvaluatedForecast, settings: list[Setting]
) -> dict[str, Floats]:
    if isinstance(forecast, EvaluatedForecast):
        if all(map(forecast.knows, settings)):
            each = [forecast.at(setting).draws for setting in settings]
            return {name: np.column_stack([own[name] for own in each]) for name in each[0]}
        forecast = forecast.fitted
    return forecast.draws(forecast.points(settings))
