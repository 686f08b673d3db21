"""The values that a profiler offers for each factor, and the settings that it warns of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.equations.adviser import EquationAdviser
from robustline.doe.advice.tabulated import Curve, Stops
from robustline.doe.analysis.coding import Setting, are_numbers
from robustline.doe.factors import Level
from robustline.doe.forbidden import Forbidden
from robustline.doe.regression.region import BORDER, Ellipsoid, Region

_STEPS = 20  # Across the range of a factor that may take any value. A slider shows no more.

Combination = Mapping[str, Sequence[bool]]
"""A setting is in it if it has a marked stop of every factor that it names."""


@dataclass(frozen=True)
class StopLimits:
    """Where a forecast is not to be used.

    Attributes:
        outside: Combinations that lie outside the region.
        ellipsoids: For each, its axes as sums of curves. Further from 0 than `reach` is outside.
    """

    forbidden: Sequence[Combination]
    outside: Sequence[Combination] = ()
    ellipsoids: Sequence[Sequence[Sequence[Curve]]] = ()
    reach: float = 1 + BORDER


def stops_of(advisers: Sequence[Adviser], named: Sequence[Setting]) -> dict[str, list[Level]]:
    """For each factor of the first named setting, the values that every response can forecast."""
    offered = [_offered(adviser) for adviser in advisers]
    stops = {}
    for name, first in named[0].items():
        lists = [own[name] for own in offered if name in own] or [[first]]
        if all(map(are_numbers, [*lists, [first]])):
            given = [setting[name] for setting in named if name in setting]
            numbers = [level for level in given if not isinstance(level, str)]
            stops[name] = sorted(dict.fromkeys([*lists[0], *numbers]), key=float)
        else:
            stops[name] = [level for level in lists[0] if all(level in own for own in lists)]
    return stops


def _offered(adviser: Adviser) -> dict[str, list[Level]]:
    if isinstance(adviser, EquationAdviser):
        return adviser.settable.steps(_STEPS)
    factors = adviser.evidence.analysis.main.full_fit.matrix.factors
    return {name: list(factor.levels) for name, factor in factors.items()}


def limits_of(adviser: Adviser, stops: Stops) -> StopLimits:
    forbidden = _forbidden(adviser.evidence.forbidden, stops)
    if not isinstance(adviser, EquationAdviser):
        factors = adviser.evidence.analysis.main.full_fit.matrix.factors
        numeric = {n: f.levels for n, f in factors.items() if n in stops and are_numbers(f.levels)}
        ranges = {n: (min(map(float, own)), max(map(float, own))) for n, own in numeric.items()}
        return StopLimits(forbidden, _outside(Region(ranges), stops))
    region = adviser.settable.region
    ellipsoids = [_axes(ellipsoid, stops) for ellipsoid in region.ellipsoids]
    return StopLimits(forbidden, _outside(region, stops), ellipsoids)


def _forbidden(forbidden: Forbidden, stops: Stops) -> list[Combination]:
    return [
        {name: [stop == level for stop in stops[name]] for name, level in combination.items()}
        for combination in forbidden.combinations
        if combination.keys() <= stops.keys()
    ]


def _outside(region: Region, stops: Stops) -> list[Combination]:
    values = {name: np.array(own, dtype=object) for name, own in stops.items()}
    box = Region(region.ranges, region.choices)
    found = [{name: ~box.contains({name: own})} for name, own in values.items()]
    for middles in region.bent:
        # Unless all or none are in the middle, one that is has a neighbour in the ring that is not.
        names = [name for name in middles if name in stops]
        for one, other in zip(names, [*names[1:], *names[:1]], strict=True):
            if one != other:
                in_middle, beside = values[one] == middles[one], values[other] != middles[other]
                found.append({one: in_middle, other: beside})
    for part in region.excluded:
        if {*part.between, *part.levels} <= stops.keys():
            marks = {name: values[name] == level for name, level in part.levels.items()}
            for name, (below, above) in part.between.items():
                marks[name] = (values[name] > below) & (values[name] < above)
            found.append(marks)
    possible = [marks for marks in found if all(own.any() for own in marks.values())]
    return [{name: own.tolist() for name, own in marks.items()} for marks in possible]


def _axes(ellipsoid: Ellipsoid, stops: Stops) -> list[list[Curve]]:
    offsets = {
        name: np.array(stops[name], float) - centre
        for name, centre in zip(ellipsoid.names, ellipsoid.centre, strict=True)
        if name in stops
    }
    return [
        [Curve(name, own * scaling[ellipsoid.names.index(name)]) for name, own in offsets.items()]
        for scaling in ellipsoid.scaling.T
    ]
