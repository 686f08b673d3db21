"""Columns of numbers, with either decimal mark."""

import numpy as np
from numpy.typing import NDArray

from robustline.doe.wording import counted, listing
from robustline.studies.messages import Option
from robustline.studies.sheets.formats.cells import (
    NUMBER,
    PLAIN_NUMBER,
    TEXT,
    Cell,
    other_mark,
    respell,
    respell_either,
    shown,
    value_of,
)
from robustline.studies.sheets.formats.grid import Mask
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.decimal_marks import infer_decimal_mark
from robustline.studies.sheets.table.table import MAX_LISTED, SheetTable

_PERCENT_SIGNS = ("%", "\uff05")


def spell_numbers(table: SheetTable, column: SheetColumn) -> list[Cell | None]:
    """For each distinct cell: its number, stored or as `respell` writes it; otherwise None."""
    given = table.options.decimal
    decimal = given or infer_decimal_mark(table, column)
    spelled: list[Cell | None] = []
    for code, (cell, kind) in enumerate(zip(column.distinct, column.kinds.tolist(), strict=True)):
        if kind != NUMBER:
            spelled.append(None)
        elif not isinstance(cell, str) or (decimal == "point" and PLAIN_NUMBER.fullmatch(cell)):
            spelled.append(cell)
        elif not given:
            spelled.append(respell_either(cell, decimal))
        elif spelling := respell(cell, given):
            spelled.append(spelling)
        else:
            raise column.error(
                code,
                f"does not fit the decimal {given} that was given. Correct it, or give ",
                Option("decimal", other_mark(given)),
                ".",
            )
    return spelled


def read_numbers(table: SheetTable, column: SheetColumn, remedy: str) -> NDArray[np.float64]:
    """A number for each row, NaN where it is missing. `remedy` is offered for a cell of text."""
    column.refuse_any(column.kinds == TEXT, f"is not a number. {remedy}")
    spelled = spell_numbers(table, column)
    values = np.array(
        [value_of(cell) if isinstance(cell, str) else cell for cell in spelled], float
    )
    column.refuse_any(np.isinf(values), "is too large a number. Correct it.")
    percent = is_percent(column)
    if percent.any():
        column.refuse_any(
            ~percent & (np.abs(values) > 0),  # Zero is the same with or without the sign.
            "has no percent sign, but others in its column do. Give it to all or to none.",
        )
    return values[column.codes]


def is_percent(column: SheetColumn) -> Mask:
    """Which of the distinct cells end in a percent sign."""
    return np.array(
        [isinstance(cell, str) and cell.endswith(_PERCENT_SIGNS) for cell in column.distinct], bool
    )


def warn_of_missing(table: SheetTable, column: SheetColumn, missing: Mask) -> None:
    rows = np.flatnonzero(missing).tolist()
    if rows:
        cells = listing(map(column.address, rows), most=MAX_LISTED)
        how_many = counted(len(rows), "missing reading")
        table.warn(f"{how_many} in column {shown(column.name)}, at {cells}.")
