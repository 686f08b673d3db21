"""Taking the empty rows out of a workbook that is nearly all empty, before it is read.

The workbook reader allocates a worksheet's whole rectangle, at 32 bytes per cell. One stray cell
in the last row and column of an .xls file makes that 17 million cells. So the rows that are in use
are numbered anew without gaps, and are put back in their places after reading.
"""

import io
import re
import struct
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

_FEW_CELLS = 1_000_000  # A smaller rectangle takes too little memory to matter.

_RECORD = struct.Struct("<HH")  # In an .xls file: a record's type and length; a row and column.
_DIMENSIONS, _BLANK = 0x200, 0x201
# FORMULA, MULRK, RSTRING, LABELSST, NUMBER, LABEL, BOOLERR and RK: all that hold a value.
_CELL_RECORDS = frozenset({0x06, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E})

_XLSX_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\br=["'][A-Za-z]+)(\d+)(?=["'][^<>/]*+>)""")
_XLSX_CELL_WITHOUT_ADDRESS = re.compile(rb"<(?:\w+:)?c(?=[\s>])(?![^<>]*\sr=)")

ODS_CONTENT = "content.xml"
_ODS_ROW_OR_TABLE = re.compile(rb"(<table:table(?:-row)?(?:\s[^<>]*+|/)?>)")
_ODS_VALUE = re.compile(rb"<table:(?:covered-)?table-cell\s[^<>]*value")
_ODS_ROW_COUNT = re.compile(rb"""(?<=rows-repeated=["'])\d{1,18}""")

_Parts = dict[str, bytes]


class Compacted(NamedTuple):
    """A workbook, and where each of its rows was, from 0. `rows` is None if none has moved."""

    data: bytes
    rows: list[int] | None = None


def is_mostly_empty(cells: int, size: int) -> bool:
    """Whether a rectangle is large, and has more cells than its file has bytes to fill them."""
    return cells > max(_FEW_CELLS, size)


def compact_xls(data: bytes) -> Compacted:
    """The same file if it is not mostly empty, or if it cannot be understood."""
    import olefile

    out = io.BytesIO(data)
    # Whatever is wrong with the file, the workbook reader will say.
    with suppress(Exception), olefile.OleFileIO(out, write_mode=True) as container:
        name = "Workbook" if container.exists("Workbook") else "Book"
        stream = bytearray(container.openstream(name).read())
        records = list(_records(stream))
        starts = [start for kind, start in records if kind in _CELL_RECORDS]
        rows, columns = zip(*(_RECORD.unpack_from(stream, start) for start in starts), strict=True)
        if is_mostly_empty((max(rows) + 1) * (max(columns) + 1), len(stream)):
            new_rows = _numbered(set(rows))
            for start, row in zip(starts, rows, strict=True):
                struct.pack_into("<H", stream, start, new_rows[row])
            for kind, start in records:
                if kind == _DIMENSIONS:  # The reader would reserve room for all that this states.
                    struct.pack_into("<H", stream, start - _RECORD.size, _BLANK)
            container.write_stream(name, bytes(stream))
            return Compacted(out.getvalue(), list(new_rows))
    return Compacted(data)


def _records(stream: bytearray) -> Iterator[tuple[int, int]]:
    """The type of each record, and where its content starts."""
    start = _RECORD.size
    while start <= len(stream):
        kind, length = _RECORD.unpack_from(stream, start - _RECORD.size)
        yield kind, start
        start += length + _RECORD.size


def compact_archive(data: bytes) -> Compacted:
    """An .xlsx or .ods file."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    changed, rows = _compact_ods(parts) if ODS_CONTENT in parts else _compact_xlsx(parts)
    if not rows:
        return Compacted(data)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, xml in (parts | changed).items():
            archive.writestr(name, xml)
    return Compacted(out.getvalue(), rows)


def _compact_xlsx(parts: _Parts) -> tuple[_Parts, list[int]]:
    """Nothing is changed unless every cell states its address."""
    sheets = {name: xml for name, xml in parts.items() if b"sheetData>" in xml}
    if any(map(_XLSX_CELL_WITHOUT_ADDRESS.search, sheets.values())):
        return {}, []
    cells = (cell for xml in sheets.values() for cell in _XLSX_CELL.finditer(xml))
    new_rows = _numbered({int(cell[2]) - 1 for cell in cells})

    def moved(cell: re.Match[bytes]) -> bytes:
        return b"%s%d" % (cell[1], new_rows[int(cell[2]) - 1] + 1)

    return {name: _XLSX_CELL.sub(moved, xml) for name, xml in sheets.items()}, list(new_rows)


def _compact_ods(parts: _Parts) -> tuple[_Parts, list[int]]:
    """Like rows are written once, with a count. Of empty ones, only the first must stay."""
    pieces = _ODS_ROW_OR_TABLE.split(parts[ODS_CONTENT])
    kept: set[int] = set()
    spans, start = {}, 0
    for place in range(1, len(pieces), 2):  # The tags. What follows a row's tag is its cells.
        if not pieces[place].startswith(b"<table:table-row"):
            start = 0
            continue
        count = _ODS_ROW_COUNT.search(pieces[place])
        spans[place] = span = range(start, start + (int(count[0]) if count else 1))
        cells = pieces[place + 1].partition(b"</table:table-row>")[0]
        kept.update(span if _ODS_VALUE.search(cells) else span[:1])
        start = span.stop
    rows = sorted(kept)
    for place, span in spans.items():
        left = bisect_left(rows, span.stop) - bisect_left(rows, span.start)
        pieces[place] = _ODS_ROW_COUNT.sub(b"%d" % left, pieces[place])
    return {ODS_CONTENT: b"".join(pieces)}, rows


def _numbered(rows: set[int]) -> dict[int, int]:
    return {row: place for place, row in enumerate(sorted(rows))}
