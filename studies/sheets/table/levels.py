"""Columns of levels: one level for all its spellings, and blanks that repeat the level above."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robustline.doe import Level
from robustline.doe.factors import MAX_LEVELS
from robustline.doe.wording import listing
from robustline.studies.errors import StudyError
from robustline.studies.levels import Spelled
from robustline.studies.sheets.formats.cells import (
    MISSING,
    NUMBER,
    fold,
    kind_of,
    respell,
    shown,
    text_of,
    tidy,
    value_of,
)
from robustline.studies.sheets.formats.grid import Indices
from robustline.studies.sheets.table.numbers import read_numbers, spell_numbers
from robustline.studies.sheets.table.table import SheetColumn, SheetTable
from robustline.studies.sheets.table.typos import find_typo

_PADDED = re.compile(r"0\d+")


@dataclass(frozen=True, eq=False)
class ColumnLevels:
    """A column as `values` in their natural order, and for each row an index, or -1 if empty."""

    values: Sequence[Level]
    codes: Indices

    def counts(self) -> Indices:
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.values))

    def filled_down(self) -> "ColumnLevels":
        written = np.where(self.codes >= 0, np.arange(len(self.codes)), 0)
        return ColumnLevels(self.values, self.codes[np.maximum.accumulate(written)])

    def categorical(self) -> "pd.Categorical[object]":
        return pd.Categorical.from_codes(
            self.codes, categories=pd.Index(list(self.values), dtype=object)
        )


def read_levels(
    table: SheetTable, column: SheetColumn, planned: Sequence[Level] = ()
) -> ColumnLevels:
    """Each level takes its commonest spelling, or the one that it has in `planned`."""
    found = _as_planned(table, column, planned) if planned else _as_written(table, column)
    keys = [fold(level) if isinstance(level, str) and not planned else level for level in found]
    uses = np.bincount(column.codes, minlength=len(found)).tolist()
    spelling: dict[Level, Level] = {}
    for code in sorted(range(len(found)), key=lambda code: (-uses[code], len(str(found[code])))):
        spelling.setdefault(keys[code], found[code])
    present = [key for key in dict.fromkeys(keys) if key != ""]
    if planned:
        present = [level for level in dict.fromkeys([*planned, *present]) if level in spelling]
    elif all(not isinstance(key, str) or kind_of(key) == NUMBER for key in present):
        present.sort(key=_size)
    places = {key: place for place, key in enumerate(present)}
    recode = np.array([places.get(key, -1) for key in keys], np.intp)
    return ColumnLevels([spelling[key] for key in present], recode[column.codes])


def _size(level: Level) -> float:
    return _number(level, "point") if isinstance(level, str) else level


def _as_written(table: SheetTable, column: SheetColumn) -> list[Level]:
    pairs = zip(column.distinct, spell_numbers(table, column), strict=True)
    return [text_of(cell) if number is None else _level(text_of(number)) for cell, number in pairs]


def _level(number: str) -> Level:
    """Codes like `01` and shares like `5%` stay text."""
    if number.endswith("%") or _PADDED.fullmatch(number) or not math.isfinite(float(number)):
        return number
    return int(number) if re.fullmatch(r"0|-?[1-9]\d{0,300}", number) else Spelled(number)


def _as_planned(table: SheetTable, column: SheetColumn, planned: Sequence[Level]) -> list[Level]:
    found = match_planned(column, planned)
    if None in found and not table.options.keep_levels:
        raise column.error(
            found.index(None),
            f"is not one of the planned levels ({listing(planned, most=20)}). Correct it, or give "
            "--keep-levels if the run was really made at that level.",
        )
    written = _as_written(table, column) if None in found else []
    return [written[code] if level is None else level for code, level in enumerate(found)]


def match_planned(column: SheetColumn, planned: Sequence[Level]) -> list[Level | None]:
    """The planned level that each distinct cell stands for, if exactly one does.

    Spreadsheets turn `01` into 1, `5%` into 0.05 and `0.5` into `0,5`, and round long numbers.
    """
    exact = {tidy(str(level)): level for level in planned} | {"": ""}
    levels, folded = list(exact.values()), np.array([fold(text) for text in exact])
    sizes = np.array([_number(text, "point") for text in exact])

    def nearest(text: str) -> Level | None:
        numbers = np.array([[_number(text, "point")], [_number(text, "comma")]])
        for tolerance in (1e-14, 1e-5):
            fits = np.isclose(numbers, sizes, tolerance, 0).any(axis=0) | (folded == fold(text))
            if fits.sum() == 1:
                return levels[int(fits.argmax())]
        return None

    texts = map(text_of, column.distinct)
    return [exact[text] if text in exact else nearest(text) for text in texts]


def _number(text: str, decimal: str) -> float:
    return value_of(respell(text, decimal) or "nan")


def read_factor(
    table: SheetTable, column: SheetColumn, planned: Sequence[Level] = ()
) -> ColumnLevels:
    """A level for every row, checked for slips of the pen."""
    levels = complete(table, column, read_levels(table, column, planned))
    if planned:
        return levels
    if len(levels.values) > MAX_LEVELS:
        raise StudyError(
            f"{table.source}: column {shown(column.name)} has {len(levels.values):,} different "
            f"values, past the limit of {MAX_LEVELS:,} levels. Name the factors with --control."
        )
    typo = None if table.options.keep_levels else find_typo(levels.values, levels.counts().tolist())
    if typo:
        place, problem = typo
        raise column.error(
            int(column.codes[(levels.codes == place).argmax()]),
            f"{problem}. Correct it, or give --keep-levels if it is a level of its own.",
        )
    return levels


def read_signal(
    table: SheetTable, column: SheetColumn, planned: Sequence[Level] = ()
) -> NDArray[np.float64]:
    """A number for every row. A signal may be measured, so it need not keep to its plan."""
    found = match_planned(column, planned) if len(column.distinct) <= 2 * len(planned) else [None]
    if all(isinstance(level, int | float) for level in found):
        return np.array(found, float)[column.codes]
    if (marks := np.flatnonzero(column.kinds == MISSING)).size:
        raise column.error(int(marks[0]), "is not a number. A signal must be one.")
    codes, values = pd.factorize(read_numbers(table, column, "A signal must be one."))
    return values[complete(table, column, ColumnLevels(values.tolist(), codes)).codes]


def complete(table: SheetTable, column: SheetColumn, levels: ColumnLevels) -> ColumnLevels:
    """Fill blanks from above where that is the sheet's habit, and refuse one that is a slip."""
    blank = levels.codes < 0
    if not blank.any():
        return levels
    filled = levels.filled_down()
    if blank[0] or not (np.ptp(filled.counts()) == 0 or _is_habit(table, column, levels)):
        raise column.error(column.distinct.index(""), "needs a level. Write it, or delete the row.")
    table.warnings.append(
        f"{table.source}: {int(blank.sum()):,} empty cell(s) in column {shown(column.name)}, "
        f"the first at {column.address(int(blank.argmax()))}, take the level above them."
    )
    return filled


def _is_habit(table: SheetTable, column: SheetColumn, levels: ColumnLevels) -> bool:
    """Blanks are common, here or in a column to the left, and a level seldom follows itself."""
    blank = levels.codes < 0
    restated = ((levels.codes[1:] == levels.codes[:-1]) & ~blank[1:]).sum()
    left = table.grid.codes[column.rows, : column.place] == 0
    nested = left[:, ~left[0]][blank].all(axis=0).any()
    return bool(restated <= blank.sum() / 4 and (nested or blank.sum() >= max(2, len(blank) / 5)))
