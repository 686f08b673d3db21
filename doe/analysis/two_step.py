"""Two-step optimisation: take the most robust levels, then move the mean onto its target."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from robustline.doe.analysis.coding import Setting, are_numbers
from robustline.doe.analysis.effects import Effects
from robustline.doe.analysis.prediction import Prediction, predict
from robustline.doe.factors import Level
from robustline.doe.goals import Response

# An adjustment factor moves the mean by at least this share of the strongest factor's delta,
_LEAST_MEAN_SHARE = 1 / 4
# and S/N by at most this share of the strongest delta, or by too few decibels to matter.
_MOST_SN_SHARE = 1 / 3
_NEGLIGIBLE_DB = 0.5
# With an F below this, an effect is hardly larger than the error.
_LEAST_F = 2


@dataclass(frozen=True)
class TwoStep:
    """The second step.

    Attributes:
        factor: Moves the mean or slope but barely the S/N ratio. None if no factor does.
        prediction: At the best levels with that factor adjusted. A numeric factor may sit between
            two of its levels, by linear interpolation.
        reaches_target: Whether the target lies within that factor's range; None without a target.
    """

    factor: str | None
    prediction: Prediction
    reaches_target: bool | None


def two_step(tables: Mapping[str, Effects], response: Response, best: Setting) -> TwoStep | None:
    """Choose the adjustment factor and its setting, for the goals that have such a step."""
    statistic, target = response.rule.adjusts, response.target
    if statistic is None or not best:
        return None
    unadjusted = predict(tables, response, best)
    candidates = _adjusters(tables["sn"], tables[statistic], best)
    if target is None or not candidates:
        return TwoStep(next(iter(candidates), None), unadjusted, None if target is None else False)
    options = []
    for name in candidates:
        level, reaches = aim(tables[statistic], best, name, target)
        options.append(TwoStep(name, predict(tables, response, {**best, name: level}), reaches))
    if reaching := [option for option in options if option.reaches_target]:
        return reaching[0]
    return min(options, key=lambda option: abs(option.prediction.values[statistic] - target))


def _adjusters(sn: Effects, location: Effects, best: Setting) -> list[str]:
    """The factors that qualify, the strongest first."""
    fitted = [name for name in best if (name,) in location.fit.matrix.terms]
    moves = {name: location.delta[name] for name in fitted}
    f = dict(zip(location.fit.matrix.terms, location.anova["f"], strict=False))
    harmless = max(_MOST_SN_SHARE * max(sn.delta[name] for name in best), _NEGLIGIBLE_DB)
    return [
        name
        for name in sorted(moves, key=moves.__getitem__, reverse=True)
        if moves[name] > max(_LEAST_MEAN_SHARE * max(moves.values()), location.fit.resolution)
        and (math.isnan(f[(name,)]) or f[(name,)] >= _LEAST_F)
        and max(sn.delta[name], _swing(sn, best, name)) <= harmless
    ]


def _swing(sn: Effects, best: Setting, name: str) -> float:
    """How far a factor moves S/N at the others' best levels, where its interactions count too."""
    values = [sn.fit.predict({**best, name: level}) for level in sn.level_means[name].index]
    return max(values) - min(values)


def aim(location: Effects, best: Setting, name: str, target: float) -> tuple[Level, bool]:
    """The factor's setting that comes nearest to the target, and whether its range holds it."""
    fit = location.fit
    levels = fit.matrix.factors[name].levels
    miss = {level: fit.predict({**best, name: level}) - target for level in levels}
    nearest = min(levels, key=lambda level: abs(miss[level]))
    if are_numbers(levels):
        for low, high in pairwise(sorted(levels)):
            if miss[low] * miss[high] < 0 and abs(miss[nearest]) > fit.resolution:
                return level_between(levels, low, high, miss[low] / (miss[low] - miss[high])), True
    return nearest, min(miss.values()) - fit.resolution <= 0 <= max(miss.values()) + fit.resolution


def level_between(levels: Sequence[Level], low: Level, high: Level, share: float) -> Level:
    """The level at a share of the way from one numeric level to the next, as it can be set."""
    width = float(high) - float(low)
    value = float(low) + width * share
    # Whole-number levels may be counts or codes, which have nothing in between.
    if all(isinstance(level, int) for level in levels):
        return round(value)
    # To about a thousandth of the gap, which is as fine as anyone can set.
    exponent = int(f"{width:e}".partition("e")[2])
    return round(value, 3 - exponent)
