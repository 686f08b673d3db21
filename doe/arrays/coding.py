"""Turning a user's table of labels into levels that count from 1."""

import math
from collections.abc import Iterable, Mapping
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robustline.doe.errors import DesignError

Ints = NDArray[np.int64]

# The check of orthogonality compares every pair of columns, so the size is limited.
MAX_ROWS = 5_000
MAX_COLUMNS = 500
_SIGNS = {"-": -1.0, "−": -1.0, "+": 1.0}


def coded_rows(rows: Iterable[Iterable[object]]) -> Ints:
    """The table with each column's labels replaced by 1, 2, and so on."""
    table = _labels(rows.itertuples(index=False) if isinstance(rows, pd.DataFrame) else rows)
    seen = dict.fromkeys(label for row in table for label in row)
    appearance = {label: index for index, label in enumerate(seen)}
    columns = [_coded(column, appearance) for column in zip(*table, strict=True)]
    return np.array(columns, dtype=np.int64).T


def _labels(rows: Iterable[Iterable[object]]) -> list[list[float | str]]:
    try:
        table = [list(islice(row, MAX_COLUMNS + 1)) for row in islice(rows, MAX_ROWS + 1)]
    except TypeError:
        raise DesignError("Give the array as a list of rows, each a list of levels.") from None
    if not table or not 1 <= len(table[0]) <= MAX_COLUMNS or len(table) > MAX_ROWS:
        raise DesignError(f"An array needs 2 to {MAX_ROWS:,} rows and 1 to {MAX_COLUMNS} columns.")
    for number, row in enumerate(table, 1):
        if len(row) != len(table[0]):
            raise DesignError(
                f"Row {number} of the array has {len(row)} cells, but row 1 has {len(table[0])}. "
                "Give every row one level for each column."
            )
    return [[_label(cell, i, j) for j, cell in enumerate(row, 1)] for i, row in enumerate(table, 1)]


def _label(cell: object, row: int, column: int) -> float | str:
    text = str(cell).strip()
    if cell is None or cell is pd.NA or text in ("", "nan"):
        raise DesignError(f"Row {row}, column {column} of the array is empty; give it a level.")
    if isinstance(cell, bool | np.bool_):
        return float(cell)
    try:
        number = float(text)
    except ValueError:
        return _SIGNS.get(text, text)
    return number if math.isfinite(number) else text


def _coded(column: tuple[float | str, ...], appearance: Mapping[float | str, int]) -> list[int]:
    labels = set(column)
    numeric = not any(isinstance(label, str) for label in labels)
    ordered = sorted(labels, key=float if numeric else appearance.__getitem__)
    level = {label: number for number, label in enumerate(ordered, 1)}
    return [level[label] for label in column]
