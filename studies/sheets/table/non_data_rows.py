"""Rows below the header that are not data: notes, summaries, repeated headers, other tables.

Here, a summary is a row of statistics, such as the average of each column.
"""

from functools import cache

import numpy as np
import pandas as pd

from robustline.studies.sheets.formats.cells import (
    NUMBER,
    TEXT,
    fold,
    text_of,
    value_and_last_digit,
)
from robustline.studies.sheets.formats.grid import Indices, Mask
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.profiles import CellLook, GridProfile

# These bound the time taken: each label that may be a summary's is compared with every row.
_MAX_SUMMARY_LABELS = 100
_MAX_LABEL_LENGTH = 100
# A rounded average is off by up to half of its last digit. Both also allow for float errors.
_ROUNDING_TOLERANCE = 0.51
_RELATIVE_TOLERANCE = 1e-9
# The average of one row could not be distinguished from a repeat of it.
_MIN_AVERAGED_ROWS = 2


def find_non_data_rows(
    profile: GridProfile, header: list[int], rows: Indices, surely_data: Mask
) -> Mask:
    """For each of the filled `rows` below the header, whether it is a non-data row."""
    if not len(rows):
        return np.zeros(0, bool)
    below = _RowsBelowHeader(profile, header, rows)
    headers = below.repeated_headers()
    non_data = headers | (below.notes() & ~surely_data)
    non_data[below.start_of_second_table(excluded=headers | surely_data) :] = True
    non_data |= below.ends_of_side_notes() & ~surely_data
    non_data |= below.summaries(non_data) & ~surely_data
    data = np.flatnonzero(~non_data)
    if below.ends_in_unlabelled_average(data) and not surely_data[data[-1]]:
        non_data[data[-1]] = True
    return non_data


class _RowsBelowHeader:
    """The tests for each kind of non-data row. Indices and masks refer to `rows`, not the grid.

    Attributes:
        codes, kinds: Those of each cell, as in `Grid`.
        sizes: How many cells of each row are filled.
        starts: The first filled column of each row.
        after_gap: For each row, whether an empty row comes just before it.
    """

    def __init__(self, profile: GridProfile, header: list[int], rows: Indices) -> None:
        self.profile, self.grid = profile, profile.grid
        self.header, self.rows = header, rows
        self.codes = self.grid.codes[rows]
        self.kinds = self.grid.kinds[self.codes]
        self.sizes = (self.codes > 0).sum(axis=1)
        self.starts = (self.codes > 0).argmax(axis=1)
        self.after_gap = np.diff(rows, prepend=rows[:1]) > 1
        self._value = cache(lambda code: value_and_last_digit(self.grid.cells[code])[0])

    def repeated_headers(self) -> Mask:
        found = np.zeros(len(self.rows), bool)
        for row in self.header:
            # A lower row of the header such as `1, 2, 3` could equal a row of data by chance.
            if row == self.header[0] or not self.profile.has_numbers(row):
                found |= (self.codes == self.grid.codes[row]).all(axis=1)
        return found

    def notes(self) -> Mask:
        """Rows that begin at the left with text that occurs nowhere else, and hold little more."""
        left_column, full_size = self.profile.columns[0], self.sizes[0]
        uses = np.bincount(self.codes.ravel(), minlength=len(self.grid.cells))
        unique_text = (self.kinds == TEXT) & (uses[self.codes] == 1)
        starts_with_unique_text = unique_text[np.arange(len(self.rows)), self.starts]
        like_note = starts_with_unique_text & (self.starts <= left_column)
        like_note &= self.sizes < full_size
        only_text = like_note & (unique_text.sum(axis=1) == self.sizes)

        # Notes that hold numbers too, such as `Lot:, 12`, must end the sheet and follow a gap.
        # In a column of names, a station that lacks one value must not be taken for such a note.
        stands_out = self.profile.regular[left_column] | (self.sizes <= full_size / 2)
        trailing = np.logical_and.accumulate((like_note & stands_out)[::-1])[::-1]
        footnotes = np.logical_or.accumulate(trailing & self.after_gap)

        notes: Mask = only_text | footnotes
        # With only two columns, a single cell may be a level whose reading is missing.
        if full_size > 2:
            notes |= (self.sizes == 1) & (self.kinds[:, 0] == TEXT)
        return notes

    def ends_of_side_notes(self) -> Mask:
        """The last rows, if they hold only cells to the right of the header."""
        if not self.header:
            return np.zeros(len(self.rows), bool)
        last_named = np.flatnonzero(self.grid.codes[self.header].any(axis=0))[-1]
        return np.logical_and.accumulate((self.starts > last_named)[::-1])[::-1]

    def start_of_second_table(self, excluded: Mask) -> int:
        """Where another table begins, after a gap and with a header of its own; else the end."""
        is_text = self.kinds == TEXT
        only_text = is_text.sum(axis=1) == self.sizes
        heads_numbers = (is_text & self.profile.numeric).sum(axis=1) > 1
        is_title = self.after_gap & (self.sizes == 1)
        set_apart = self.after_gap | np.roll(is_title, 1)
        for at in np.flatnonzero(set_apart & only_text & heads_numbers & ~excluded).tolist():
            row = self.rows[at]
            if CellLook.LABEL in self.profile.looks(row) and not self._is_header_in_any_case(row):
                return int(at)
        return len(self.rows)

    def _is_header_in_any_case(self, grid_row: int) -> bool:
        header = [list(map(fold, self.grid.row(row))) for row in self.header]
        return list(map(fold, self.grid.row(grid_row))) in header

    def summaries(self, non_data: Mask) -> Mask:
        """Rows that begin with a label such as `Average` or `Max`, and are not like the data."""
        first_cells = self.codes[np.arange(len(self.rows)), self.starts]
        texts = first_cells[~non_data & (self.grid.kinds[first_cells] == TEXT)]
        labels = []
        for code in pd.unique(texts).tolist():
            label = words.words(text_of(self.grid.cells[code])[:_MAX_LABEL_LENGTH])
            if words.SUMMARY_ROW.fullmatch(label):
                labels.append((code, label))
        found = np.zeros(len(self.rows), bool)
        for code, label in labels[-_MAX_SUMMARY_LABELS:]:
            has_label = first_cells == code
            rows = np.flatnonzero(has_label & ~non_data)
            others = np.flatnonzero(~has_label & ~non_data)
            # In a block of several statistics, it is enough that the first can be checked.
            follows_summary = len(rows) == 1 and found[rows[0] - 1]
            found[rows] = follows_summary or self._are_summaries(rows, label, others)
        return found

    def _are_summaries(self, rows: Indices, label: str, others: Indices) -> bool:
        """Whether the rows with this label sum up the others. `Max` may also be a level."""
        first = rows[0]
        column = self.starts[first]
        if not len(others) or first < others[0]:
            return False
        is_also_level = (self.codes[others, column] == self.codes[first, column]).any()
        if is_also_level:
            return False
        among_numbers = (self.kinds[others, column] == NUMBER).sum() > len(others) / 2
        if among_numbers and words.AVERAGE_ROW.fullmatch(label):
            return True
        if self._have_gaps(rows, others):
            return True
        if len(rows) > 1:
            return False
        if first > others[-1]:
            if among_numbers or words.SURELY_SUMMARY.fullmatch(label):
                return True
        elif self.starts[first + 1] > column:
            return False  # The label is a level, which the next row leaves out as a repeat.
        return self._holds_means_or_sums(first, others[others < first])

    def _have_gaps(self, rows: Indices, others: Indices) -> bool:
        """Whether each of the rows leaves a cell empty that all the other rows fill."""
        always_filled = self.codes[others].min(axis=0) > 0
        # Empty cells at the end may be missing readings.
        last_column = np.flatnonzero(self.codes[rows[0]])[-1]
        always_filled[last_column:] = False
        if len(rows) > 1:
            # Empty cells before a recurring label may be levels that are not written again.
            always_filled[: self.starts[rows[0]]] = False
        gaps = (self.codes[rows] == 0) & always_filled
        return bool(gaps.any(axis=1).all())

    def ends_in_unlabelled_average(self, rows: Indices) -> bool:
        """Whether the last row has no label and no levels, and holds the columns' averages."""
        above = rows[:-1]
        if len(above) < _MIN_AVERAGED_ROWS:
            return False
        is_indented = self.starts[rows[-1]] > self.starts[above].max()
        return bool(is_indented) and self._holds_means_or_sums(rows[-1], above)

    def _holds_means_or_sums(self, at: int, rows: Indices) -> bool:
        """Whether each number of a row is the mean or the sum of `rows`, to the digits written."""
        columns = np.flatnonzero(self.kinds[at] == NUMBER).tolist()
        return bool(columns) and all(self._is_mean_or_sum(at, rows, column) for column in columns)

    def _is_mean_or_sum(self, at: int, rows: Indices, column: int) -> bool:
        codes = self.codes[rows, column][self.kinds[rows, column] == NUMBER]
        total = sum(map(self._value, codes.tolist()))
        mean = total / max(len(codes), 1)
        value, last_digit = value_and_last_digit(self.grid.cells[self.codes[at, column]])
        tolerance = _ROUNDING_TOLERANCE * last_digit + _RELATIVE_TOLERANCE * abs(value)
        return min(abs(value - total), abs(value - mean)) <= tolerance
