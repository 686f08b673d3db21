"""Worksheets of .xlsx, .xls and .ods files."""

import io
import math
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from typing import IO

from robustline.models.errors import suggestion
from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import Cell, fold
from robustline.studies.sheets.formats.grid import Grid, build_grid, check_size

MAX_UNPACKED_BYTES = 1_000_000_000

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_XLSX_CELL = re.compile(rb""" r=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]*+>""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*+|/)?>")
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,18})""")


def is_workbook(data: bytes) -> bool:
    """Judged by content, for exports are often given the wrong extension."""
    return data.startswith((_ZIP, _COMPOUND_FILE))


def workbook_grids(data: bytes, source: str, worksheet: str | int | None) -> dict[str, Grid]:
    """The worksheet asked for, or else every visible one, by name."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _damage_explained(source):
        if data.startswith(_ZIP):
            _check_archive(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        grids, cells = {}, 0
        for name in (visible or names) if worksheet is None else [_find(worksheet, names, source)]:
            place = f"{source}, worksheet {name!r}" if len(names) > 1 else source
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            check_size(place, last_row + 1, last_column + 1)
            cells += (last_row + 1) * (last_column + 1)
            check_size(source, 1, 1, cells)
            rows = sheet.to_python(skip_empty_area=False)
            grids[name] = build_grid(place, ([_cell(value) for value in row] for row in rows))
        return grids


@contextmanager
def _damage_explained(source: str) -> Iterator[None]:
    try:
        yield
    except (StudyError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise StudyError(
            f"{source} cannot be read as a workbook ({error}). It may be damaged or protected "
            "by a password. Open it and save it again as .xlsx or .csv."
        ) from None


def _find(worksheet: str | int, names: list[str], source: str) -> str:
    wanted = fold(str(worksheet).strip())
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    named = {fold(name.strip()): name for name in names}
    choices = numbered if isinstance(worksheet, int) else numbered | named
    if wanted not in choices:
        raise StudyError(
            f"{source} has no worksheet {worksheet!r} for --worksheet. "
            + suggestion(str(worksheet), names)
        )
    return choices[wanted]


def _cell(value: object) -> Cell:
    if type(value) is str or (type(value) is float and math.isfinite(value)):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return float(value) if isinstance(value, int) else str(value)


def _check_archive(data: bytes, source: str) -> None:
    """The reader allots the whole rectangle at once, so a tiny file could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise StudyError(
                f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. "
                "Save the worksheet with the results by itself, or as .csv."
            )
        for part in archive.infolist():
            check = _check_ods if part.filename == "content.xml" else _check_xlsx
            with archive.open(part) as file:
                check(_pieces(file), source)


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    """The XML in pieces that cut no tag in two."""
    size, rest = 1 << 20, b""
    while piece := file.read(size):
        whole, bracket, after = (rest + piece).rpartition(b">")
        rest = after[-size:]
        yield whole + bracket


def _check_xlsx(pieces: Iterator[bytes], source: str) -> None:
    rows = columns = 0
    for piece in pieces:
        if places := _XLSX_CELL.findall(piece):
            letters, numbers = map(set, zip(*places, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *map(_column_number, letters))
            check_size(source, rows, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _check_ods(pieces: Iterator[bytes], source: str) -> None:
    row = column = width = 0
    for piece in pieces:
        for tag, attributes in _ODS_TAG.findall(piece):
            repeat = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
            if tag == b"table":
                row = width = 0
            elif tag == b"table-row":
                row, column = row + repeat, 0
            else:
                column += repeat
                if b"value" in attributes:
                    width = max(width, column)
                    check_size(source, row, width)
