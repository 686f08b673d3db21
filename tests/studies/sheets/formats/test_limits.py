import re
import subprocess
import sys
from contextlib import suppress
from itertools import groupby
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from robustline.studies.errors import StudyError
from robustline.studies.sheets import read_results
from robustline.studies.sheets.formats import archives
from robustline.studies.sheets.formats.opening import read_grids
from robustline.studies.sheets.options import NO_OPTIONS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\n" * 2_000_001, "2,000,000 rows"),
        (b"a," * 17_000, "16,384 columns"),
        (b"a," * 16_000 + b"\n1,2" * 2_000, "30,000,000 cells"),
        (b"a,b\n1," + b"x" * 200_000, "too long"),
    ],
    ids=["rows", "columns", "cells", "length"],
)
def test_limits_of_text_files(save, content, message):
    with pytest.raises(StudyError, match=message):
        read_results(save(content))


def test_a_small_workbook_cannot_ask_for_a_vast_rectangle(save, data, repacked):
    small = save(Data=[["A", "y"], [1, 2]]).read_bytes()
    far = repacked(small, lambda part: part.replace(b'"B2"', b'"XFD1048576"'))
    many = b'<table:table-row table:number-rows-repeated="99999999">'
    tall = repacked(
        (data / "glue.ods").read_bytes(), lambda part: part.replace(b"<table:table-row>", many)
    )
    for content in (far, tall):
        with pytest.raises(StudyError, match="over the limit"):
            read_results(save(content))


def test_the_unpacked_size_is_limited(data, monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(StudyError, match="unpacks to more than"):
        read_results(data / "glue.ods")


MEASURING = """
import resource, sys
from robustline.studies.sheets import read_results

before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
for path in sys.argv[1:]:
    results = read_results(path)
    print(results.readings["y"].tolist(), "65536" in results.warnings[-1])
print((resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) // 1024)
"""


def as_ods(xml, book):
    """The content of an .ods file with the book's cells, and empty runs as LibreOffice has them."""

    def empty(kind, what, count):
        inside = "<table:table-cell/>" if kind == "row" else ""
        tag = f'<table:table-{kind} table:number-{what}-repeated="{count}">'
        return f"{tag}{inside}</table:table-{kind}>" if count else ""

    tables = ""
    for sheet in book:
        tables, last_row = f'{tables}<table:table table:name="{sheet.title}">', 0
        for row, cells in groupby(sorted(sheet._cells), key=lambda cell: cell[0]):
            tables, last = (
                tables + empty("row", "rows", row - last_row - 1) + "<table:table-row>",
                0,
            )
            for _, column in cells:
                value = sheet.cell(row, column).value
                kind = '"string" office:string-' if isinstance(value, str) else '"float" office:'
                tables += empty("cell", "columns", column - last - 1)
                tables += f'<table:table-cell office:value-type={kind}value="{value}"/>'
                last = column
            tables, last_row = tables + "</table:table-row>", row
        tables += empty("row", "rows", 2**20 - last_row) + "</table:table>"
    return re.sub(rb"(?s)<table:table .*</table:table>", tables.encode(), xml)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux gives it")
def test_a_stray_cell_in_the_far_corner_takes_little_memory_and_moves_no_cell(
    tmp_path, data, repacked
):
    old, new = Path(__file__).with_name("stray-cell.xls"), tmp_path / "stray-cell.xlsx"
    book = openpyxl.Workbook()
    book.active["B7"] = "Made by a test"
    sheet = book.create_sheet("Data")
    rows = [[], [], ["A", "B", "y1", "y2"], [1, "low", 3, 4.25], [1, "high", 5, 6.5], []]
    for row in [*rows, [2, "low", 7, 8.123456789], [2, "high", 9, 11]]:
        sheet.append(row)
    sheet["IV65536"] = "x"
    book.save(new)
    free = tmp_path / "stray-cell.ods"
    free.write_bytes(repacked((data / "glue.ods").read_bytes(), lambda xml: as_ods(xml, book)))
    command = [sys.executable, "-c", MEASURING, old, new, free]
    *found, megabytes = subprocess.check_output(command, text=True).splitlines()
    assert found == ["[3.0, 4.25, 5.0, 6.5, 7.0, 8.123456789, 9.0, 11.0] True"] * 3
    assert int(megabytes) < 200
    for path in (old, new, free):
        notes, runs = read_grids(path, NO_OPTIONS).values()
        assert (notes.codes.shape, notes.row(6)[1]) == ((7, 2), "Made by a test")
        assert np.flatnonzero(runs.codes.any(axis=1)).tolist() == [2, 3, 4, 6, 7, 65_535]


def test_a_damaged_xls_file_does_not_abort_the_process(data, tmp_path):
    """Older releases of the reader asked for terabytes, which Rust answers by aborting."""
    whole, paths = (data / "glue.xls").read_bytes(), []
    for start in range(0, 80, 4):  # The header's fields that count sectors, among others.
        paths.append(tmp_path / f"{start}.xls")
        paths[-1].write_bytes(whole[:start] + b"\xf0\xff\xff\x7f" + whole[start + 4 :])
    for path in paths:
        with suppress(StudyError):
            read_results(path)
