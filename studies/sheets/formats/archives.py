"""The size of an .xlsx or .ods file, checked before it is opened.

The workbook reader allocates a worksheet's whole rectangle at once. So a tiny file with one
distant cell could exhaust the memory.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from string import ascii_uppercase
from typing import IO

from robustline.studies.sheets.formats.empty_rows import ODS_CONTENT, is_mostly_empty
from robustline.studies.sheets.formats.grid import check_size
from robustline.studies.sheets.formats.source import SheetSource

MAX_UNPACKED_BYTES = 1_000_000_000  # XML packs so well that a file's own size says little.

_PIECE_BYTES = 1 << 20  # The XML is searched in pieces, so that it is never in memory whole.
_XLSX_CELL = re.compile(rb""" r=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]*+>""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*+|/)?>")
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,18})""")


def check_archive(data: bytes, source: SheetSource) -> bool:
    """Refuse a zipped workbook that unpacks to too many bytes, or spans too many cells.

    Returns:
        Whether it has a worksheet that is mostly empty.
    """
    mostly_empty = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise source.error(
                f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. "
                "Save the worksheet with the results by itself, or as .csv."
            )
        for part in archive.infolist():
            count = _checked_ods_cells if part.filename == ODS_CONTENT else _checked_xlsx_cells
            with archive.open(part) as file:
                mostly_empty |= is_mostly_empty(count(_pieces(file), source), part.file_size)
    return mostly_empty


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    """The XML in pieces that cut no tag in two."""
    rest = b""
    while piece := file.read(_PIECE_BYTES):
        whole, bracket, after = (rest + piece).rpartition(b">")
        rest = after[-_PIECE_BYTES:]
        yield whole + bracket


def _checked_xlsx_cells(pieces: Iterator[bytes], source: SheetSource) -> int:
    rows = columns = 0
    for piece in pieces:
        if addresses := _XLSX_CELL.findall(piece):
            letters, numbers = map(set, zip(*addresses, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *map(_column_number, letters))
            check_size(source, rows=rows, columns=columns)
    return rows * columns


def _column_number(letters: bytes) -> int:
    """1 for A, 26 for Z, 27 for AA."""
    number = 0
    for letter in letters.decode().upper():
        number = number * len(ascii_uppercase) + ascii_uppercase.index(letter) + 1
    return number


def _checked_ods_cells(pieces: Iterator[bytes], source: SheetSource) -> int:
    row = column = width = largest = 0
    for piece in pieces:
        for tag, attributes in _ODS_TAG.findall(piece):
            repeated = _ODS_REPEAT.search(attributes)
            repeat = int(repeated[1]) if repeated else 1
            if tag == b"table":
                row = width = 0
            elif tag == b"table-row":
                row, column = row + repeat, 0
            else:
                column += repeat
                if b"value" in attributes:
                    width = max(width, column)
                    check_size(source, rows=row, columns=width)
                    largest = max(largest, row * width)
    return largest
