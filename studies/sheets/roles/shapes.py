"""What a column looks like, before anything is known of its role."""

import re
from enum import Enum, auto

import numpy as np

from robustline.doe.factors import MAX_LEVELS
from robustline.studies.sheets.formats.cells import (
    EMPTY,
    NUMBER,
    TEXT,
    Cell,
    fold,
    respell_either,
    text_of,
)
from robustline.studies.sheets.formats.grid import Indices
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.embedded_plan import PLAN_HEADER
from robustline.studies.sheets.table.levels import NO_LEVEL, ColumnLevels

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")
_NUMBER_WITH_UNIT_OR_EMPTY = re.compile(r"\W{0,2}\d[\d.,]* ?[^\d:/-]*$|$")

# A shorter count, `1, 2, 3`, could be the levels of one factor.
_MIN_COUNTED_ROWS = 4
# A shortcut for speed. It allows for three spellings of each level.
_MAX_SPELLINGS = 3 * MAX_LEVELS
# Levels recur, so there are at most half as many as rows. But even a small sheet may have three.
_USUAL_LEVELS = 3
# More different numbers than this are taken as readings, unless the sheet is long.
_MAX_NUMERIC_LEVELS = 9
# Dummy levels and lost runs make one level more frequent than another, but not by much.
_MAX_FREQUENCY_RATIO = 3
# With this median, at least half of the values occur more than once.
_MIN_MEDIAN_COUNT = 1.5


class ColumnShape(Enum):
    """What the header and the pattern of values suggest."""

    COUNTER = auto()
    """Numbers the runs or the rows."""
    REMARK = auto()
    """Notes, dates, numbers of repeats, or the same value throughout."""
    BLANK = auto()
    """Only empty cells and marks of missing readings."""
    BALANCED = auto()
    """A few values, equally often."""
    REPEATING = auto()
    """A few values, as in a plan with dummy levels or lost runs."""
    NAMES = auto()
    """Words that seldom recur."""
    MEASURED = auto()
    """Numbers that seldom recur."""


LEVEL_SHAPES = (ColumnShape.BALANCED, ColumnShape.REPEATING)


def shape_of(column: SheetColumn) -> ColumnShape:
    if _is_remark(column):
        return ColumnShape.REMARK
    if column.is_blank:
        # `None` and `NA` are levels if they share the rows equally.
        if _shape_as_levels(column, mostly_text=True) is ColumnShape.BALANCED:
            return ColumnShape.BALANCED
        return ColumnShape.BLANK
    if _is_counter(column):
        return ColumnShape.COUNTER
    mostly_text = column.count(TEXT) > column.count(NUMBER)
    if shape := _shape_as_levels(column, mostly_text=mostly_text):
        return shape
    if mostly_text and not _has_units(column):
        return ColumnShape.NAMES
    return ColumnShape.MEASURED


def _is_remark(column: SheetColumn) -> bool:
    if any(own.fullmatch(column.words) for own in (words.REMARK, words.REPEAT, words.POINT_TYPE)):
        return True
    mostly_empty = column.count(NUMBER) + column.count(TEXT) < len(column.rows) / 2
    is_stray = mostly_empty and not column.header.written
    holds_dates = all(_DATE.match(text_of(cell)) for cell in column.distinct)
    return is_stray or holds_dates or column.name == PLAN_HEADER


def _is_counter(column: SheetColumn) -> bool:
    if words.RUN_NUMBER.fullmatch(column.words) or words.ROW_NUMBER.fullmatch(column.words):
        return True
    return is_leftmost(column) and _counts_rows(column)


def is_leftmost(column: SheetColumn) -> bool:
    return not column.grid.codes[column.rows, : column.place].any()


def _counts_rows(column: SheetColumn) -> bool:
    """Whether the written cells are the whole numbers from 0 or 1, each once, in any order."""
    written = [text_of(cell) for cell in column.distinct if cell != ""]
    has_repeats = len(written) + column.count(EMPTY) < len(column.rows)
    if len(written) < _MIN_COUNTED_ROWS or has_repeats:
        return False
    start = 0 if "0" in written else 1
    return set(written) == set(map(str, range(start, start + len(written))))


def _shape_as_levels(column: SheetColumn, *, mostly_text: bool) -> ColumnShape | None:
    """The shape of a column that has few different values; None if it has many."""
    if len(column.distinct) > _MAX_SPELLINGS:
        return None
    counts = _level_counts(column)
    rows = int(counts.sum()) if _is_empty_in_rows_not_run(column) else len(column.rows)
    if len(counts) <= 1:
        is_called_reading = words.READING.fullmatch(column.words)
        return ColumnShape.MEASURED if is_called_reading else ColumnShape.REMARK
    if counts.min() == counts.max() and counts.min() > 1:
        return ColumnShape.BALANCED
    few_values = len(counts) < rows and len(counts) <= max(_USUAL_LEVELS, rows / 2)
    if few_values and (mostly_text or _numbers_recur_like_levels(counts, rows)):
        return ColumnShape.REPEATING
    return None


def _numbers_recur_like_levels(counts: Indices, rows: int) -> bool:
    """Rounded readings recur too, so numbers must pass more tests than words."""
    if len(counts) > max(_MAX_NUMERIC_LEVELS, rows**0.5):
        return False
    # The rarest value is left out: it may be a typo, which is named once this is a factor.
    usual = np.sort(counts)[1:] if len(counts) > 2 else counts
    similarly_frequent = usual.max() <= _MAX_FREQUENCY_RATIO * usual.min()
    return bool(similarly_frequent and np.median(counts) >= _MIN_MEDIAN_COUNT)


def _level_counts(column: SheetColumn) -> Indices:
    """How many rows have each value, if an empty cell repeats the value above it where it can."""
    keys = [_level_key(cell) for cell in column.distinct]
    values = [key for key in dict.fromkeys(keys) if key != ""]
    places = {key: place for place, key in enumerate(values)}
    codes = np.array([places.get(key, NO_LEVEL) for key in keys])
    levels = ColumnLevels(values, codes[column.codes])
    if _is_empty_in_rows_not_run(column):
        return levels.counts()
    return levels.filled_down().counts()


def _is_empty_in_rows_not_run(column: SheetColumn) -> bool:
    """Whether no readings follow its empty cells. A formula for the mean may show 0 there."""
    empty_rows = column.rows[(column.kinds == EMPTY)[column.codes]]
    if len(empty_rows) <= 1:
        return False
    if empty_rows[0] == column.rows[0]:  # There is no level above it to repeat.
        return column.count(NUMBER) > 0
    following = column.grid.codes[empty_rows, column.place + 1 :]
    holds_numbers = (column.grid.kinds[following] == NUMBER).mean(axis=0) >= 1 / 2
    varies = (following != following[0]).any(axis=0)
    return column.count(NUMBER) > 0 and not (holds_numbers & varies).any()


def _level_key(cell: Cell) -> Cell:
    """The same for all spellings of one level, before the decimal mark has been settled."""
    number = respell_either(text_of(cell), "point")
    return float(number.rstrip("%")) if number else fold(cell)


def _has_units(column: SheetColumn) -> bool:
    """Readings such as `12.5 mm` are refused by cell, which is better than ignoring them."""
    return all(_NUMBER_WITH_UNIT_OR_EMPTY.match(text_of(cell)) for cell in column.distinct)
