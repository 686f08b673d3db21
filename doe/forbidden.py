"""Combinations of levels that must not be run or recommended."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustline.doe.factors import Level


@dataclass(frozen=True, init=False)
class Forbidden:
    """A setting is forbidden if it has every level of any one combination.

    A combination does not apply where one of its factors or levels is absent. So one that names
    a block does not forbid a setting of the control factors alone.

    Attributes:
        combinations: Each gives one level for some of the factors.

    Example:
        >>> forbidden = Forbidden([{"heat": 3, "speed": 3}])
        >>> {"heat": 3, "speed": 3, "gate": "fan"} in forbidden
        True
        >>> forbidden.mask({"heat": [1, 2, 3], "speed": [1, 2, 3]}, [[2, 2], [2, 0]]).tolist()
        [True, False]
    """

    combinations: tuple[Mapping[str, Level], ...]

    def __init__(self, combinations: Iterable[Mapping[str, Level]] = ()) -> None:
        object.__setattr__(self, "combinations", tuple(dict(one) for one in combinations))

    def __bool__(self) -> bool:
        return bool(self.combinations)

    def __contains__(self, setting: Mapping[str, Level]) -> bool:
        return any(
            all(setting.get(name) == level for name, level in combination.items())
            for combination in self.combinations
        )

    def mask(self, levels: Mapping[str, Sequence[Level]], codes: ArrayLike) -> NDArray[np.bool_]:
        """For many settings at once, whether each is forbidden.

        Args:
            levels: Each factor's levels.
            codes: Places among those levels, from 0. The last axis has the factors of `levels`.
        """
        codes = np.asarray(codes)
        forbidden = np.zeros(codes.shape[:-1], dtype=bool)
        for columns, wanted in self.coded(levels):
            forbidden |= (codes[..., columns] == wanted).all(axis=-1)
        return forbidden

    def coded(self, levels: Mapping[str, Sequence[Level]]) -> list[tuple[list[int], list[int]]]:
        """Each combination that can occur, as the places of its factors and of their levels."""
        names = list(levels)
        found = []
        for combination in self.combinations:
            if all(level in levels.get(name, ()) for name, level in combination.items()):
                columns = [names.index(name) for name in combination]
                wanted = [levels[name].index(level) for name, level in combination.items()]
                found.append((columns, wanted))
        return found


NOTHING = Forbidden()
