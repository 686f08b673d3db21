"""Whether `1,234` has a decimal mark or a thousands separator, where the user has not said."""

import re
from collections.abc import Iterable

from robustline.studies.messages import Message, Option
from robustline.studies.sheets.formats.cells import NUMBER, other_mark, respell, shown, value_of
from robustline.studies.sheets.options import EITHER_DECIMAL_MARK
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.table import SheetTable

_AMBIGUOUS = re.compile(r"\W? ?[1-9]\d{0,2}(?P<sign>[.,])\d{3} ?%?")
_THOUSANDS_SEPARATOR = {"point": ",", "comma": "."}
# Thousands are plausible only beside a number that is at least in the hundreds.
_MIN_BESIDE_THOUSANDS = 100


def infer_decimal_mark(table: SheetTable, column: SheetColumn) -> str:
    """Ambiguous cells follow the rest of their column, or else the rest of the sheet.

    Returns:
        "point" or "comma".

    Raises:
        StudyError: The other cells do not settle it.
    """
    ambiguous = _first_ambiguous_cells(column)
    if not ambiguous:
        return "point"
    column_marks = _clear_marks([column])
    marks = column_marks or _clear_marks(table.columns)
    decimal = "comma" if marks == {"comma"} else "point"
    separator, delimiter = _THOUSANDS_SEPARATOR[decimal], table.grid.delimiter

    if separator not in ambiguous:
        # The ambiguous cells would be read as decimals.
        (code,) = ambiguous.values()
        is_settled = len(column_marks) <= 1 if marks else not _suggests_thousands(table, column)
        # Semicolons are the delimiter in countries that write decimal commas.
        needs_warning = not marks and delimiter == ";"
    elif column_marks:
        # They would be read as thousands, because of their own column.
        code = ambiguous[separator]
        is_settled = len(column_marks) == 1 and _has_large_number(column, decimal)
        needs_warning = False
    else:
        # They would be read as thousands, because of other columns.
        code = ambiguous[separator]
        conflicts_with_delimiter = decimal == "comma" and delimiter == ","
        is_settled = len(marks) == 1 and not conflicts_with_delimiter
        needs_warning = True

    if not is_settled:
        raise column.error(
            code,
            "could have a decimal mark or a thousands separator. "
            "Say which is the decimal mark with ",
            EITHER_DECIMAL_MARK,
            ".",
        )
    if needs_warning:
        table.warnings.append(_how_it_is_read(column, code, decimal))
    return decimal


def _how_it_is_read(column: SheetColumn, code: int, decimal: str) -> Message:
    text = str(column.distinct[code])
    return Message(
        f"{column.where(column.first_row(code))}: {shown(text)} is read as "
        f"{respell(text, decimal)}. If that is wrong, give ",
        Option("decimal", other_mark(decimal)),
        ".",
    )


def _first_ambiguous_cells(column: SheetColumn) -> dict[str, int]:
    """For "." and ",": the code of the first cell in which that sign is ambiguous, if any."""
    first: dict[str, int] = {}
    for code, cell in enumerate(column.distinct):
        if isinstance(cell, str) and (found := _AMBIGUOUS.fullmatch(cell)):
            first.setdefault(found["sign"], code)
    return first


def _clear_marks(columns: Iterable[SheetColumn]) -> set[str]:
    """The decimal marks of the cells that can be read in only one way."""
    marks = set()
    for column in columns:
        for cell, kind in zip(column.distinct, column.kinds.tolist(), strict=True):
            if kind != NUMBER or not isinstance(cell, str) or _AMBIGUOUS.fullmatch(cell):
                continue
            if cell.count(".") == 1 and "," not in cell:
                marks.add("point")
            elif "." in cell or "," in cell:
                marks.add("point" if respell(cell, "point") else "comma")
    return marks


def _has_large_number(column: SheetColumn, decimal: str) -> bool:
    """Among small numbers, `1,234` may well have a mistyped decimal mark."""
    clear = (text for text in _texts(column) if not _AMBIGUOUS.fullmatch(text))
    spellings = (respell(text, decimal) for text in clear)
    return any(abs(value_of(number)) >= _MIN_BESIDE_THOUSANDS for number in spellings if number)


def _suggests_thousands(table: SheetTable, column: SheetColumn) -> bool:
    """`987` beside `1.012` does. But a comma-separated file has decimal points."""
    if table.grid.delimiter == ",":
        return False
    return any(re.fullmatch(r"-?\d{3}", text) for text in _texts(column))


def _texts(column: SheetColumn) -> list[str]:
    """The distinct cells, apart from those that a workbook stores as numbers."""
    return [cell for cell in column.distinct if isinstance(cell, str)]
