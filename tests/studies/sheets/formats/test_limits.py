import subprocess
import sys
from contextlib import suppress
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
        with pytest.raises(StudyError, match="past the limit"):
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


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux gives it")
def test_a_stray_cell_in_the_far_corner_takes_little_memory_and_moves_no_cell(tmp_path):
    old, new = Path(__file__).with_name("stray-cell.xls"), tmp_path / "stray-cell.xlsx"
    book = openpyxl.Workbook()
    book.active["B7"] = "Made by a test"
    sheet = book.create_sheet("Data")
    rows = [[], [], ["A", "B", "y1", "y2"], [1, "low", 3, 4.25], [1, "high", 5, 6.5], []]
    for row in [*rows, [2, "low", 7, 8.123456789], [2, "high", 9, 11]]:
        sheet.append(row)
    sheet["IV65536"] = "x"
    book.save(new)
    command = [sys.executable, "-c", MEASURING, old, new]
    *found, megabytes = subprocess.check_output(command, text=True).splitlines()
    assert found == ["[3.0, 4.25, 5.0, 6.5, 7.0, 8.123456789, 9.0, 11.0] True"] * 2
    assert int(megabytes) < 200
    for path in (old, new):
        grids = read_grids(path, NO_OPTIONS)
        notes, data = grids.values()
        assert (notes.codes.shape, notes.row(6)[1]) == ((7, 2), "Made by a test")
        assert np.flatnonzero(data.codes.any(axis=1)).tolist() == [2, 3, 4, 6, 7, 65_535]


def test_a_damaged_xls_file_does_not_abort_the_process(data, tmp_path):
    """Older releases of the reader asked for terabytes, which Rust answers by aborting."""
    whole, paths = (data / "glue.xls").read_bytes(), []
    for start in range(0, 80, 4):  # The header's fields that count sectors, among others.
        paths.append(tmp_path / f"{start}.xls")
        paths[-1].write_bytes(whole[:start] + b"\xf0\xff\xff\x7f" + whole[start + 4 :])
    for path in paths:
        with suppress(StudyError):
            read_results(path)
