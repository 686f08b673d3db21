"""The settings that may be advised: in the region that was tried, and with digits one can set."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from robustline.doe.advice.equations.surfaces import points_of
from robustline.doe.analysis.coding import Setting
from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.regression.climbing import Scoring, best_setting
from robustline.doe.regression.region import Region
from robustline.doe.regression.variables import Points, count_points

# A range is set in 100 to 1,000 steps, which is as fine as anyone can set it.
_DIGITS = 2
# So few whole numbers are each tried, since rounding to one could lose much.
_FEW_WHOLE_NUMBERS = 30
_ROUNDINGS = 256
# A search ends this near to a level, as a share of the range, when the level is best.
_AT_LEVEL = 1e-6
_STEPS_OF_SAMPLE = 10  # Runs that are nearer than this share of a range tell little apart.


def settings_of(points: Points) -> list[Setting]:
    columns = {name: own.tolist() for name, own in points.items()}
    return [{n: own[row] for n, own in columns.items()} for row in range(count_points(points))]


@dataclass(frozen=True)
class SettableRegion:
    """A region, with what it takes to write its settings down.

    Attributes:
        levels: Each factor's levels as the user wrote them.
        whole: The factors that take whole numbers only.
        runs: Settings that were run, the best first. It gives any factor that the region lacks.
    """

    region: Region
    levels: Mapping[str, Sequence[Level]]
    whole: Collection[str]
    runs: Sequence[Setting]

    def best(self, score: Scoring, seed: int) -> Setting:
        """The setting with the highest score."""
        ranges, choices = dict(self.region.ranges), dict(self.region.choices)
        for name, (low, high) in self.region.ranges.items():
            if name in self.whole and high - low <= _FEW_WHOLE_NUMBERS:
                del ranges[name]
                choices[name] = tuple(range(math.ceil(low), math.floor(high) + 1))
        lacking = {name: (level,) for name, level in self.runs[0].items() if name not in ranges}
        region = replace(self.region, ranges=ranges, choices=lacking | choices)
        try:
            return self.rounded(best_setting(region, score, seed), score, seed)
        except DesignError:  # What is not forbidden is too small for the search to find.
            return self.best_run(score)

    def best_run(self, score: Scoring) -> Setting:
        return self.runs[int(score(points_of(self.runs)).argmax())]

    def rounded(self, setting: Setting, score: Scoring, seed: int) -> Setting:
        """The best of the ways to round each factor up or down that stay in the region."""
        rng = np.random.default_rng(seed)
        points = {}
        for name, level in {**self.runs[0], **setting}.items():
            near = np.array(self._around(name, level), dtype=object)
            points[name] = near[rng.integers(len(near), size=_ROUNDINGS)]
        inside = self.region.contains(points)
        if not inside.any():
            return self.best_run(score)
        return settings_of(points)[int(np.where(inside, score(points), -np.inf).argmax())]

    def sample(self, count: int, seed: int) -> list[Setting]:
        """Up to so many settings from all over the region, on a coarse grid."""
        rng, found = np.random.default_rng(seed), []
        for piece in self.region.pieces():
            points = {}
            for name, level in self.runs[0].items():
                values = piece.choices.get(name, (level,))
                if name in piece.ranges:
                    steps = np.linspace(*piece.ranges[name], _STEPS_OF_SAMPLE + 1).tolist()
                    values = (*steps, *self.levels[name])
                settable = dict.fromkeys(self._around(name, value)[0] for value in values)
                points[name] = rng.choice(np.array(list(settable), dtype=object), count)
            inside = piece.contains(points)
            found += settings_of({name: own[inside] for name, own in points.items()})
        return list({tuple(own.values()): own for own in found if own}.values())

    def steps(self, count: int) -> dict[str, list[Level]]:
        """For each factor of the region, its choices, or about so many round steps and its ends."""
        found = {name: list(levels) for name, levels in self.region.choices.items()}
        for name, (low, high) in self.region.ranges.items():
            unit = 10.0 ** math.floor(math.log10((high - low) / count))
            step = next(own * unit for own in (1, 2, 5, 10) if own * unit * count >= high - low)
            inner = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
            found[name] = [self._nearest(name, value) for value in (low, *inner.tolist(), high)]
        return {name: list(dict.fromkeys(own)) for name, own in found.items()}

    def _nearest(self, name: str, value: float) -> Level:
        return min(self._around(name, value), key=lambda own: abs(float(own) - value))

    def _around(self, name: str, value: Level) -> list[Level]:
        """The settable values on either side, or the level itself as it was written."""
        levels = self.levels[name]
        if name not in self.region.ranges:
            return [levels[levels.index(value)] if value in levels else value]
        low, high = self.region.ranges[name]
        for level in levels:
            if abs(float(level) - float(value)) <= _AT_LEVEL * (high - low):
                return [level]
        digits = _DIGITS - math.floor(math.log10(high - low))
        if name in self.whole:
            digits = min(digits, 0)
        steps = float(value) * 10.0**digits
        near = [round(way(steps) / 10.0**digits, digits) for way in (math.floor, math.ceil)]
        ends = [min(max(own, low), high) for own in near]
        return [round(own) if name in self.whole else own for own in ends]
