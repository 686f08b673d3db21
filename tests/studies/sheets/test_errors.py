"""Errors, warnings and notes carry their place and their options as data."""

import re
from pathlib import Path

import pandas as pd
import pytest

from robustline.doe import Roles
from robustline.studies import files, sheets
from robustline.studies.cli.wording import as_flag
from robustline.studies.errors import StudyError
from robustline.studies.messages import Option, worded
from robustline.studies.sheets import Columns, SheetOptions, read_array, read_results, read_stations
from robustline.studies.sheets.roles.confirmations import read_confirmation
from robustline.studies.sheets.run_sheets import write_run_sheet

CLEAN = "A,y|1,1.5|1,2.5|2,3.5|2,4.5"
ROWS = [row.split(",") for row in CLEAN.split("|")]
AMBIGUOUS = "A;y|1;1,234|1;2,345|2;3,456|2;4,567"
TYPO = "A,y|High,1.5|High,2.5|Hihg,3.5|Low,4.5|Low,5.5|Low,6.5"
POINT, COMMA = Option("decimal", "point"), Option("decimal", "comma")
MEASURED = (Option("responses", ...), Option("readings", ...))


def refusal(function, *arguments, **keywords):
    with pytest.raises(StudyError) as caught:
        function(*arguments, **keywords)
    return caught.value


@pytest.mark.parametrize(
    ("text", "keywords", "cell", "remedies"),
    [
        (AMBIGUOUS, {}, "B2", (POINT, COMMA)),
        (CLEAN, {"decimal": "comma"}, "B2", (POINT,)),
        (TYPO, {}, "A4", (Option("keep_levels", True),)),
        ("Title||" + CLEAN.replace("3.5", "broke"), {}, "B6", ()),
        ("y|1.5|2.5|3.5", {}, None, (Option("control", ...), Option("design", ...))),
        ("A,B|1,1|1,2|2,1|2,2", {}, None, MEASURED),
        (CLEAN, {"blocks": ("Day",)}, None, (Option("blocks"),)),
        (CLEAN, {"control": ("A",), "noise": ("A",)}, None, (Option("control"), Option("noise"))),
        (CLEAN, {"worksheet": "May"}, None, (Option("worksheet"),)),
        (b"A,y\n\xe4,1", {"encoding": "utf-8"}, None, (Option("encoding", ...),)),
        ("", {}, None, ()),
        ("A,y", {}, None, ()),
    ],
)
def test_an_error_has_its_place_and_remedies(read, tmp_path, text, keywords, cell, remedies):
    error = refusal(read, text, **keywords)
    assert (error.file, error.worksheet, error.cell) == (str(tmp_path / "sheet.csv"), None, cell)
    assert error.remedies == remedies


@pytest.mark.parametrize(
    ("text", "python", "flags"),
    [
        (
            AMBIGUOUS,
            "with `SheetOptions(decimal='point')` or `SheetOptions(decimal='comma')`.",
            "with --decimal point or --decimal comma.",
        ),
        (TYPO, "give `SheetOptions(keep_levels=True)` if", "give --keep-levels if"),
        (
            "A,B|1,1|1,2|2,1|2,2",
            "Give `Columns(responses=...)` for one reading per row, or `Columns(readings=...)` for",
            "Give --response NAME for one reading per row, or --readings y1,y2,... for",
        ),
    ],
)
def test_an_error_reads_as_python_and_as_flags(read, text, python, flags):
    error = refusal(read, text)
    assert python in str(error)
    assert flags in error.worded(as_flag)


@pytest.mark.parametrize("reader", [read_results, read_array])
def test_the_path_stays_as_it_was_given(save, tmp_path, monkeypatch, reader):
    save(TYPO)
    monkeypatch.chdir(tmp_path)
    assert refusal(reader, "./sheet.csv").file == "./sheet.csv"
    assert refusal(reader, "./absent.csv").file == "./absent.csv"


def test_the_worksheet_is_named_only_where_there_are_several(save):
    faulty = [*ROWS, ["2", "broke"]]
    error = refusal(read_results, save(May=faulty))
    assert (error.worksheet, error.cell) == (None, "B6")
    path = save(May=faulty, Empty=[])
    error = refusal(read_results, path)
    assert (error.file, error.worksheet, error.cell) == (str(path), "May", "B6")


@pytest.mark.parametrize("worksheet", [None, "July"])
def test_each_worksheet_is_offered(save, worksheet):
    path = save(**{"May": ROWS, "Late June": ROWS})
    error = refusal(read_results, path, options=SheetOptions(worksheet=worksheet))
    assert (error.file, error.worksheet) == (str(path), None)
    assert error.remedies == (Option("worksheet", "May"), Option("worksheet", "Late June"))
    assert error.worded(as_flag).endswith('--worksheet May or --worksheet "Late June".')


def test_a_faulty_header_is_named_by_its_cell(read, save):
    stations = save("Line 3||Station,Proces time|Saw,1|Lathe,2")
    assert refusal(read_stations, stations, inputs=["process_time"]).cell == "B3"
    like = read(CLEAN.replace("y", "y (N)"))
    assert refusal(read_confirmation, save("A,y|-,kN|1,2.5|1,3.5"), like=like).cell == "B2"


def test_options_that_cannot_be_used_have_remedies_and_no_file():
    error = refusal(SheetOptions, decimal="dot")
    assert (error.file, error.remedies) == (None, (POINT, COMMA))
    assert refusal(Columns, responses=("y",), readings=("y1",)).remedies == MEASURED


def test_a_run_sheet_asks_for_another_path(save):
    path, table = save(CLEAN), pd.DataFrame({"A": [1, 2]})
    roles = Roles(control=("A",))
    error = refusal(write_run_sheet, path, table, roles=roles, responses=["y"], plan={})
    assert (error.file, error.remedies) == (str(path), (Option("path", ...),))
    assert str(error).endswith("Give another name with `write_sheet(path=...)`.")
    assert error.worded(as_flag).endswith("Give another name with --sheet.")


def test_notes_keep_their_options(read):
    notes = read("A,rep,y1,y2|1,1,1.5,2|1,2,2.5,3|2,1,3.5,4|2,2,4.5,5").inferred
    assert "Taken as control factors (`Columns(control=...)`): A." in notes
    as_flags = " ".join(worded(note, as_flag) for note in notes)
    assert "Taken as control factors (--control): A." in as_flags
    assert "To keep them apart, give --run or --replicate." in as_flags
    assert notes[-1].options == (Option("replicate", "rep"),)


def test_warnings_keep_their_options(read, save):
    (warning,) = read(AMBIGUOUS.replace("1,", "1.").replace(",", ".")).warnings
    assert warning.endswith("give `SheetOptions(decimal='comma')`.")
    assert worded(warning, as_flag).endswith("give --decimal comma.")
    path = save("name,mttr\nSäge,3\n".encode("cp1252"))
    (warning,) = read_stations(path, inputs=["mttr"]).warnings
    assert warning.options == (Option("encoding", ...),)
    assert worded(warning, as_flag).endswith("give --encoding.")


def test_no_source_names_a_flag():
    paths = [Path(files.__file__), *Path(sheets.__file__).parent.rglob("*.py")]
    assert [path.name for path in paths if re.search(r"--[a-z]", path.read_text("utf-8"))] == []
