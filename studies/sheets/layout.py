"""Which rows of a grid are the header, which are data, and which are titles, notes or averages."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from robustline.studies.sheets import words
from robustline.studies.sheets.cells import (
    EMPTY,
    MISSING,
    NUMBER,
    TEXT,
    Cell,
    fold,
    respell,
    text_of,
    value_of,
)
from robustline.studies.sheets.grid import Grid, Indices, Mask
from robustline.studies.sheets.stamps import find_stamp_header

_SAMPLE_ROWS = 300
_MAX_HEADER_ROWS = 3


@dataclass(frozen=True, eq=False)
class Layout:
    """Rows of the grid, from 0. `skipped` are those below the header that are not data."""

    header: list[int]
    body: Indices
    skipped: Indices


def find_layout(grid: Grid) -> Layout:
    filled = np.flatnonzero(grid.codes.any(axis=1))
    if not len(filled):
        return Layout([], filled, filled)
    profile = _Profile(grid, filled[:_SAMPLE_ROWS])
    if place := find_stamp_header(grid):
        known, column = place
        # Sorting may have moved the header, and a row that bears the plan is always data.
        planned = grid.codes[filled, column] > 0
        rest = (filled != known) & (planned | (filled > known))
        header, below, sure = [known], filled[rest], planned[rest]
    else:
        header, start = _find_header(profile)
        below = filled[filled >= start]
        sure = np.zeros(len(below), bool)
    aside = _Body(profile, header, below).asides(sure)
    return Layout(header, below[~aside], below[aside])


class _Profile:
    """What the columns usually hold, against which a label stands out."""

    def __init__(self, grid: Grid, rows: Indices) -> None:
        self.grid, self.rows = grid, rows.tolist()
        sizes = (grid.codes[rows] > 0).sum(axis=1)
        sample = grid.codes[rows[sizes >= min(2, sizes.max())]]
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
        self._regular = {
            column: self.numeric[column]
            or sum(times for times in counts.values() if times > 1) >= counts.total() / 2
            for column, counts in self._counts.items()
        }

    def _key(self, code: int) -> str:
        return fold(text_of(self.grid.cells[code]))

    def marks(self, row: int) -> str:
        """For each filled cell: `d` like the data, `l` a label, or `n` in a column of names."""
        codes = self.grid.codes[row].tolist()
        return "".join(self._mark(at, codes[at]) for at in self.columns if codes[at])

    def _mark(self, column: int, code: int) -> str:
        if self.grid.kinds[code] != TEXT or self._counts[column][self._key(code)] > 1:
            return "d"
        return "l" if self._regular[column] else "n"

    def has_numbers(self, row: int) -> bool:
        return bool((self.grid.kinds[self.grid.codes[row]] == NUMBER).any())

    def first(self, row: int) -> int:
        """The first filled column."""
        return int((self.grid.codes[row] > 0).argmax())


def _find_header(profile: _Profile) -> tuple[list[int], int]:
    """The header's rows and the first row of data."""
    above: list[int] = []
    named = False
    for row, following in zip(profile.rows, [*profile.rows[1:], None], strict=True):
        marks = profile.marks(row)
        wide = len(marks) > profile.width / 2
        if named:
            if _is_data(marks) and not _numbers_columns(profile, above[-1], row, following):
                return _header_rows(profile, above), row
        elif wide and set(marks) == {"d"} and profile.has_numbers(row):
            if following is None or profile.first(row) <= profile.first(following):
                return _header_rows(profile, above) if _names_any(profile, above) else [], row
        above.append(row)
        named = named or (wide and len(marks) >= min(profile.width, 2))
    # Nothing is like data: a header alone, or a table of nothing but distinct words.
    widest = max(above, key=lambda row: len(profile.marks(row)))
    return [widest], widest + 1


def _names_any(profile: _Profile, above: list[int]) -> bool:
    return any(len(profile.marks(row)) > 1 for row in above[-1:])


def _is_data(marks: str) -> bool:
    """A row of data begins with a level. A label further on is a slip, to be named later."""
    telling = marks.replace("n", "")
    if len(marks) < 2 or "d" not in telling:
        return False
    return telling[0] == "d" or (telling.count("l") == 1 and len(telling) > 2)


def _numbers_columns(profile: _Profile, upper: int, row: int, following: int | None) -> bool:
    """Whether the row only numbers the columns under a merged header, as in `1, 2, 3`."""
    if following is None or profile.first(row) <= profile.first(following):
        return False
    codes = profile.grid.codes
    over = codes[upper][codes[row] > 0]
    return bool((over == 0).any()) or len(set(over.tolist())) < len(over)


def _header_rows(profile: _Profile, above: list[int]) -> list[int]:
    def is_title(row: int) -> bool:
        cells = np.flatnonzero(profile.grid.codes[row])
        return bool(len(cells) == 1 and cells[0] <= profile.columns[0] and profile.width > 1)

    rows = [row for row in above if not is_title(row)][-_MAX_HEADER_ROWS:]
    return [row for back, row in enumerate(reversed(rows)) if row == rows[-1] - back][::-1]


class _Body:
    """The rows below the header."""

    def __init__(self, profile: _Profile, header: list[int], rows: Indices) -> None:
        self.profile, self.grid, self.header, self.rows = profile, profile.grid, header, rows
        self.codes = self.grid.codes[rows]
        self.kinds = self.grid.kinds[self.codes]
        self.uses = np.bincount(self.codes.ravel(), minlength=len(self.grid.cells))
        self.sizes = (self.codes > 0).sum(axis=1)
        self.first = (self.codes > 0).argmax(axis=1)
        self.after_gap = np.diff(rows, prepend=rows[:1]) > 1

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
        trailing = np.logical_and.accumulate((begins & short)[::-1])[::-1]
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
        texts = [fold(text_of(cell)) for cell in self.grid.row(self.rows[at])]
        return any(texts == [fold(text_of(c)) for c in self.grid.row(row)] for row in self.header)

    def _summaries(self, aside: Mask) -> Mask:
        found = np.zeros(len(self.rows), bool)
        leading = self.codes[np.arange(len(self.rows)), self.first]
        for code in np.unique(leading[self.grid.kinds[leading] == TEXT]).tolist():
            label = words.words(text_of(self.grid.cells[code])[:100])
            if words.SUMMARY_ROW.fullmatch(label) and (labelled := leading == code)[~aside].any():
                rows = np.flatnonzero(labelled & ~aside)
                found[rows] = self._sums_up(rows, label, aside | labelled)
        return found

    def _sums_up(self, rows: Indices, label: str, aside: Mask) -> bool:
        """`Max` or `Average` may also be a level, which has rows as complete as any."""
        others = np.flatnonzero(~aside)
        if not len(others) or rows[0] < others[0]:
            return False
        column = self.first[rows[0]]
        among_numbers = (self.kinds[others, column] == NUMBER).mean() > 0.5
        if among_numbers and words.AVERAGE_ROW.fullmatch(label):
            return True
        width = int(np.flatnonzero(self.codes[rows[0]])[-1])
        gaps = ((self.codes[rows, :width] == 0) & (self.codes[others, :width] > 0).all(0)).any(1)
        if gaps.all() or len(rows) > 1:
            return bool(gaps.all())
        below = rows[0] > others[-1] or self.first[rows[0] + 1] <= column
        return bool(below and (among_numbers or self._restates(rows[0], others[others < rows[0]])))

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
            total = sum(_roughly(self.grid.cells[code])[0] for code in codes.tolist())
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
