"""How the levels of factors occur together, which tells planned columns from measured ones."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from robustline.studies.sheets.formats.grid import Indices, Mask
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.levels import NO_LEVEL, ColumnLevels

FactorLevels = dict[SheetColumn, ColumnLevels]


def count_combinations(columns: list[Indices]) -> int:
    """How many different rows these columns of level codes have."""
    combined = np.zeros(len(columns[0]), np.intp)
    for codes in columns:
        digits = codes - NO_LEVEL  # From 0, even where a cell is empty.
        base = digits.max() + 1
        # Numbering the combinations afresh at each step prevents overflow.
        combined = pd.factorize(combined * base + digits)[0]
    return int(combined.max()) + 1


def decides(columns: Sequence[ColumnLevels], other: ColumnLevels) -> bool:
    """Whether the levels of these columns together fix the level of the other."""
    codes = [levels.codes for levels in columns]
    return count_combinations([*codes, other.codes]) == count_combinations(codes)


def centre_rows(factors: FactorLevels) -> Mask:
    """The rows in which several two-level factors all have a third level, between the two."""
    middles = [
        levels.codes == 1
        for levels in factors.values()
        if len(levels.values) == 3 and not any(isinstance(one, str) for one in levels.values)
    ]
    if len(middles) > 1 and all((own == middles[0]).all() for own in middles):
        return np.asarray(middles[0])
    return np.zeros(len(next(iter(factors.values())).codes), bool)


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
