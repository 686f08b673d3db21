"""The columns that an equation is made of, and their coded units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.ratios import Floats
from robustline.doe.wording import listing

VariableRole = Literal["control", "noise", "block", "covariate"]
Flags = NDArray[np.bool_]
Points = Mapping[str, NDArray[Any]]
"""Many settings in real units: for each name, an array with one value per setting."""


@dataclass(frozen=True)
class Variable:
    """A factor, block or covariate.

    Attributes:
        levels: Its planned levels; ascending, if it is numeric.
        centre: The real value at which a numeric variable is 0 in coded units.
        half_range: One coded unit, in real units.
    """

    name: str
    role: VariableRole
    levels: tuple[Level, ...]
    numeric: bool
    centre: float = 0.0
    half_range: float = 1.0

    @property
    def is_factor(self) -> bool:
        """Whether its effect is under study, and not merely allowed for."""
        return self.role in ("control", "noise")

    @property
    def width(self) -> int:
        """Its degrees of freedom."""
        return 1 if self.numeric else len(self.levels) - 1

    def coded(self, values: NDArray[Any]) -> Floats:
        """One row per value. Categories get contrasts that add up to 0 over the levels."""
        if self.numeric:
            try:
                real = values.astype(float)
            except (TypeError, ValueError):
                raise DesignError(f"{self.name} is numeric. Give it a number.") from None
            return np.asarray((real - self.centre) / self.half_range)[:, None]
        at_level = level_flags(self.name, self.levels, values).astype(float)
        return np.asarray(at_level[:, 1:] - at_level[:, :1])


def level_flags(name: str, levels: tuple[Level, ...], values: NDArray[Any]) -> Flags:
    """Which level each value is: one row per value and one column per level."""
    flags: Flags = values.astype(object)[:, None] == np.array(levels, dtype=object)
    known = flags.any(axis=1)
    if not known.all():
        raise DesignError(
            f"{name} = {values[~known][0]} was not tried. Its levels are: {listing(levels)}."
        )
    return flags


def one_point(setting: Mapping[str, Level]) -> Points:
    """A single setting, as points."""
    return {name: np.array([level], dtype=object) for name, level in setting.items()}


def count_points(points: Mapping[str, Any]) -> int:
    """How many settings there are. With no names there is one: the average."""
    return max((len(values) for values in points.values()), default=1)
