"""Columns of numbers, with either decimal mark."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from robustline.doe.wording import listing
from robustline.studies.sheets.formats.cells import (
    NUMBER,
    PLAIN_NUMBER,
    TEXT,
    Cell,
    respell,
    shown,
    value_of,
)
from robustline.studies.sheets.table.table import SheetColumn, SheetTable

_EITHER_WAY = re.compile(r"\W? ?[1-9]\d{0,2}([.,])\d{3} ?%?")
_MARKS = ("point", "comma")


def spell_numbers(table: SheetTable, column: SheetColumn) -> list[Cell | None]:
    """For each distinct cell: its number, stored or as `respell` writes it; otherwise None."""
    given = table.options.decimal
    decimal = given or _decimal_mark(table, column)
    other = _MARKS[decimal == "point"]
    spelled: list[Cell | None] = []
    for code, (cell, kind) in enumerate(zip(column.distinct, column.kinds.tolist(), strict=True)):
        if kind != NUMBER:
            spelled.append(None)
        elif not isinstance(cell, str) or (decimal == "point" and PLAIN_NUMBER.fullmatch(cell)):
            spelled.append(cell)
        elif (spelling := respell(cell, decimal)) or not given:
            spelled.append(spelling or respell(cell, other))
        else:
            raise column.error(code, f"does not fit --decimal {given}. Correct one or the other.")
    return spelled


def _decimal_mark(table: SheetTable, column: SheetColumn) -> str:
    """Cells like `1,234` follow the rest of their column, or failing that the rest of the sheet."""
    texts = [(code, cell) for code, cell in enumerate(column.distinct) if isinstance(cell, str)]
    doubtful = {
        found[1]: code for code, cell in texts[::-1] if (found := _EITHER_WAY.fullmatch(cell))
    }
    if not doubtful:
        return "point"
    own = _marks_shown([column])
    marks = own or _marks_shown(table.columns)
    decimal = "comma" if marks == {"comma"} else "point"
    thousands = doubtful.get("." if decimal == "comma" else ",")
    code = next(iter(doubtful.values())) if thousands is None else thousands
    if thousands is None:
        sure = len(own) < 2 and bool(marks or not _has_hundreds(table, texts))
    elif own:
        sure = len(own) == 1 and _has_large(texts, decimal)
    else:
        sure = len(marks) == 1 and (decimal == "point" or table.grid.delimiter != ",")
    if not sure:
        raise column.error(
            code,
            "could have a decimal mark or a thousands separator. "
            "Say which is the decimal mark with --decimal point or --decimal comma.",
        )
    if (thousands is not None and not own) or (not marks and table.grid.delimiter == ";"):
        cell = str(column.distinct[code])
        table.warnings.append(
            f"{column.where(column.first_row(code))}: {shown(cell)} is read as "
            f"{respell(cell, decimal)}. If that is wrong, give --decimal."
        )
    return decimal


def _has_large(texts: list[tuple[int, str]], decimal: str) -> bool:
    """Among small numbers, `1,234` is as likely a slip of the decimal mark as a thousand."""
    clear = (respell(text, decimal) for _, text in texts if not _EITHER_WAY.fullmatch(text))
    return any(abs(value_of(number)) >= 100 for number in clear if number)


def _has_hundreds(table: SheetTable, texts: list[tuple[int, str]]) -> bool:
    """`987` beside `1.012` suggests thousands, unless commas are taken as delimiters."""
    return table.grid.delimiter != "," and any(re.fullmatch(r"-?\d{3}", text) for _, text in texts)


def _marks_shown(columns: Iterable[SheetColumn]) -> set[str]:
    """The decimal marks of the cells that can be read in only one way."""
    marks = set()
    for column in columns:
        for cell, kind in zip(column.distinct, column.kinds.tolist(), strict=True):
            if kind != NUMBER or not isinstance(cell, str) or _EITHER_WAY.fullmatch(cell):
                continue
            if "." in cell and "," not in cell and cell.count(".") == 1:
                marks.add("point")
            elif "." in cell or "," in cell:
                marks.add("point" if respell(cell, "point") else "comma")
    return marks


def read_numbers(table: SheetTable, column: SheetColumn, remedy: str) -> NDArray[np.float64]:
    """A number for each row, NaN where it is missing. `remedy` is offered for a cell of text."""
    if (texts := np.flatnonzero(column.kinds == TEXT)).size:
        raise column.error(int(texts[0]), f"is not a number. {remedy}")
    spelled = spell_numbers(table, column)
    values = np.array(
        [value_of(cell) if isinstance(cell, str) else cell for cell in spelled], float
    )
    if (huge := np.flatnonzero(np.isinf(values))).size:
        raise column.error(int(huge[0]), "is too large a number. Correct it.")
    if (percent := is_percent(column)).any():
        bare = np.flatnonzero(~percent & (np.abs(values) > 0))
        if bare.size:
            raise column.error(
                int(bare[0]),
                "has no percent sign, but others in its column do. Give it to all or to none.",
            )
    return values[column.codes]


def is_percent(column: SheetColumn) -> NDArray[np.bool_]:
    """Which of the distinct cells end in a percent sign."""
    signs = ("%", "\uff05")
    return np.array([isinstance(c, str) and c.endswith(signs) for c in column.distinct], bool)


def report_missing(table: SheetTable, column: SheetColumn, missing: NDArray[np.bool_]) -> None:
    if (rows := np.flatnonzero(missing)).size:
        cells = listing(map(column.address, rows.tolist()), most=20)
        table.warnings.append(
            f"{table.source}: {rows.size:,} missing reading(s) in column {shown(column.name)}, "
            f"at {cells}."
        )
