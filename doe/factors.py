"""Factors and their levels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from robustline.doe.errors import DesignError
from robustline.doe.wording import counted

Level = int | float | str

MAX_FACTORS = 200
MAX_LEVELS = 1_000
MAX_RUNS = 1_000_000


@dataclass(frozen=True, init=False)
class Factor:
    """Something that an experiment sets. Its levels are categories, even where they are numbers.

    Attributes:
        name: The name of its column.
        levels: Its values, each listed once: numbers or text.

    Example:
        >>> Factor("gate", ["edge", "fan"]).levels
        ('edge', 'fan')
    """

    name: str
    levels: tuple[Level, ...]

    def __init__(self, name: str, levels: Iterable[Level]) -> None:
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "levels", tuple(levels))
        if not 2 <= len(self.levels) <= MAX_LEVELS:
            raise DesignError(
                f"Factor {name!r} has {counted(len(self.levels), 'level')}. "
                f"Give it 2 to {MAX_LEVELS:,}."
            )
        for place, level in enumerate(self.levels):
            if isinstance(level, float) and not math.isfinite(level):
                raise DesignError(f"Factor {self.name!r} has the level {level}. Give a real value.")
            if level in self.levels[:place]:
                raise DesignError(
                    f"Factor {name!r} lists the level {level!r} twice. List each level once; "
                    "the plan adds dummy levels where it needs them."
                )


def label(term: Iterable[str]) -> str:
    """How tables and flags spell a main effect or an interaction: `A` or `A:B`."""
    return ":".join(term)
