"""Desirability (Derringer and Suich 1980), and the region where all limits hold."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.multiresponse.predictors import Predictor
from robustline.doe.ratios import Floats
from robustline.doe.regression.climbing import best_setting
from robustline.doe.regression.region import Region, common_region
from robustline.doe.regression.surface import Plane, plane
from robustline.doe.regression.variables import Flags, Points, one_point
from robustline.doe.wording import listing, setting_text, value_text

# Decides among settings that are fully desirable, and is too small to decide anything else.
_MARGIN_WEIGHT = 1e-6


@dataclass(frozen=True)
class Desirability:
    """How good each value of one response is, from 0 to 1.

    Attributes:
        name: The name of the response.
        predictor: Predicts the response: an `Equation`, or what `level_predictor` gives.
        limits: The low and the high limit.
        ideal: `math.inf`: 0 at the low limit and 1 from the high one. `-math.inf`: the reverse.
            A target: 0 at both limits and 1 at the target. `Response.ideal` gives it.
        weight: Its importance beside the other responses.
        exponent: Above 1, only values near the ideal count as good.
    """

    name: str
    predictor: Predictor
    limits: tuple[float, float]
    ideal: float
    _: KW_ONLY
    weight: float = 1.0
    exponent: float = 1.0

    def __post_init__(self) -> None:
        low, high = self.limits
        if not -math.inf < low < high < math.inf:
            raise DesignError(
                f"The limits of {self.name} are {low:g} and {high:g}. "
                "Give two different numbers, the lower one first."
            )
        if not math.isinf(self.ideal) and not low < self.ideal < high:
            raise DesignError(
                f"The target of {self.name} is {self.ideal:g}. It should lie between its limits, "
                f"{low:g} and {high:g}."
            )
        if not (0 < self.weight < math.inf and 0 < self.exponent < math.inf):
            raise DesignError(f"The weight and the exponent of {self.name} should be above 0.")

    @property
    def demand(self) -> str:
        """What the limits ask for, such as "above 120"."""
        low, high = self.limits
        if math.isinf(self.ideal):
            return f"above {low:g}" if self.ideal > 0 else f"below {high:g}"
        return f"between {low:g} and {high:g}"

    def ramp(self, values: Floats) -> Floats:
        """The straight lines through 0 and 1, not cut off: negative where a limit is broken."""
        low, high = self.limits
        if math.isinf(self.ideal):
            return (values - low if self.ideal > 0 else high - values) / (high - low)
        return np.minimum(
            (values - low) / (self.ideal - low), (high - values) / (high - self.ideal)
        )

    def of(self, values: Floats) -> Floats:
        """The desirability of values of the response."""
        return np.clip(self.ramp(values), 0.0, 1.0) ** self.exponent


@dataclass(frozen=True)
class DesirableSetting:
    """A setting, with each response's predicted value and its desirability.

    Attributes:
        setting: One level for each factor.
        overall: The weighted geometric mean of `desirabilities`.
        desirabilities: By response, from 0 to 1.
        values: By response, its predicted value.
    """

    setting: Mapping[str, Level]
    overall: float
    desirabilities: Mapping[str, float]
    values: Mapping[str, float]


@dataclass(frozen=True)
class LimitsPlot:
    """Tables on a plane, for a plot of the region where all limits hold.

    Attributes:
        plane: The grid over the two factors.
        values: Each response's predictions. Its limits are contours of these.
        holds: Where each response has a desirability above 0.
        all_hold: Where every one has, within the region that was tried.
        overall: The overall desirability at each point of the grid.
    """

    plane: Plane
    values: Mapping[str, Floats]
    holds: Mapping[str, Flags]
    all_hold: Flags
    overall: Floats


def most_desirable(responses: Sequence[Desirability], *, seed: int = 0) -> DesirableSetting:
    """The setting with the highest overall desirability, in the region that all fits share.

    Of several fully desirable settings, it takes the one that is furthest beyond the limits.

    Args:
        responses: The limits, weight and predictor of each response.
        seed: Of the search, where not every setting can be tried.

    Returns:
        The best setting, with each response's predicted value and desirability.

    Raises:
        DesignError: No setting meets all the limits. It says which cannot be met.
    """
    region = _region(responses)
    found = _search(responses, region, seed)
    if min(found.desirabilities.values()) == 0:
        raise DesignError(_why_none(responses, found, region, seed))
    return found


def desirability_at(
    responses: Sequence[Desirability], setting: Mapping[str, Level]
) -> DesirableSetting:
    """The desirability of any setting, such as the current one.

    Args:
        responses: The limits, weight and predictor of each response.
        setting: The levels at which to predict.

    Returns:
        The setting, with each response's predicted value and desirability.
    """
    values = _predictions(responses, one_point(setting))
    return DesirableSetting(
        setting=dict(setting),
        overall=float(overall(responses, values)[0]),
        desirabilities={own.name: float(own.of(values[own.name])[0]) for own in responses},
        values={name: float(own[0]) for name, own in values.items()},
    )


def limits_plot(
    responses: Sequence[Desirability], x: str, y: str, held: Mapping[str, Level], size: int = 61
) -> LimitsPlot:
    """Where each response is within its limits, over two factors.

    Args:
        responses: The limits, weight and predictor of each response.
        x: The factor on the horizontal axis.
        y: The factor on the vertical axis.
        held: Levels for the other factors, usually those of the best setting.
        size: The points of the grid along a continuous factor.

    Returns:
        The tables to plot. Nothing is drawn.
    """
    grid = plane(_region(responses), x, y, held, size)
    flat = _predictions(responses, grid.points)
    values = {name: own.reshape(grid.inside.shape) for name, own in flat.items()}
    holds = {own.name: own.ramp(values[own.name]) > 0 for own in responses}
    all_hold = grid.inside & np.all(list(holds.values()), axis=0)
    return LimitsPlot(grid, values, holds, all_hold, overall(responses, values))


def _region(responses: Sequence[Desirability]) -> Region:
    if not responses or len({own.name for own in responses}) < len(responses):
        raise DesignError("A desirability needs responses with limits, each with its own name.")
    return common_region([own.predictor.region for own in responses])


def _predictions(responses: Sequence[Desirability], points: Points) -> dict[str, Floats]:
    return {own.name: own.predictor.values(points) for own in responses}


def overall(responses: Sequence[Desirability], values: Mapping[str, Floats]) -> Floats:
    """The weighted geometric mean of the desirabilities of each response's values."""
    total = sum(own.weight for own in responses)
    shares = [own.of(values[own.name]) ** (own.weight / total) for own in responses]
    return np.asarray(np.prod(shares, axis=0))


def guided_desirability(responses: Sequence[Desirability], values: Mapping[str, Floats]) -> Floats:
    """The overall desirability is a flat 0 outside the limits. There the worst miss leads."""
    worst = np.min([own.ramp(values[own.name]) for own in responses], axis=0)
    within = overall(responses, values) + _MARGIN_WEIGHT * worst
    return np.asarray(np.where(worst > 0, within, worst))


def _search(responses: Sequence[Desirability], region: Region, seed: int) -> DesirableSetting:
    def score(points: Points) -> Floats:
        return guided_desirability(responses, _predictions(responses, points))

    return desirability_at(responses, best_setting(region, score, seed))


def _why_none(
    responses: Sequence[Desirability], nearest: DesirableSetting, region: Region, seed: int
) -> str:
    for own in responses:
        alone = _search([own], region, seed)
        if alone.overall == 0:
            return (
                f"No setting in the region that was tried has {own.name} {own.demand}. The nearest "
                f"is {alone.values[own.name]:.4g}. Widen its limits, or try other levels."
            )
    missed = [
        f"{own.name} is {nearest.values[own.name]:.4g}, not {own.demand}"
        for own in responses
        if nearest.desirabilities[own.name] == 0
    ]
    return (
        "No setting in the region that was tried meets all the limits together. The nearest is "
        f"{setting_text(nearest.setting, value_text)}, where {listing(missed, separator='; ')}. "
        "Widen one of these limits, or try other levels."
    )
