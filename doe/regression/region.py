"""The region that was tried: the settings at which an equation may be believed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.forbidden import Forbidden
from robustline.doe.ratios import Floats
from robustline.doe.regression.layout import RunLayout
from robustline.doe.regression.terms import EquationTerm
from robustline.doe.regression.variables import Flags, Points, Variable, count_points

# A setting on the border stays inside after it is rounded to six digits for a report.
BORDER = 1e-4
# Factors that go together more closely leave two corners of their square far from any run.
_CORRELATED = 0.5


@dataclass(frozen=True)
class Ellipsoid:
    """The settings x with |(x − centre) @ scaling| ≤ 1, in real units."""

    names: tuple[str, ...]
    centre: Floats
    scaling: Floats

    def reach(self, points: Points) -> Floats:
        """Each point's distance from the centre, where the surface is at 1."""
        offsets = np.zeros((count_points(points), len(self.names)))
        for place, name in enumerate(self.names):
            if name in points:
                offsets[:, place] = points[name].astype(float) - self.centre[place]
        return np.asarray(np.linalg.norm(offsets @ self.scaling, axis=1))


@dataclass(frozen=True)
class ExcludedPart:
    """A forbidden combination, with everything short of the neighbouring levels.

    Attributes:
        between: For each numeric factor, the levels on either side. They are not excluded.
        levels: The level of each other factor.
    """

    between: Mapping[str, tuple[float, float]]
    levels: Mapping[str, Level]

    def covers(self, points: Points) -> Flags:
        """It does not apply where one of its factors is not given."""
        covered = np.full(count_points(points), {*self.between, *self.levels} <= set(points))
        if covered.any():
            for name, (below, above) in self.between.items():
                values = points[name].astype(float)
                covered &= (values > below) & (values < above)
            for name, level in self.levels.items():
                covered &= points[name].astype(object) == level
        return covered


@dataclass(frozen=True)
class Region:
    """A set of settings of the control factors.

    Attributes:
        ranges: The lowest and highest value of each factor that may take any value between.
        choices: The levels of each other factor.
        ellipsoids: They cut off corners that lie further out than any run.
        bent: The middle levels of each group of factors that are at them all together, or not
            at all.
        excluded: The surroundings of forbidden combinations.
    """

    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    choices: Mapping[str, tuple[Level, ...]] = field(default_factory=dict)
    ellipsoids: tuple[Ellipsoid, ...] = ()
    bent: tuple[Mapping[str, Level], ...] = ()
    excluded: tuple[ExcludedPart, ...] = ()

    @property
    def names(self) -> list[str]:
        return [*self.ranges, *self.choices]

    @property
    def sentence(self) -> str:
        """Says what the region is."""
        if self.bent:
            return "The region is the corners and the centre: the runs do not show what is between."
        if self.ellipsoids:
            return "The region reaches no further from the centre than the runs do."
        if self.ranges:
            return "The region holds each factor between its lowest and its highest level."
        return "The region is every combination of the levels."

    def contains(self, points: Points) -> Flags:
        """Whether each setting is in the region. A factor that is not given does not count."""
        inside = np.ones(count_points(points), dtype=bool)
        for name, (low, high) in self.ranges.items():
            if name in points:
                values, margin = points[name].astype(float), BORDER * (high - low)
                inside &= (values >= low - margin) & (values <= high + margin)
        for name, levels in self.choices.items():
            if name in points:
                inside &= np.isin(points[name].astype(object), np.array(levels, dtype=object))
        for ellipsoid in self.ellipsoids:
            inside &= ellipsoid.reach(points) <= 1 + BORDER
        for middles in self.bent:
            if flags := [points[name] == middles[name] for name in middles if name in points]:
                inside &= np.all(flags, axis=0) | ~np.any(flags, axis=0)
        for part in self.excluded:
            inside &= ~part.covers(points)
        return inside

    def without(self, forbidden: Forbidden, variables: Mapping[str, Variable]) -> "Region":
        """Less the forbidden combinations. A step away from one is no safer than it is."""
        parts = []
        for combination in forbidden.combinations:
            between = {
                name: _neighbours(float(level), variables[name].levels)
                for name, level in combination.items()
                if name in self.ranges
            }
            levels = {name: level for name, level in combination.items() if name not in between}
            parts.append(ExcludedPart(between, levels))
        return replace(self, excluded=(*self.excluded, *parts))

    def pieces(self) -> list["Region"]:
        """Regions without bent factors that make up this one: the corners, and the centre."""
        if not self.bent:
            return [self]
        middles, corners, centre = self.bent[0], dict(self.choices), dict(self.choices)
        for name, middle in middles.items():
            corners[name] = tuple(level for level in self.choices[name] if level != middle)
            centre[name] = tuple(level for level in self.choices[name] if level == middle)
        possible = [own for own in (corners, centre) if all(own.values())]
        parts = [replace(self, choices=own, bent=self.bent[1:]) for own in possible]
        return [piece for part in parts for piece in part.pieces()]


def tried_region(layout: RunLayout, terms: Sequence[EquationTerm]) -> Region:
    """The region that the runs cover, for the control factors in an equation."""
    used = {name for term in terms for name in term.names}
    control = [layout.variables[name] for name in layout.named("control") if name in used]
    shared = {name for term in terms if term.shared for name in term.names}
    free = [own for own in control if own.numeric and own.name not in shared]
    ranges = {own.name: (float(own.levels[0]), float(own.levels[-1])) for own in free}
    choices = {own.name: own.levels for own in control if own.name not in ranges}
    middles = {own.name: own.levels[1] for own in control if own.name in shared}
    ellipsoids: tuple[Ellipsoid, ...] = ()
    if len(ranges) >= 2:
        runs = layout.planned[list(ranges)].to_numpy(float)
        # Follow-up runs were chosen within the region, and must not stretch it.
        first = runs[~layout.follow_up]
        if len(first) > len(ranges) and (np.ptp(first, axis=0) == np.ptp(runs, axis=0)).all():
            runs = first
        if layout.shape.is_surface or not _is_array(runs):
            ellipsoids = (_enclosing(tuple(ranges), runs),)
    return Region(ranges, choices, ellipsoids, (middles,) if middles else ())


def common_region(regions: Sequence[Region]) -> Region:
    """The settings that are in every one of the regions."""
    ranges: dict[str, tuple[float, float]] = {}
    choices: dict[str, tuple[Level, ...]] = {}
    for region in regions:
        for name, (low, high) in region.ranges.items():
            lowest, highest = ranges.get(name, (low, high))
            ranges[name] = (max(low, lowest), min(high, highest))
        for name, levels in region.choices.items():
            choices[name] = tuple(level for level in choices.get(name, levels) if level in levels)
    for name in choices.keys() & ranges.keys():
        low, high = ranges.pop(name)
        choices[name] = tuple(level for level in choices[name] if low <= float(level) <= high)
    empty = [name for name, levels in choices.items() if not levels]
    empty += [name for name, (low, high) in ranges.items() if low > high]
    if empty:
        raise DesignError(f"No level of {empty[0]} has results for every response. Add runs.")
    ellipsoids = tuple(own for region in regions for own in region.ellipsoids)
    bent = tuple(own for region in regions for own in region.bent)
    excluded = tuple(own for region in regions for own in region.excluded)
    return Region(ranges, choices, ellipsoids, bent, excluded)


def _neighbours(value: float, levels: Sequence[Level]) -> tuple[float, float]:
    numbers = [float(level) for level in levels]
    below = max((level for level in numbers if level < value), default=-math.inf)
    above = min((level for level in numbers if level > value), default=math.inf)
    return below, above


def _is_array(runs: Floats) -> bool:
    """Whether levels are reused and combined freely, so that every combination is fair."""
    reused = all(len(np.unique(column)) <= len(runs) / 2 + 1 for column in runs.T)
    correlations = np.corrcoef(runs, rowvar=False) - np.eye(runs.shape[1])
    return reused and bool(np.abs(correlations).max() <= _CORRELATED + BORDER)


def _enclosing(names: tuple[str, ...], runs: Floats) -> Ellipsoid:
    """The ellipsoid with the shape of the runs' covariance that just holds them all."""
    centre, spread = runs.mean(axis=0), runs.std(axis=0)
    # Factors that move together exactly leave a flat region, which still needs an inverse.
    correlations = np.corrcoef(runs, rowvar=False) + BORDER**2 * np.eye(len(names))
    whitening = np.linalg.cholesky(np.linalg.inv(correlations))
    scaling = whitening / spread[:, None]
    furthest = np.linalg.norm((runs - centre) @ scaling, axis=1).max()
    return Ellipsoid(names, centre, scaling / furthest)
