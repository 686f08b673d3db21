"""Tables as CSV and as workbooks, in which text never turns into a formula."""

import csv
import io
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import FORMULA, PLAIN_NUMBER
from robustline.studies.sheets.formats.grid import MAX_CELL_LENGTH, MAX_COLUMNS
from robustline.studies.sheets.formats.worksheet_names import worksheet_names

T = TypeVar("T")

# Excel's limits. It keeps 15 digits, so a longer integer is written as text.
_MAX_WORKSHEET_ROWS = 1_048_576
_INTEGER_LIMIT = 10**15

# Column widths, in characters. For speed, they are fitted to the first rows only.
_WIDTH_SAMPLE_ROWS = 200
_MIN_WIDTH = 10
_MAX_WIDTH = 50
_PADDING = 2
_MAX_NUMBER_WIDTH = 11  # Excel's General format shows no more of a number.
_FIRST_WIDE_CHARACTER = "\u1100"  # The East Asian scripts, which take two widths, begin here.


def csv_text(table: pd.DataFrame) -> str:
    """The table as CSV. Text that could start a formula gets an apostrophe before it."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(_rows(table, _escaped))
    return out.getvalue()


def _escaped(cell: object) -> str:
    value = _plain(cell)
    if not isinstance(value, str):
        return repr(value)
    text = re.sub(r"\r\n?", "\n", value)
    if FORMULA.match(text) and not PLAIN_NUMBER.fullmatch(text):
        return f"'{text}"
    return text


def _rows(table: pd.DataFrame, convert: Callable[[object], T]) -> Iterator[Sequence[T]]:
    """The header and then the rows. The index is a column too, unless it only counts rows."""
    only_counts_rows = table.empty or pd.api.types.is_integer_dtype(table.index)
    if any(table.index.names) or not only_counts_rows:
        table = table.reset_index(allow_duplicates=True)
    yield [convert(_header_text(name)) for name in table.columns]
    yield from zip(*(_cells(column, convert) for _, column in table.items()), strict=True)


def _header_text(name: object) -> str:
    if isinstance(name, tuple):  # A header of several rows.
        return " ".join(map(str, name)).strip()
    return str(name)


def _cells(column: "pd.Series[Any]", convert: Callable[[object], T]) -> Iterator[T]:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return map(convert, column)
    # For speed, each level is converted once. The code of a missing level is −1: the last item.
    levels = [*map(convert, column.cat.categories), convert(None)]
    return map(levels.__getitem__, column.cat.codes)


def _plain(value: object) -> str | float:
    """A Python number or text. A missing value is empty text."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    return value if type(value) is int else str(value)


def workbook_bytes(tables: Mapping[str, pd.DataFrame], *, hidden: Collection[str] = ()) -> bytes:
    """An .xlsx file with a worksheet for each table. Columns named in `hidden` are hidden."""
    import xlsxwriter

    for title, table in tables.items():
        if len(table) >= _MAX_WORKSHEET_ROWS or len(table.columns) >= MAX_COLUMNS:
            raise StudyError(f"The table {title!r} is too large for a worksheet. Write it as CSV.")
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        for name, table in zip(worksheet_names(tables), tables.values(), strict=True):
            sheet = book.add_worksheet(name)
            _fill(sheet, table, heading)
            _size_columns(sheet, table, hidden)
    return out.getvalue()


def _fill(sheet: Any, table: pd.DataFrame, heading: object) -> None:
    sheet.freeze_panes(1, 0)
    for row, values in enumerate(_rows(table, _plain)):
        style = heading if row == 0 else None
        for column, value in enumerate(values):
            if _is_storable_number(value):
                sheet.write_number(row, column, float(value))
            elif value != "":
                _write_text(sheet, (row, column), str(value)[:MAX_CELL_LENGTH], style)


def _is_storable_number(value: str | float) -> bool:
    if isinstance(value, str):
        return False
    if isinstance(value, int):
        return abs(value) < _INTEGER_LIMIT
    return math.isfinite(value)


def _write_text(sheet: Any, cell: tuple[int, int], text: str, style: object) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup and store it unescaped.
        sheet.write_rich_string(*cell, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(*cell, text, style)


def _size_columns(sheet: Any, table: pd.DataFrame, hidden: Collection[str]) -> None:
    first_rows = islice(_rows(table, _plain), _WIDTH_SAMPLE_ROWS)
    for column, values in enumerate(zip(*first_rows, strict=True)):
        needed = max(map(_width, values)) + _PADDING
        width = min(max(needed, _MIN_WIDTH), _MAX_WIDTH)
        sheet.set_column(column, column, width, None, {"hidden": values[0] in hidden})


def _width(value: str | float) -> int:
    if isinstance(value, str):
        return sum(1 if sign < _FIRST_WIDE_CHARACTER else 2 for sign in value[:_MAX_WIDTH])
    return min(len(repr(value)), _MAX_NUMBER_WIDTH)
