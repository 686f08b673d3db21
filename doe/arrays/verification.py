"""The check that an array is orthogonal."""

import numpy as np

from robustline.doe.arrays.coding import Ints
from robustline.doe.errors import DesignError
from robustline.doe.wording import counted, listing

# The check holds a square matrix with a row for each level of each column.
MAX_TOTAL_LEVELS = 2_000
_PAIRS_NAMED = 5


def verify(rows: Ints) -> None:
    """Refuse the array unless all pairs of columns have proportional frequencies.

    That is Addelman's condition (Technometrics 4, 1962) for uncorrelated main effects: two
    levels meet in as many runs as they would if their columns were independent.
    """
    _check_levels(rows)
    levels = rows.max(axis=0)
    column_of = np.repeat(np.arange(len(levels)), levels)
    level_of = np.concatenate([np.arange(1, count + 1) for count in levels])
    indicators = (rows[:, column_of] == level_of).astype(float)
    met = indicators.T @ indicators
    expected = np.outer(met.diagonal(), met.diagonal()) / len(rows)
    faults = np.argwhere((met != expected) & (column_of[:, None] < column_of))
    if len(faults):
        a, b = faults[0]
        pairs = np.unique(column_of[faults] + 1, axis=0)
        named = listing((f"{i} and {j}" for i, j in pairs), most=_PAIRS_NAMED, separator="; ")
        raise DesignError(
            f"The array is not orthogonal in columns {named}. For example, level "
            f"{level_of[a]} of column {column_of[a] + 1} meets level {level_of[b]} of column "
            f"{column_of[b] + 1} in {counted(int(met[a, b]), 'run')} instead of "
            f"{expected[a, b]:.3g}. Look for a mistyped cell or a missing row."
        )


def _check_levels(rows: Ints) -> None:
    if rows.ndim != 2 or not rows.size or rows.min() < 1:
        raise DesignError(
            "An array is a table of levels that count from 1. "
            "OrthogonalArray.from_rows takes other labels."
        )
    if rows.max(axis=0).sum() > MAX_TOTAL_LEVELS:
        raise DesignError(
            f"The array's columns have more than {MAX_TOTAL_LEVELS:,} levels in all. "
            "Leave out run numbers, readings and columns that no factor needs."
        )
    for number, column in enumerate(rows.T, 1):
        shown = len(np.unique(column))
        if shown < max(column.max(), 2):
            raise DesignError(
                f"Column {number} of the array shows only {counted(shown, 'level')}. "
                "A column needs two or more, numbered without gaps."
            )
