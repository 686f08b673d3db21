"""Columns of levels: one level for all its spellings, and blanks that repeat the level above."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustline.doe import Level
from robustline.doe.factors import MAX_LEVELS
from robustline.studies.errors import StudyError
from robustline.studies.levels import Spelled
from robustline.studies.sheets.cells import (
    NUMBER,
    Cell,
    fold,
    kind_of,
    listed,
    respell,
    shown,
    text_of,
    tidy,
    value_of,
)
from robustline.studies.sheets.grid import Indices
from robustline.studies.sheets.numbers import spell_numbers
from robustline.studies.sheets.slips import find_slip
from robustline.studies.sheets.tables import Column, Table

_PADDED = re.compile(r"0\d+")


@dataclass(frozen=True, eq=False)
class Levels:
    """A column as `values` in their natural order, and for each row an index, or -1 if empty."""

    values: list[Level]
    codes: Indices

    def counts(self) -> Indices:
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.values))

    def filled_down(self) -> "Levels":
        written = np.where(self.codes >= 0, np.arange(len(self.codes)), 0)
        return Levels(self.values, self.codes[np.maximum.accumulate(written)])

    def categorical(self) -> "pd.Categorical[object]":
        return pd.Categorical.from_codes(self.codes, categories=pd.Index(self.values, dtype=object))


def read_levels(table: Table, column: Column, planned: Sequence[Level] = ()) -> Levels:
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
    return Levels([spelling[key] for key in present], recode[column.codes])


def _size(level: Level) -> float:
    return value_of(respell(level, "point") or "0") if isinstance(level, str) else level


def _as_written(table: Table, column: Column) -> list[Level]:
    pairs = zip(column.distinct, spell_numbers(table, column), strict=True)
    return [text_of(cell) if number is None else _level(text_of(number)) for cell, number in pairs]


def _level(number: str) -> Level:
    """Codes like `01` and shares like `5%` stay text."""
    if number.endswith("%") or _PADDED.fullmatch(number) or not math.isfinite(float(number)):
        return number
    return int(number) if re.fullmatch(r"[+-]?\d{1,300}", number) else Spelled(number)


def _as_planned(table: Table, column: Column, planned: Sequence[Level]) -> list[Level]:
    """Undo what spreadsheets do to levels: `01` becomes 1, `5%` 0.05 and `0.5` `0,5`."""
    exact = {text_of(tidy(str(level))): level for level in planned} | {"": ""}
    loose: dict[Cell, set[Level]] = {}
    for text, level in exact.items():
        for key in _readings_of(text, ("point",)):
            loose.setdefault(key, set()).add(level)
    found: list[Level] = []
    for code, cell in enumerate(column.distinct):
        text = text_of(cell)
        fits = {level for key in _readings_of(text) for level in loose.get(key, ())}
        if text in exact or len(fits) == 1:
            found.append(exact[text] if text in exact else fits.pop())
        elif table.options.keep_levels:
            number = respell(text, table.options.decimal or "point") or respell(text, "comma")
            found.append(_level(number) if number else text)
        else:
            raise column.error(
                code,
                f"is not one of the planned levels ({listed(planned)}). Correct it, or give "
                "--keep-levels if the run was really made at that level.",
            )
    return found


def _readings_of(text: str, marks: tuple[str, ...] = ("point", "comma")) -> list[Cell]:
    numbers = [value_of(number) for mark in marks if (number := respell(text, mark))]
    return [fold(text), *(float(text_of(number)) for number in numbers)]


def read_factor(table: Table, column: Column, planned: Sequence[Level] = ()) -> Levels:
    """A level for every row, checked for slips of the pen."""
    levels = complete(table, column, read_levels(table, column, planned))
    if len(levels.values) > MAX_LEVELS:
        raise StudyError(
            f"{table.source}: column {shown(column.name)} has {len(levels.values):,} different "
            f"values, and a factor may have {MAX_LEVELS:,}. Name the factors with --control."
        )
    if not planned:
        check_slips(table, column, levels)
    return levels


def check_slips(table: Table, column: Column, levels: Levels) -> None:
    slip = None if table.options.keep_levels else find_slip(levels.values, levels.counts().tolist())
    if slip:
        place, problem = slip
        raise column.error(
            int(column.codes[(levels.codes == place).argmax()]),
            f"{problem}. Correct it, or give --keep-levels if it is a level of its own.",
        )


def complete(table: Table, column: Column, levels: Levels) -> Levels:
    """Fill blanks from above where that is the sheet's habit, and refuse one that is a slip."""
    blank = levels.codes < 0
    if not blank.any():
        return levels
    filled = levels.filled_down()
    counts = filled.counts()
    if blank[0] or not (counts.min() == counts.max() or _is_habit(table, column, levels)):
        raise column.error(column.distinct.index(""), "needs a level. Write it, or delete the row.")
    table.warnings.append(
        f"{table.source}: {int(blank.sum()):,} empty cell(s) in column {shown(column.name)}, "
        f"the first at {column.address(int(blank.argmax()))}, take the level above them."
    )
    return filled


def _is_habit(table: Table, column: Column, levels: Levels) -> bool:
    """Blanks are common, here or in a column to the left, and a level seldom follows itself."""
    blank = levels.codes < 0
    restated = ((levels.codes[1:] == levels.codes[:-1]) & ~blank[1:]).sum()
    left = table.grid.codes[column.rows, : column.place] == 0
    nested = left[:, ~left[0]][blank].all(axis=0).any()
    return bool(restated <= blank.sum() / 4 and (nested or blank.sum() >= max(2, len(blank) / 5)))
