"""What the columns of a grid usually hold, so that a header or a note can be recognised."""

from collections import Counter
from enum import Enum, auto

import numpy as np

from robustline.studies.sheets.formats.cells import EMPTY, MISSING, NUMBER, TEXT, fold
from robustline.studies.sheets.formats.grid import Grid, Indices, Mask

# How many of the following rows a row is compared with.
_LOOK_AHEAD_ROWS = 8
# This is well under half because the sample includes the header and the notes.
_MIN_NUMBER_SHARE = 0.3


class CellLook(Enum):
    """How a cell compares with the rest of its column."""

    DATA = auto()
    """A number, a mark of a missing reading, or text that recurs in the column."""
    LABEL = auto()
    """Text that occurs once, in a column of numbers or of recurring text."""
    UNCLEAR = auto()
    """Text that occurs once, in a column of names; or a dash, which may also mean "no unit"."""


class GridProfile:
    """A summary of a sample of rows.

    Attributes:
        rows: The sample, as rows of the grid. None of them is empty.
        columns: The columns that are in use.
        width: How many columns are filled in most rows.
        numeric: For each column of the grid, whether it holds numbers.
        regular: For each of `columns`, whether it holds numbers or mostly recurring text.
    """

    def __init__(self, grid: Grid, rows: Indices) -> None:
        self.grid = grid
        self.rows: list[int] = rows.tolist()
        # A row with one cell is a title or a note, and a column with one cell is a stray, unless
        # the sheet has nothing larger.
        row_sizes = (grid.codes[rows] > 0).sum(axis=1)
        sample = grid.codes[rows[row_sizes >= min(2, int(row_sizes.max()))]]
        kinds = grid.kinds[sample]
        column_sizes = (kinds != EMPTY).sum(axis=0)
        self.columns = np.flatnonzero(column_sizes >= min(2, column_sizes.max())).tolist()
        self.width = int((column_sizes > column_sizes.max() / 2).sum())
        numbers = (kinds == NUMBER).sum(axis=0) + (kinds == MISSING).sum(axis=0)
        self.numeric: Mask = (numbers > 0) & (numbers >= _MIN_NUMBER_SHARE * column_sizes)
        self._uses = {
            column: Counter(fold(grid.cells[code]) for code in sample[:, column].tolist() if code)
            for column in self.columns
        }
        self.regular = {
            column: self.numeric[column] or _mostly_recurs(uses)
            for column, uses in self._uses.items()
        }

    def looks(self, row: int) -> list[CellLook]:
        """The look of each filled cell of a row, from the left."""
        codes = self.grid.codes[row].tolist()
        return [self._look(column, codes[column]) for column in self.columns if codes[column]]

    def _look(self, column: int, code: int) -> CellLook:
        cell, kind = self.grid.cells[code], self.grid.kinds[code]
        if kind == NUMBER or self._uses[column][fold(cell)] > 1:
            return CellLook.DATA
        if kind == MISSING:
            return CellLook.UNCLEAR if cell == "-" else CellLook.DATA
        return CellLook.LABEL if self.regular[column] else CellLook.UNCLEAR

    def size(self, row: int) -> int:
        """How many cells a row has in the columns that are in use."""
        return int(np.count_nonzero(self.grid.codes[row, self.columns]))

    def has_several_cells(self, row: int) -> bool:
        """Whether a row has more than a title has. In a table of one column, one is enough."""
        return self.size(row) >= min(self.width, 2)

    def has_numbers(self, row: int) -> bool:
        return bool((self.grid.kinds[self.grid.codes[row]] == NUMBER).any())

    def has_words_for_numbers(self, row: int) -> bool:
        """Whether a row has no numbers, and has text where the other rows have numbers."""
        is_text = self.grid.kinds[self.grid.codes[row]] == TEXT
        return bool(is_text[self.numeric].any()) and not self.has_numbers(row)

    def is_header(self, row: int) -> bool:
        looks = self.looks(row)
        mostly_labels = looks.count(CellLook.LABEL) > looks.count(CellLook.DATA)
        return self.has_words_for_numbers(row) and len(looks) >= self.width and mostly_labels

    def following(self, row: int) -> list[int]:
        """The next few rows that are not empty."""
        start = self.rows.index(row) + 1
        return self.rows[start : start + _LOOK_AHEAD_ROWS]

    def is_indented(self, row: int) -> bool:
        """Whether a row begins further right than one of those that follow it."""
        start = self._first_column(row)
        return any(start > self._first_column(other) for other in self.following(row))

    def _first_column(self, row: int) -> int:
        return int((self.grid.codes[row] > 0).argmax())


def _mostly_recurs(uses: Counter[str]) -> bool:
    recurring = sum(times for times in uses.values() if times > 1)
    return recurring >= uses.total() / 2
