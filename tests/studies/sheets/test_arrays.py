import csv

import pytest

from robustline.studies.sheets import read_array

BARE = "1,1,1|1,2,2|2,1,2|2,2,1"
NUMBERED = "1,1,1,1|2,1,2,2|3,2,1,2|4,2,2,1"


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        BARE.replace(",", " "),
        NUMBERED,
        f"A,B,C|{BARE}",
        f"1,2,3|{BARE}",
        f"My L4||{BARE}",
        f"run,c1,c2,c3|{NUMBERED}",
        f"run,c1,c2,c3|-,-,-,-|{NUMBERED}",
        f"No.,1,2,3|{NUMBERED}",
        f",1,2,3|{NUMBERED}",
    ],
)
def test_arrays(save, text):
    assert read_array(save(text)) == [[1, 1, 1], [1, 2, 2], [2, 1, 2], [2, 2, 1]]


@pytest.mark.parametrize(("low", "high"), [("low", "high"), ("-", "+")])
@pytest.mark.parametrize("header", ["", "A,B,C|"])
def test_arrays_of_words(save, header, low, high):
    text = BARE.replace("1", low).replace("2", high)
    assert read_array(save(header + text)) == [row.split(",") for row in text.split("|")]


def test_the_standard_arrays(reference):
    for path in sorted((reference / "data/arrays").glob("*.csv")):
        _, *rows = csv.reader(path.read_text("utf-8").splitlines())
        assert read_array(path) == [[int(cell) for cell in row[1:]] for row in rows]
