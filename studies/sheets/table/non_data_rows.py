"""Rows below the header that are not data: notes, averages, repeated headers, other tables."""

from functools import cache

import numpy as np
import pandas as pd

from robustline.studies.sheets.formats.cells import (
    NUMBER,
    TEXT,
    Cell,
    fold,
    respell,
    text_of,
    value_of,
)
from robustline.studies.sheets.formats.grid import Indices, Mask
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.profiles import GridProfile

_MAX_SUMMARY_LABELS = 100


class _RowsBelowHeader:
    """The rows below the header."""

    def __init__(self, profile: GridProfile, header: list[int], rows: Indices) -> None:
        self.profile, self.grid, self.header, self.rows = profile, profile.grid, header, rows
        self.codes = self.grid.codes[rows]
        self.kinds = self.grid.kinds[self.codes]
        self.uses = np.bincount(self.codes.ravel(), minlength=len(self.grid.cells))
        self.sizes = (self.codes > 0).sum(axis=1)
        self.first = (self.codes > 0).argmax(axis=1)
        self.after_gap = np.diff(rows, prepend=rows[:1]) > 1
        self._value = cache(lambda code: _roughly(self.grid.cells[code])[0])

    def asides(self, sure: Mask) -> Mask:
        """Which rows are not data, given those that surely are."""
        if not len(self.rows):
            return sure
        headers = np.zeros(len(self.rows), bool)
        for row in self.header:
            if not self.profile.has_numbers(row) or row == self.header[0]:
                headers |= (self.codes == self.grid.codes[row]).all(axis=1)
        aside = headers | (~sure & self._notes())
        aside[self._second_table(headers | sure) :] = True
        aside |= ~sure & self._summaries(aside)
        last = np.flatnonzero(~aside)[-1:]
        aside[last] = ~sure[last] & self._bare_average(np.flatnonzero(~aside))
        return aside

    def _notes(self) -> Mask:
        """Rows that begin at the left with words of their own, and hold little else."""
        own = (self.kinds == TEXT) & (self.uses[self.codes] == 1)
        begins = own[np.arange(len(own)), self.first] & (self.first <= self.profile.columns[0])
        wordy = own.sum(axis=1) == self.sizes
        short = self.sizes < self.sizes[0]
        # In a column of names, a station that lacks one value must not pass for a note.
        stands_out = self.profile.regular[self.profile.columns[0]] | (
            2 * self.sizes <= self.sizes[0]
        )
        trailing = np.logical_and.accumulate((begins & short & stands_out)[::-1])[::-1]
        set_off = np.logical_or.accumulate(trailing & self.after_gap)
        alone = (self.sizes == 1) & (self.first == 0) & (self.kinds[:, 0] == TEXT)
        notes: Mask = (begins & short & wordy) | set_off | (alone & (self.sizes[0] > 2))
        return notes

    def _second_table(self, data: Mask) -> int:
        """Where another table begins, under a gap and with a header of its own."""
        labels = ((self.kinds == TEXT) & self.profile.numeric).sum(axis=1)
        wordy = (self.kinds == TEXT).sum(axis=1) == self.sizes
        apart = self.after_gap | np.roll(self.after_gap & (self.sizes == 1), 1)
        for at in np.flatnonzero(apart & wordy & (labels > 1) & ~data).tolist():
            if "l" in self.profile.marks(self.rows[at]) and not self._renames(at):
                return int(at)
        return len(self.rows)

    def _renames(self, at: int) -> bool:
        """Whether a row is the header again, in another letter case."""
        texts = [fold(cell) for cell in self.grid.row(self.rows[at])]
        return any(texts == [fold(c) for c in self.grid.row(row)] for row in self.header)

    def _summaries(self, aside: Mask) -> Mask:
        leading = self.codes[np.arange(len(self.rows)), self.first]
        texts = pd.unique(leading[~aside & (self.grid.kinds[leading] == TEXT)]).tolist()
        labels = {code: words.words(text_of(self.grid.cells[code])[:100]) for code in texts}
        codes = [code for code in texts if words.SUMMARY_ROW.fullmatch(labels[code])]
        found = np.zeros(len(self.rows), bool)
        for code in codes[-_MAX_SUMMARY_LABELS:]:
            rows = np.flatnonzero((leading == code) & ~aside)
            # A foot of several statistics begins with one that can be checked.
            in_foot = len(rows) == 1 and found[rows[0] - 1]
            found[rows] = in_foot or self._sums_up(rows, labels[code], aside | (leading == code))
        return found

    def _sums_up(self, rows: Indices, label: str, aside: Mask) -> bool:
        """`Max` or `Average` may also be a level, whose rows are like the others."""
        others, column = np.flatnonzero(~aside), self.first[rows[0]]
        if not len(others) or rows[0] < others[0]:
            return False
        if (self.codes[others, column] == self.codes[rows[0], column]).any():
            return False
        among_numbers = (self.kinds[others, column] == NUMBER).mean() > 0.5
        if among_numbers and words.AVERAGE_ROW.fullmatch(label):
            return True
        # Cells that every other row fills. Those to the left may be levels not written again.
        needed = self.codes[others].min(axis=0) > 0
        needed[np.flatnonzero(self.codes[rows[0]])[-1] :] = False
        needed[: column if len(rows) > 1 else 0] = False
        gaps = ((self.codes[rows] == 0) & needed).any(axis=1).all()
        if gaps or len(rows) > 1:
            return bool(gaps)
        if rows[0] > others[-1]:
            if among_numbers or words.SURELY_SUMMARY.fullmatch(label):
                return True
        elif self.first[rows[0] + 1] > column:
            return False
        return self._restates(rows[0], others[others < rows[0]])

    def _bare_average(self, rows: Indices) -> bool:
        """Whether the last row has no label and no levels, and holds the columns' averages."""
        if len(rows) < 3 or self.first[rows[-1]] <= self.first[rows[:-1]].max():
            return False
        return self._restates(rows[-1], rows[:-1])

    def _restates(self, at: int, rows: Indices) -> bool:
        """Whether each number of a row is its column's mean or sum, as far as it is written."""
        columns = np.flatnonzero(self.kinds[at] == NUMBER).tolist()
        for column in columns:
            codes = self.codes[rows, column][self.kinds[rows, column] == NUMBER]
            total = sum(map(self._value, codes.tolist()))
            value, step = _roughly(self.grid.cells[self.codes[at, column]])
            mean = total / max(len(codes), 1)
            if not min(abs(value - total), abs(value - mean)) <= 0.51 * step + 1e-9 * abs(value):
                return False
        return bool(columns)


def _roughly(cell: Cell) -> tuple[float, float]:
    """A number and the size of its last digit, before the decimal mark has been settled."""
    spelling = respell(text_of(cell), "comma") if "." not in text_of(cell) else None
    spelling = spelling or respell(text_of(cell), "point") or respell(text_of(cell), "comma") or "0"
    decimals = len(spelling.partition(".")[2]) + spelling.endswith("%")
    return value_of(spelling), 10.0**-decimals
