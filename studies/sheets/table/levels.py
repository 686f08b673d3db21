"""Columns of levels: one level for all its spellings, and empty cells that repeat a level."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robustline.doe import Level
from robustline.doe.factors import MAX_LEVELS
from robustline.doe.wording import counted, listing
from robustline.studies.levels import Spelled
from robustline.studies.messages import Option
from robustline.studies.sheets.formats.cells import (
    MISSING,
    NUMBER,
    TEXT,
    fold,
    kind_of,
    number_or_nan,
    shown,
    text_of,
)
from robustline.studies.sheets.formats.grid import Indices
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.numbers import read_numbers, spell_numbers
from robustline.studies.sheets.table.planned_levels import match_planned
from robustline.studies.sheets.table.restoring import restore_levels
from robustline.studies.sheets.table.table import MAX_LISTED, SheetTable
from robustline.studies.sheets.table.typos import find_typo

NO_LEVEL = -1
"""The code of an empty cell, as in a pandas Categorical."""

_ZERO_PADDED = re.compile(r"0\d+")
_INTEGER = re.compile(r"0|-?[1-9]\d{0,300}")  # Within the range of a float.
_KEEP_LEVELS = Option("keep_levels", True)

# A signal with many more spellings than planned levels was measured, so it is not matched.
_MAX_SPELLINGS_PER_SIGNAL_LEVEL = 2
# Where levels are written only when they change, empty cells are common and repeats are rare.
_MIN_EMPTY_CELLS = 2
_MAX_ROWS_PER_EMPTY_CELL = 5
_MIN_EMPTY_CELLS_PER_REPEAT = 4


@dataclass(frozen=True, eq=False)
class ColumnLevels:
    """A column as levels.

    Attributes:
        values: The different levels, in their natural order.
        codes: For each row, an index into `values`, or `NO_LEVEL`.
    """

    values: Sequence[Level]
    codes: Indices

    def counts(self) -> Indices:
        """How many rows have each level."""
        return np.bincount(self.codes[self.codes != NO_LEVEL], minlength=len(self.values))

    def is_balanced(self) -> bool:
        """Whether all the levels are equally frequent."""
        return bool(np.ptp(self.counts()) == 0)

    def pattern(self) -> bytes:
        """Equal for columns that change together, whatever their levels are called."""
        return pd.factorize(self.codes)[0].tobytes()

    def filled_down(self) -> "ColumnLevels":
        return ColumnLevels(self.values, fill_down(self.codes))

    def categorical(self) -> "pd.Categorical[object]":
        return pd.Categorical.from_codes(
            self.codes, categories=pd.Index(list(self.values), dtype=object)
        )


def fill_down(codes: Indices) -> Indices:
    """The codes, with each `NO_LEVEL` replaced by the last level above it."""
    written_rows = np.where(codes != NO_LEVEL, np.arange(len(codes)), 0)
    return codes[np.maximum.accumulate(written_rows)]


def read_levels(
    table: SheetTable, column: SheetColumn, planned: Sequence[Level] = ()
) -> ColumnLevels:
    """Each level takes its most common spelling, or the one that it has in `planned`."""
    # `found` and `keys` have an item for each distinct cell. Equal keys are one level.
    if planned:
        column = restore_levels(table, column, planned)
        found = keys = _as_planned(table, column, planned)
    else:
        found = _as_written(table, column)
        keys = [fold(level) if isinstance(level, str) else level for level in found]

    uses = np.bincount(column.codes, minlength=len(found)).tolist()
    # The most common first; among equally common ones, the shortest.
    preferred = sorted(range(len(found)), key=lambda code: (-uses[code], len(str(found[code]))))
    spelling: dict[Level, Level] = {}
    for code in preferred:
        spelling.setdefault(keys[code], found[code])

    ordered = [key for key in dict.fromkeys(keys) if key != ""]
    if planned:
        ordered = [level for level in dict.fromkeys([*planned, *ordered]) if level in spelling]
    elif all(not isinstance(key, str) or kind_of(key) == NUMBER for key in ordered):
        ordered.sort(key=_numeric_value)
    places = {key: place for place, key in enumerate(ordered)}
    level_codes = np.array([places.get(key, NO_LEVEL) for key in keys], np.intp)
    return ColumnLevels([spelling[key] for key in ordered], level_codes[column.codes])


def _numeric_value(level: Level) -> float:
    return number_or_nan(level, "point") if isinstance(level, str) else level


def _as_written(table: SheetTable, column: SheetColumn) -> list[Level]:
    pairs = zip(column.distinct, spell_numbers(table, column), strict=True)
    return [
        text_of(cell) if number is None else _numeric_level(text_of(number))
        for cell, number in pairs
    ]


def _numeric_level(number: str) -> Level:
    """Codes such as `01` and percentages such as `5%` stay text."""
    if number.endswith("%") or _ZERO_PADDED.fullmatch(number) or not math.isfinite(float(number)):
        return number
    return int(number) if _INTEGER.fullmatch(number) else Spelled(number)


def _as_planned(table: SheetTable, column: SheetColumn, planned: Sequence[Level]) -> list[Level]:
    found = match_planned(column, planned)
    if None in found and not table.options.keep_levels:
        raise column.error(
            found.index(None),
            f"is not one of the planned levels ({listing(planned, most=MAX_LISTED)}). "
            "Correct it, or give ",
            _KEEP_LEVELS,
            " if the run was really made at that level.",
        )
    # Reading cells as written may refuse their decimal mark, so it is done only where needed.
    written = _as_written(table, column) if None in found else []
    return [written[code] if level is None else level for code, level in enumerate(found)]


def read_factor(
    table: SheetTable, column: SheetColumn, planned: Sequence[Level] = ()
) -> ColumnLevels:
    """A level for every row, checked for typos."""
    levels = fill_empty_cells(table, column, read_levels(table, column, planned))
    if planned:
        return levels
    if len(levels.values) > MAX_LEVELS:
        raise table.error(
            f"column {shown(column.name)} has {len(levels.values):,} different values, "
            f"over the limit of {MAX_LEVELS:,} levels. Give ",
            Option("control", ...),
            " to name the factors.",
        )
    if not table.options.keep_levels:
        _check_for_typos(column, levels)
    return levels


def _check_for_typos(column: SheetColumn, levels: ColumnLevels) -> None:
    if typo := find_typo(levels.values, levels.counts().tolist()):
        level_code, problem = typo
        first_row = (levels.codes == level_code).argmax()
        raise column.error(
            int(column.codes[first_row]),
            f"{problem}. Correct it, or give ",
            _KEEP_LEVELS,
            " if it is a level of its own.",
        )


def read_signal(
    table: SheetTable, column: SheetColumn, planned: Sequence[Level] = ()
) -> NDArray[np.float64]:
    """A number for every row. A signal may be measured, so it need not follow its plan."""
    if column.count(TEXT):
        column = restore_levels(table, column, planned)
    if len(column.distinct) <= _MAX_SPELLINGS_PER_SIGNAL_LEVEL * len(planned):
        found = match_planned(column, planned)
        if all(isinstance(level, int | float) for level in found):
            return np.array(found, float)[column.codes]
    remedy = "A signal must be one."
    column.refuse_any(column.kinds == MISSING, f"is not a number. {remedy}")
    codes, values = pd.factorize(read_numbers(table, column, remedy))
    levels = fill_empty_cells(table, column, ColumnLevels(values.tolist(), codes))
    return values[levels.codes]


def fill_empty_cells(table: SheetTable, column: SheetColumn, levels: ColumnLevels) -> ColumnLevels:
    """Give each empty cell the level above it, but refuse one that looks forgotten."""
    empty = levels.codes == NO_LEVEL
    if not empty.any():
        return levels
    filled = levels.filled_down()
    can_fill = not empty[0] and (filled.is_balanced() or _shows_only_changes(column, levels))
    if not can_fill:
        raise column.error(column.distinct.index(""), "needs a level. Write it, or delete the row.")
    table.warn(
        f"column {shown(column.name)} has {counted(int(empty.sum()), 'empty cell')}, the first at "
        f"{column.address(int(empty.argmax()))}. An empty cell takes the level above it."
    )
    return filled


def _shows_only_changes(column: SheetColumn, levels: ColumnLevels) -> bool:
    """Whether the sheet's style is to write a level only where it changes."""
    empty = levels.codes == NO_LEVEL
    empty_count = int(empty.sum())
    repeats = ((levels.codes[1:] == levels.codes[:-1]) & ~empty[1:]).sum()
    if repeats * _MIN_EMPTY_CELLS_PER_REPEAT > empty_count:
        return False
    if empty_count >= max(_MIN_EMPTY_CELLS, len(empty) / _MAX_ROWS_PER_EMPTY_CELL):
        return True
    # A few empty cells are enough if a column to the left is empty in all the same rows.
    empty_at_left = column.grid.codes[column.rows, : column.place] == 0
    filled_in_first_row = ~empty_at_left[0]
    return bool(empty_at_left[empty][:, filled_in_first_row].all(axis=0).any())
