"""What a desirability needs of a fit, and the categorical analysis in that form."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from robustline.doe.analysis.linear import Fit
from robustline.doe.analysis.result import Analysis
from robustline.doe.errors import DesignError
from robustline.doe.forbidden import NOTHING, Forbidden
from robustline.doe.ratios import Floats
from robustline.doe.regression.region import Region
from robustline.doe.regression.variables import Points, count_points, level_flags


class Predictor(Protocol):
    """Predicts one response within a region. An `Equation` is one."""

    @property
    def region(self) -> Region:
        """The settings at which it may be believed."""

    def values(self, points: Points) -> Floats:
        """Its value at each setting. It ignores factors that it does not have."""


@dataclass(frozen=True)
class _LevelPredictor:
    fit: Fit
    region: Region

    def values(self, points: Points) -> Floats:
        levels = {name: own for name, own in self.region.choices.items() if name in points}
        codes = {n: level_flags(n, own, points[n]).argmax(axis=1) for n, own in levels.items()}
        at_first_levels = self.fit.predict({name: own[0] for name, own in levels.items()})
        values = np.full(count_points(points), at_first_levels)
        for term, table in self.fit.surface(levels).items():
            values += table[tuple(codes[name] for name in term)] - table.flat[0]
        return values


def level_predictor(
    analysis: Analysis, statistic: str = "mean", forbidden: Forbidden = NOTHING
) -> Predictor:
    """The categorical fit of a statistic, over the levels of the factors that it can judge.

    Args:
        analysis: What `analyze` found for one response.
        statistic: One of its tables, such as "mean" or "sn".
        forbidden: Combinations of levels to leave out of its region.

    Returns:
        A predictor for `Desirability`.
    """
    if statistic not in analysis.tables:
        raise DesignError(
            f"{analysis.response.name} has no {statistic!r}. It has: {', '.join(analysis.tables)}."
        )
    fit = analysis.tables[statistic].fit
    choices = {name: fit.matrix.factors[name].levels for name in analysis.best}
    return _LevelPredictor(fit, Region(choices=choices).without(forbidden, {}))
