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

T = TypeVar("T")

_WORKSHEET_ROWS = 1_048_576
_NAME_LENGTH = 31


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
    return f"'{text}" if FORMULA.match(text) and not PLAIN_NUMBER.fullmatch(text) else text


def _rows(table: pd.DataFrame, form: Callable[[object], T]) -> Iterator[Sequence[T]]:
    """The header and then the rows. The index is a column too, unless it only counts rows."""
    if any(table.index.names) or not (table.empty or pd.api.types.is_integer_dtype(table.index)):
        table = table.reset_index(allow_duplicates=True)
    names = (" ".join(map(str, n)).strip() if isinstance(n, tuple) else n for n in table.columns)
    yield [form(str(name)) for name in names]
    yield from zip(*(_cells(column, form) for _, column in table.items()), strict=True)


def _cells(column: "pd.Series[Any]", form: Callable[[object], T]) -> Iterator[T]:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return map(form, column)
    # Each level is formed once; the code of a missing one is −1.
    levels = [*map(form, column.cat.categories), form(None)]
    return map(levels.__getitem__, column.cat.codes)


def _plain(value: object) -> str | float:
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
        if len(table) >= _WORKSHEET_ROWS or len(table.columns) >= MAX_COLUMNS:
            raise StudyError(f"The table {title!r} is too large for a worksheet. Write it as CSV.")
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        taken = {"history"}  # Excel keeps this name for itself.
        for title, table in tables.items():
            sheet = book.add_worksheet(_worksheet_name(title, taken))
            _fill(sheet, table, heading)
            for place, column in enumerate(zip(*islice(_rows(table, _plain), 200), strict=True)):
                width = min(max(10, *(_width(value) + 2 for value in column)), 50)
                sheet.set_column(place, place, width, None, {"hidden": column[0] in hidden})
    return out.getvalue()


def _fill(sheet: Any, table: pd.DataFrame, heading: object) -> None:
    sheet.freeze_panes(1, 0)
    for row, values in enumerate(_rows(table, _plain)):
        for place, value in enumerate(values):
            if not isinstance(value, str) and abs(value) < (
                1e15 if type(value) is int else math.inf
            ):
                sheet.write_number(row, place, float(value))
            elif value != "":
                text = str(value)[:MAX_CELL_LENGTH]
                _write_text(sheet, (row, place), text, None if row else heading)


def _write_text(sheet: Any, cell: tuple[int, int], text: str, style: object) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup and store it unescaped.
        sheet.write_rich_string(*cell, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(*cell, text, style)


def _width(value: str | float) -> int:
    if isinstance(value, str):
        return sum(1 if ord(sign) < 0x1100 else 2 for sign in value[:50])
    return min(len(repr(value)), 11)


def _worksheet_name(title: str, taken: set[str]) -> str:
    valid = re.sub(r"[\[\]:*?/\\\0-\x1f\U00010000-\U0010ffff]", " ", title)
    stem = valid.strip("' ")[:_NAME_LENGTH].strip("' ") or "Table"
    name, number = stem, 1
    while name.casefold() in taken:
        number += 1
        name = f"{stem[: _NAME_LENGTH - len(str(number)) - 1]} {number}"
    taken.add(name.casefold())
    return name
