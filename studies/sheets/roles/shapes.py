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
    respell,
    text_of,
)
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.embedded_plan import PLAN_HEADER
from robustline.studies.sheets.table.levels import ColumnLevels

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")


class ColumnShape(Enum):
    COUNTER = auto()
    """Numbers the runs or the rows."""
    REMARK = auto()
    """Notes, dates, numbers of repeats, or the same value throughout."""
    BLANK = auto()
    PLANNED = auto()
    """A few values, equally often."""
    REPEATING = auto()
    """A few values, as in a plan with dummy levels or lost runs."""
    NAMES = auto()
    MEASURED = auto()


def shape_of(column: SheetColumn) -> ColumnShape:
    numbers, texts, rows = column.count(NUMBER), column.count(TEXT), len(column.rows)
    stray = not column.header.written and numbers + texts < rows / 2
    remark = words.REMARK.fullmatch(column.words) or words.REPEAT.fullmatch(column.words)
    if stray or remark or column.name == PLAN_HEADER:
        return ColumnShape.REMARK
    if all(_DATE.match(text_of(cell)) for cell in column.distinct):
        return ColumnShape.REMARK
    if column.is_blank:  # `None` and `NA` are levels if they share the rows evenly.
        return (
            ColumnShape.PLANNED
            if _as_levels(column, wordy=True) is ColumnShape.PLANNED
            else ColumnShape.BLANK
        )
    if words.RUN_NUMBER.fullmatch(column.words) or words.ROW_NUMBER.fullmatch(column.words):
        return ColumnShape.COUNTER
    if not column.grid.codes[column.rows, : column.place].any() and _counts_rows(column):
        return ColumnShape.COUNTER
    if shape := _as_levels(column, wordy=texts > numbers):
        return shape
    return ColumnShape.NAMES if texts > numbers and not _has_units(column) else ColumnShape.MEASURED


def _counts_rows(column: SheetColumn) -> bool:
    """Whether the written cells are the whole numbers from 0 or 1, each once, in any order."""
    written = [text_of(cell) for cell in column.distinct if cell != ""]
    if len(written) < 4 or len(written) + column.count(EMPTY) < len(column.rows):
        return False
    start = 0 if "0" in written else 1
    return set(written) == set(map(str, range(start, start + len(written))))


def _as_levels(column: SheetColumn, *, wordy: bool) -> ColumnShape | None:
    if len(column.distinct) > 3 * MAX_LEVELS:
        return None
    places: dict[Cell, int] = {"": -1}
    recode = [places.setdefault(_roughly(cell), len(places) - 1) for cell in column.distinct]
    written = ColumnLevels([0] * (len(places) - 1), np.array(recode)[column.codes])
    counts, rows = written.filled_down().counts(), len(column.rows)
    if len(counts) <= 1:
        named = words.READING.fullmatch(column.words)
        return ColumnShape.MEASURED if named else ColumnShape.REMARK
    if counts.min() == counts.max() > 1:
        return ColumnShape.PLANNED
    if wordy:
        return ColumnShape.REPEATING if len(counts) <= max(rows / 2, min(3, rows - 1)) else None
    # One odd level is allowed for: it may be a slip, which is named once this is a factor.
    usual = np.sort(counts)[1:] if len(counts) > 2 else counts
    few = (
        len(counts) <= max(3, rows / 2) and len(counts) <= max(9, rows**0.5) and len(counts) < rows
    )
    return (
        ColumnShape.REPEATING
        if few and usual.max() <= 3 * usual.min() and np.median(counts) >= 1.5
        else None
    )


def _roughly(cell: Cell) -> Cell:
    """The same for spellings of one level, whichever decimal mark the sheet turns out to have."""
    text = text_of(cell)
    number = respell(text, "point") or respell(text, "comma")
    return float(number.rstrip("%")) if number else fold(text)


def _has_units(column: SheetColumn) -> bool:
    """Readings such as `12.5 mm` are refused by cell, which is better than ignoring them."""
    return all(
        re.match(r"\W{0,2}\d[\d.,]* ?[^\d:/-]*$|$", text_of(cell)) for cell in column.distinct
    )
