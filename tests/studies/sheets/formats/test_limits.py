import pytest

from robustline.studies.errors import StudyError
from robustline.studies.sheets import read_results
from robustline.studies.sheets.formats import archives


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
