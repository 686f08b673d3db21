"""What the forecasts from levels and from equations share."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from robustline.doe.advice.criterion import Statistics
from robustline.doe.advice.evidence import Evidence, Key
from robustline.doe.advice.forecast import SCORE, Forecast, Outlook
from robustline.doe.advice.tabulated import Stops, TabulatedForecast
from robustline.doe.analysis.coding import Setting
from robustline.doe.ratios import Floats

# A gain below this share of the scatter of the runs' scores is of no use to anyone.
_NEGLIGIBLE_GAIN = 0.05
# An S/N ratio is taken no nearer to a limit than this share of the nearest that a run came.
_NEAREST_TO_LIMIT = 0.1


class EstimatedForecast(Forecast):
    """Estimates a level and a spread at any setting, unless a confirmation contradicts them."""

    def __init__(self, evidence: Evidence) -> None:
        super().__init__(evidence)
        self._outlooks: dict[Key, Outlook] = {}

    @abstractmethod
    def is_contradicted(self, setting: Setting) -> bool:
        """Whether the experiment cannot account for the level that a confirmation gave there."""

    @property
    @abstractmethod
    def special_settings(self) -> list[Setting]:
        """Those at which `at` may differ from `tabulated`."""

    @abstractmethod
    def tabulated(self, stops: Stops) -> TabulatedForecast:
        """The same forecast as plain arrays."""

    @abstractmethod
    def points(self, settings: Sequence[Setting]) -> Any:
        """The settings in the form that `expected` and `draws` take."""

    @abstractmethod
    def expected(self, points: Any) -> Statistics:
        """With one value per point."""

    @abstractmethod
    def draws(self, points: Any) -> Statistics:
        """With one row per draw, and one column per point."""

    @abstractmethod
    def _estimated(self, setting: Setting) -> Outlook:
        """By all the runs."""

    @abstractmethod
    def _observed(self, setting: Setting) -> tuple[Floats, Floats] | None:
        """Draws of the level and the spread by the setting's fresh runs, if it has had any."""

    @property
    @abstractmethod
    def _nearest(self) -> float:
        """How near to a limit a run came, or could have been seen to come."""

    def at(self, setting: Setting) -> Outlook:
        key = self.evidence.key(setting)
        if key not in self._outlooks:
            self._outlooks[key] = self._outlook(setting)
        return self._outlooks[key]

    def estimates(self, settings: Sequence[Setting]) -> list[Outlook]:
        """`at` for many settings at once, but blind to a confirmation that contradicts them."""
        points = self.points(settings)
        expected, draws = self.expected(points), self.draws(points)
        return [
            Outlook(
                {name: float(values[at]) for name, values in expected.items()},
                {name: values[:, at] for name, values in draws.items()},
            )
            for at in range(len(settings))
        ]

    def fresh_scores(self, setting: Setting) -> Floats | None:
        observed = self._observed(setting)
        return self._statistics(*observed)[SCORE] if observed else None

    @cached_property
    def negligible(self) -> float:
        scores = self.evidence.scores(self.evidence.experiment)
        rounding = self.evidence.analysis.main.fit.resolution
        return float(_NEGLIGIBLE_GAIN * np.nanstd(scores)) + rounding

    def _outlook(self, setting: Setting) -> Outlook:
        # What a setting gave counts for more than a model.
        if self.is_contradicted(setting) and (observed := self._observed(setting)):
            level, sd = (np.median(own, keepdims=True) for own in observed)
            middle = {name: float(own[0]) for name, own in self._statistics(level, sd).items()}
            return Outlook(middle, self._statistics(*observed))
        return self._estimated(setting)

    @property
    def _least(self) -> float:
        return _NEAREST_TO_LIMIT * self._nearest

    def _statistics(self, level: Floats, sd: Floats) -> Statistics:
        possible = np.clip(level, *self.criterion.limits)
        found = self.criterion.statistics(possible, sd, self._least)
        return found | {SCORE: self.criterion.score(found)}
