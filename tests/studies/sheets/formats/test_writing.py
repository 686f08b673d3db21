import csv
import io
import math

import openpyxl
import pandas as pd
import pytest

from robustline.studies.files import safe_name
from robustline.studies.sheets import Columns, read_results
from robustline.studies.sheets.formats.writing import csv_text, workbook_bytes

TEXTS = ["=1+1", "+A1", "-5%", "@A1", "'=A", "{=A1}", "mailto:a", "<r>&</r>", 'a,"b"']


def test_text_is_never_a_formula_and_comes_back(save):
    table = pd.DataFrame({"=A": TEXTS, "y": [-1.5] * len(TEXTS)})
    cells = [row[0] for row in csv.reader(csv_text(table).splitlines())]
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    columns = Columns(control=("=A",), responses=("y",))
    assert read_results(save(csv_text(table)), columns=columns).readings.to_dict(
        "list"
    ) == table.to_dict("list")
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"t": table}))).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(t, "s") for t in TEXTS]


def test_tables_keep_a_named_index_and_leave_undefined_numbers_empty():
    table = pd.DataFrame({"f": [math.nan, math.inf, 0.1]}, pd.Index(list("abc"), name="source"))
    assert csv_text(table) == "source,f\na,\nb,inf\nc,0.1\n"
    titles = ["S/N: [y]", "x" * 40, "X" * 41, "", "'History'"]
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(dict.fromkeys(titles, table))))
    assert book.sheetnames == ["S N   y", "x" * 30 + "~", "X" * 29 + "~X", "Table", "History 2"]
    assert list(book.active.values) == [("source", "f"), ("a", None), ("b", "inf"), ("c", 0.1)]


@pytest.mark.parametrize(
    "response",
    [
        "surface roughness after the second polishing, {} edge",
        "두번째연마후에측정한표면거칠기" * 3 + "{}",
    ],
)
def test_long_responses_leave_names_that_say_which_table_is_which(response):
    sides, kinds = ["left", "right"], ["runs", "sn-levels", "sn-anova", "mean-levels", "mean-anova"]
    pairs = [(side, kind) for side in sides for kind in kinds]
    titles = [f"{response.format(side)}-{kind}" for side, kind in pairs]
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(dict.fromkeys(titles, pd.DataFrame()))))
    for names in (map(safe_name, titles), book.sheetnames):
        for name, (side, kind) in zip(names, pairs, strict=True):
            assert name.startswith(response[:3])
            assert name.endswith(kind)
            assert side in name
