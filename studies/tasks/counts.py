"""Sheets that count the parts in each ordered category."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from robustline.doe.factors import MAX_RUNS
from robustline.studies.errors import StudyError


def from_counts(table: pd.DataFrame, categories: Sequence[str], name: str) -> pd.DataFrame:
    """A reading in the column `name` for each part counted, and a missing one for a row of 0."""
    if absent := [category for category in categories if category not in table]:
        raise StudyError(f"There are no counts for {absent[0]!r}. Write 0 for none.")
    counts = table[list(categories)].to_numpy()
    invalid = ~((counts >= 0) & (counts == np.round(counts)))
    if invalid.any():
        row, column = np.argwhere(invalid)[0]
        raise StudyError(
            f"Row {row + 1} of the data has no whole count for {categories[column]!r}. "
            "Write 0 for none."
        )
    if counts.sum() > MAX_RUNS:
        raise StudyError(f"The counts add up to more than the limit of {MAX_RUNS:,} parts.")
    counts = np.column_stack([~counts.any(axis=1), counts])
    cells = np.repeat(np.arange(counts.size), counts.ravel().astype(int))
    rows, grades = np.divmod(cells, counts.shape[1])
    readings = table.drop(columns=list(categories)).take(rows).reset_index(drop=True)
    readings[name] = pd.Categorical.from_codes(grades - 1, pd.Index(categories))
    return readings
