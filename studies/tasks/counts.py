"""Sheets that count the parts in each ordered category."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from robustline.doe.factors import MAX_RUNS
from robustline.studies.errors import StudyError
from robustline.studies.sheets import Columns, Results, SheetOptions, read_results


def from_counts(
    path: Path, categories: Sequence[str], columns: Columns, options: SheetOptions
) -> Results:
    """Read the counts, and list one reading `y` for each part that was counted."""
    results = read_results(
        path, columns=replace(columns, responses=tuple(categories)), options=options
    )
    names = list(results.responses)
    counts = results.readings[names].to_numpy()
    invalid = ~((counts >= 0) & (counts == np.round(counts)))
    if invalid.any():
        row, column = np.argwhere(invalid)[0]
        raise StudyError(
            f"Row {row + 1} of the data has no whole count for {names[column]!r}. Write 0 for none."
        )
    if counts.sum() > MAX_RUNS:
        raise StudyError(f"The counts add up to more than the limit of {MAX_RUNS:,} parts.")
    cells = np.repeat(np.arange(counts.size), counts.ravel().astype(int))
    rows, grades = np.divmod(cells, len(names))
    readings = results.readings.drop(columns=names).take(rows).reset_index(drop=True)
    readings["y"] = pd.Categorical.from_codes(grades, pd.Index(names))
    return replace(results, readings=readings, responses=("y",))
