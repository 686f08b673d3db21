"""How the levels of factors occur together, which tells planned columns from measured ones."""

import numpy as np
import pandas as pd

from robustline.studies.sheets.formats.grid import Indices
from robustline.studies.sheets.table.levels import NO_LEVEL, ColumnLevels


def count_combinations(columns: list[Indices]) -> int:
    """How many different rows these columns of level codes have."""
    combined = np.zeros(len(columns[0]), np.intp)
    for codes in columns:
        digits = codes - NO_LEVEL  # From 0, even where a cell is empty.
        base = digits.max() + 1
        # Numbering the combinations afresh at each step prevents overflow.
        combined = pd.factorize(combined * base + digits)[0]
    return int(combined.max()) + 1


def has_planned_counts(levels: ColumnLevels) -> bool:
    """Whether the levels are equally frequent, apart from dummy levels."""
    counts = levels.counts()
    if counts.min() == 1:  # Any count is a multiple of 1, so that would show nothing.
        return levels.is_balanced()
    return bool((counts % counts.min() == 0).all())


def are_orthogonal(one: ColumnLevels, other: ColumnLevels) -> bool:
    """Whether each pair of levels occurs in proportion to the counts of its two levels."""
    products = np.outer(one.counts(), other.counts()).ravel()
    pair_counts = np.bincount(one.codes * len(other.values) + other.codes, minlength=len(products))
    return bool((pair_counts * len(one.codes) == products).all())
