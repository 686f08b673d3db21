"""The shape of a fitted surface: its stationary point, its optimum and its contours."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.ratios import Floats
from robustline.doe.regression.climbing import best_setting
from robustline.doe.regression.equation import Equation, FittedValue
from robustline.doe.regression.region import Region
from robustline.doe.regression.variables import Flags, Points, one_point
from robustline.doe.wording import listing

StationaryKind = Literal["maximum", "minimum", "saddle"]

# An eigenvalue below this share of the largest is a rounded 0, which leaves no single point.
_FLAT = 1e-8
# A direction that bends less than this share of the sharpest one is a ridge.
_RIDGE = 0.05
# Small enough never to trade a miss of the target for a narrower interval.
_PRECISION_WEIGHT = 1e-3
# Each step doubles the correct digits. A step beyond this share of a range is no last touch.
_NEWTON_STEPS = 3
_SMALL_STEP = 0.01


@dataclass(frozen=True)
class StationaryPoint:
    """Where the surface is level in every numeric control factor that has a square.

    Attributes:
        fitted: The setting in real units, its value, and whether it is inside the region.
        coded: The setting in coded units.
        eigenvalues: The bend along each main axis in coded units, the highest first.
        ridge: One axis hardly bends, so settings along it are about as good.
    """

    kind: StationaryKind
    fitted: FittedValue
    coded: Mapping[str, float]
    eigenvalues: tuple[float, ...]
    ridge: bool


@dataclass(frozen=True)
class Plane:
    """A grid over two factors, with the others held. Tables on it are indexed `[y, x]`.

    Attributes:
        x, y: The values of the two factors `names`.
        points: Every setting on the grid, row by row.
        inside: Where the grid is in the region that was tried. Draw nothing elsewhere.
    """

    names: tuple[str, str]
    x: tuple[Level, ...]
    y: tuple[Level, ...]
    points: Points
    inside: Flags


def stationary_point(
    equation: Equation, held: Mapping[str, Level] | None = None
) -> StationaryPoint | None:
    """The point at which the surface is level, by canonical analysis.

    Args:
        equation: An equation with squares.
        held: Levels for the factors without a square. Otherwise they are at their average.

    Returns:
        The point, and whether it is a maximum, a minimum or a saddle. None if the equation has no
        squares, or no single point is level.
    """
    squared = [term.names[0] for term in equation.terms if term.is_square]
    variables = [equation.variables[name] for name in squared if name in equation.region.ranges]
    if not variables:
        return None

    def real(coded: Floats) -> dict[str, Level]:
        pairs = zip(variables, coded.tolist(), strict=True)
        return {**(held or {}), **{v.name: v.centre + v.half_range * x for v, x in pairs}}

    def value(coded: Floats) -> float:
        return float(equation.values(one_point(real(coded)))[0])

    # Central differences are exact for a quadratic, and take in whatever is held.
    steps = np.eye(len(variables))
    slopes = np.array([value(a) - value(-a) for a in steps]) / 2
    differences = [
        [value(a + b) - value(a - b) - value(b - a) + value(-a - b) for b in steps] for a in steps
    ]
    bends = np.array(differences) / 8
    eigenvalues = np.linalg.eigvalsh(bends)[::-1]
    sizes = np.abs(eigenvalues)
    if sizes.min() <= _FLAT * max(sizes.max(), np.ptp(equation.fit.values)):
        return None
    coded = np.linalg.solve(bends, -slopes / 2)
    kind: StationaryKind = "saddle"
    if eigenvalues[0] < 0:
        kind = "maximum"
    elif eigenvalues[-1] > 0:
        kind = "minimum"
    return StationaryPoint(
        kind=kind,
        fitted=equation.predict(real(coded)),
        coded={own.name: x for own, x in zip(variables, coded.tolist(), strict=True)},
        eigenvalues=tuple(eigenvalues.tolist()),
        ridge=bool(sizes.min() < _RIDGE * sizes.max()),
    )


def optimum(equation: Equation, ideal: float, *, seed: int = 0) -> FittedValue:
    """The best setting of the control factors within the region that was tried.

    Args:
        equation: The equation to optimise.
        ideal: `math.inf` for the highest value, `-math.inf` for the lowest, or a target. Of the
            settings on target it takes the one that is predicted most precisely. If there is
            none it takes the nearest, so compare the value with the target.
        seed: Of the search, where not every setting can be tried.

    Returns:
        The best setting, with its fitted value and intervals.
    """
    if math.isnan(ideal):
        raise DesignError(f"The optimum of {equation.name} needs a direction or a target.")

    def predict_best(setting: Mapping[str, Level]) -> FittedValue:
        return equation.predict({n: setting[n] for n in equation.variables if n in setting})

    def extreme(sign: float) -> FittedValue:
        region = _where_extremes_lie(equation)
        return predict_best(best_setting(region, lambda p: sign * equation.values(p), seed))

    if math.isinf(ideal):
        return extreme(math.copysign(1, ideal))
    lowest, highest = extreme(-1), extreme(1)
    if not lowest.value < ideal < highest.value:
        return lowest if ideal <= lowest.value else highest

    def closeness(points: Points) -> Floats:
        miss = np.abs(equation.values(points) - ideal) / (highest.value - lowest.value)
        return -miss - _PRECISION_WEIGHT * equation.leverages(points)

    near = predict_best(best_setting(equation.region, closeness, seed))
    return _onto_target(equation, near, ideal)


def _where_extremes_lie(equation: Equation) -> Region:
    """In a box, a factor without a square is best at one of its ends. That spares a search."""
    region = equation.region
    if region.ellipsoids or region.excluded:
        return region
    squared = {term.names[0] for term in equation.terms if term.is_square}
    ranges = {name: ends for name, ends in region.ranges.items() if name in squared}
    straight = {name: ends for name, ends in region.ranges.items() if name not in squared}
    return replace(region, ranges=ranges, choices={**region.choices, **straight})


def _onto_target(equation: Equation, near: FittedValue, target: float) -> FittedValue:
    """Newton's steps along one factor at a time, as the search leaves a small miss."""
    for name, (low, high) in equation.region.ranges.items():
        for _ in range(_NEWTON_STEPS):
            now, width = float(near.setting[name]), high - low
            ends = [equation.predict({**near.setting, name: now + d}) for d in (-width, width)]
            slope = (ends[1].value - ends[0].value) / (2 * width)  # Exact for a quadratic.
            miss = target - near.value
            if abs(miss) >= _SMALL_STEP * width * abs(slope):
                break
            moved = equation.predict(
                {**near.setting, name: np.clip(now + miss / slope, low, high).item()}
            )
            if moved.inside and abs(target - moved.value) < abs(miss):
                near = moved
    return near


def plane(region: Region, x: str, y: str, held: Mapping[str, Level], size: int = 61) -> Plane:
    """A grid of `size` steps per range, and of the levels for any other factor."""
    if x == y or not {x, y} <= set(region.names):
        raise DesignError(f"A plot needs two of these factors: {listing(region.names)}.")

    def axis(name: str) -> tuple[Level, ...]:
        if name in region.choices:
            return region.choices[name]
        low, high = region.ranges[name]
        return tuple(np.linspace(low, high, size).tolist())

    across, up = axis(x), axis(y)
    points = {name: np.repeat(own, len(across) * len(up)) for name, own in one_point(held).items()}
    points[x] = np.tile(np.array(across, dtype=object), len(up))
    points[y] = np.repeat(np.array(up, dtype=object), len(across))
    return Plane((x, y), across, up, points, region.contains(points).reshape(len(up), -1))


def contours(
    equation: Equation, x: str, y: str, held: Mapping[str, Level] | None = None, size: int = 61
) -> tuple[Plane, Floats]:
    """A grid over two control factors, and the fitted values on it.

    Args:
        equation: The equation to draw.
        x: The factor on the horizontal axis.
        y: The factor on the vertical axis.
        held: Levels for the other factors, such as the optimum's. Otherwise their average.
        size: The points of the grid along a continuous factor.

    Returns:
        The grid, and a table of the fitted values that is indexed `[y, x]`.
    """
    grid = plane(equation.region, x, y, held or {}, size)
    return grid, equation.values(grid.points).reshape(grid.inside.shape)
