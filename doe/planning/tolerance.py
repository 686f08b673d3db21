"""Noise that is a deviation from each run's own value."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from robustline.doe.errors import DesignError
from robustline.doe.factors import MAX_LEVELS, Factor, Level
from robustline.doe.planning.checks import check_whole, is_number


@dataclass(frozen=True)
class Tolerance:
    """How far the quantity `name` deviates from its nominal value, to either side.

    Attributes:
        name: The control factor or model input that deviates.
        relative: The limit as a share of the nominal value: 0.05 for ±5%.
        absolute: The limit in the quantity's own unit. Give this or `relative`.
        levels: The number of evenly spaced deviations, from one limit to the other.
    """

    name: str
    _: KW_ONLY
    relative: float | None = None
    absolute: float | None = None
    levels: int = 3

    def __post_init__(self) -> None:
        what = f"The tolerance of {self.name!r}"
        if (self.relative is None) == (self.absolute is None):
            raise DesignError(f"{what} needs either `relative` or `absolute`, and not both.")
        if not is_number(self._limit) or self._limit <= 0:
            raise DesignError(f"{what} must be a positive number, not {self._limit!r}.")
        if self.relative is not None and self.relative >= 1:
            raise DesignError(
                f"{what} is {self.relative:.0%} of its value. Give a share below 1: 0.05 for ±5%."
            )
        check_whole(f"The number of levels of {self.name!r}", self.levels, 2, MAX_LEVELS)

    @cached_property
    def factor(self) -> Factor:
        """The noise factor for an outer plan, with levels such as "-5%", "0" and "+5%"."""
        return Factor(f"{self.name} deviation", self._deviations)

    def apply(self, nominal: float, level: Level) -> float:
        """The quantity's actual value at this level of `factor`."""
        if not is_number(nominal):
            raise DesignError(
                f"{self.name!r} has a tolerance, so its values must be numbers, not {nominal!r}."
            )
        if level not in self._deviations:
            raise DesignError(
                f"{self.factor.name!r} has no level {level!r}; "
                f"its levels are {', '.join(self._deviations)}."
            )
        deviation = self._deviations[str(level)]
        if self.relative is not None:
            deviation *= nominal
        return float(nominal + deviation)

    @property
    def _limit(self) -> float:
        limit = self.absolute if self.relative is None else self.relative
        return limit or 0

    @cached_property
    def _deviations(self) -> dict[str, float]:
        gaps = self.levels - 1
        deviations = [self._limit * (step / gaps) for step in range(-gaps, gaps + 1, 2)]
        return {self._label(deviation): deviation for deviation in deviations}

    def _label(self, deviation: float) -> str:
        if deviation == 0:
            return "0"
        return f"{deviation:+g}" if self.relative is None else f"{100 * deviation:+g}%"
