"""What the columns of a grid usually hold."""

from collections import Counter

import numpy as np

from robustline.studies.sheets.formats.cells import (
    EMPTY,
    MISSING,
    NUMBER,
    TEXT,
    fold,
)
from robustline.studies.sheets.formats.grid import Grid, Indices, Mask

_LOOK_AHEAD = 8


class GridProfile:
    """A sample of the rows, against which a label stands out from the data."""

    def __init__(self, grid: Grid, rows: Indices) -> None:
        self.grid = grid
        self.rows: list[int] = rows.tolist()
        sizes = (grid.codes[rows] > 0).sum(axis=1)
        sample = grid.codes[rows[sizes >= min(2, int(sizes.max()))]]
        kinds = grid.kinds[sample]
        filled = (kinds != EMPTY).sum(axis=0)
        self.columns = np.flatnonzero(filled >= min(2, filled.max())).tolist()
        numbers = (kinds == NUMBER).sum(axis=0) + (kinds == MISSING).sum(axis=0)
        self.numeric: Mask = (numbers > 0) & (numbers >= 0.3 * filled)
        self.width = int((filled > filled.max() / 2).sum())
        self._counts = {
            column: Counter(self._key(code) for code in sample[:, column].tolist() if code)
            for column in self.columns
        }
        self.regular = {
            column: self.numeric[column]
            or sum(times for times in counts.values() if times > 1) >= counts.total() / 2
            for column, counts in self._counts.items()
        }

    def _key(self, code: int) -> str:
        return fold(self.grid.cells[code])

    def marks(self, row: int) -> str:
        """For each filled cell: `d` like the data, `l` a label, or `n` in a column of names."""
        codes = self.grid.codes[row].tolist()
        return "".join(self._mark(at, codes[at]) for at in self.columns if codes[at])

    def _mark(self, column: int, code: int) -> str:
        if self.grid.kinds[code] == NUMBER or self._counts[column][self._key(code)] > 1:
            return "d"
        if self.grid.kinds[code] == MISSING:
            return "n" if self.grid.cells[code] == "-" else "d"  # A dash also means "no unit".
        return "l" if self.regular[column] else "n"

    def has_numbers(self, row: int) -> bool:
        return bool((self.grid.kinds[self.grid.codes[row]] == NUMBER).any())

    def labels_numbers(self, row: int) -> bool:
        """Whether the row has words where the other rows have numbers."""
        return bool((self.grid.kinds[self.grid.codes[row]] == TEXT)[self.numeric].any())

    def is_header(self, row: int) -> bool:
        marks = self.marks(row)
        wordy = self.labels_numbers(row) and not self.has_numbers(row)
        return wordy and len(marks) >= self.width and marks.count("l") > marks.count("d")

    def following(self, row: int) -> list[int]:
        return self.rows[self.rows.index(row) + 1 :][:_LOOK_AHEAD]

    def is_indented(self, row: int) -> bool:
        """Whether the row begins further right than those that follow it."""
        return any(self.first(row) > self.first(other) for other in self.following(row))

    def first(self, row: int) -> int:
        """The first filled column."""
        return int((self.grid.codes[row] > 0).argmax())
