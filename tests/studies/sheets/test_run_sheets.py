import csv
import io

import openpyxl
import pandas as pd
import pytest

from robustline.doe import Roles
from robustline.studies.levels import Spelled
from robustline.studies.sheets import Columns, SheetOptions, read_results
from robustline.studies.sheets.run_sheets import holds_readings, write_run_sheet

LEVELS = {
    "Heat (°C)": [Spelled("1.125"), Spelled("0.10")],
    "=mix": ["=A", "-5%"],
    "order": ["02", "01"],
}
RUNS = [(3, 1, 0, 1), (1, 0, 0, 0), (4, 1, 1, 0), (2, 0, 1, 1)]
ROLES = Roles(control=tuple(LEVELS), run="run")
PLAN = {"goals": {"y": "larger"}}


def write(path, responses=("y",), plan=PLAN):
    table = pd.DataFrame({"run": [run[0] for run in RUNS]})
    for place, (name, levels) in enumerate(LEVELS.items(), 1):
        codes = [run[place] for run in RUNS]
        table[name] = pd.Categorical.from_codes(codes, pd.Index(levels, dtype=object))
    write_run_sheet(path, table, roles=ROLES, responses=responses, plan=plan)
    return path


def filled_rows(path):
    """The sheet's cells, with a reading of the run's number and a half."""
    if path.suffix == ".csv":
        header, *rows = csv.reader(path.read_text("utf-8-sig").splitlines())
    else:
        header, *rows = map(list, openpyxl.load_workbook(path).active.values)
    for row in rows:
        row[header.index("y")] = int(row[1]) + 0.5
    return [header, *rows]


def as_text(rows, delimiter=","):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(rows)
    return out.getvalue().encode()


def check(results):
    assert (results.roles, results.responses, results.plan) == (ROLES, ("y",), PLAN)
    assert results.inferred == ()
    for place, (name, levels) in enumerate(LEVELS.items(), 1):
        assert list(map(str, results.readings[name].cat.categories)) == list(map(str, levels))
        found = dict(zip(results.readings["y"], results.readings[name], strict=True))
        assert found == {run[0] + 0.5: levels[run[place]] for run in RUNS}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_filled_sheet_needs_no_options_in_any_format_or_order(tmp_path, save, suffix, refused):
    path = write(tmp_path / f"plan{suffix}")
    with refused("no results yet"):
        read_results(path)
    rows = filled_rows(path)
    check(read_results(save(as_text(rows))))
    check(read_results(save(Notes=[["a", 1], ["b", 2]], Runs=rows)))
    check(read_results(save(as_text(rows[::-1]))))


def test_levels_survive_a_spreadsheet_in_another_locale(tmp_path, save):
    header, *rows = filled_rows(write(tmp_path / "plan.xlsx"))
    changed = {"-5%": "-0,05", "01": "1", "02": "2", "=A": "=a"}
    rows = [[changed.get(cell, str(cell).replace(".", ",")) for cell in row] for row in rows]
    check(read_results(save(as_text([header, *rows], ";"))))


def test_long_numbers_survive_rounding(tmp_path, save):
    table = pd.DataFrame({"run": [1, 2], "A": [1 / 3, 2 / 3], "M": [1.125, 2.375]})
    path, roles = tmp_path / "plan.csv", Roles(control=("A",), signal="M")
    write_run_sheet(path, table, roles=roles, responses=["y"], plan={})
    header, *rows = filled_rows(path)
    rows = [[*row[:2], row[2][:10], row[3].replace(".", ","), *row[4:]] for row in rows]
    readings = read_results(save(as_text([header, *rows], ";"))).readings
    assert readings[["A", "M"]].to_dict("list") == table[["A", "M"]].to_dict("list")


def test_a_sheet_of_the_first_format_still_opens(data):
    check(read_results(data / "run-sheet-format-1.csv"))


def test_deleted_rows_unfilled_responses_and_options(tmp_path, save):
    rows = filled_rows(write(tmp_path / "plan.csv", responses=("y", "z")))
    results = read_results(save(as_text(rows[:-1])), columns=Columns(blocks=("order",)))
    assert results.roles == Roles(control=("Heat (°C)", "=mix"), blocks=("order",), run="run")
    assert results.responses == ("y",)
    assert "'z' has no results" in results.warnings[0]
    assert "planned with 4 rows, and has 3" in results.warnings[1]


def test_the_plan_says_which_responses_are_labels(tmp_path, save):
    rows = filled_rows(write(tmp_path / "plan.csv", ("y", "grade"), {"ordinal": ["grade"]}))
    for row in rows[1:]:
        row[-2] = "None"
    readings = read_results(save(as_text(rows))).readings
    assert (readings["grade"].tolist(), readings["y"].dtype) == (["None"] * 4, float)


def test_an_unplanned_level_is_refused_until_it_is_kept(tmp_path, save, refused):
    rows = filled_rows(write(tmp_path / "plan.csv"))
    rows[1][2] = "0.2"
    with refused(r"cell C2 .*planned levels \(1.125 and 0.10\).*--keep-levels"):
        read_results(save(as_text(rows)))
    kept = read_results(save(as_text(rows)), options=SheetOptions(keep_levels=True))
    assert kept.readings["Heat (°C)"][0] == 0.2


@pytest.mark.parametrize(
    ("old", "new", "count", "message"),
    [
        (b"robustline:1:", b"robustline:2:", -1, "format 2.*Upgrade"),
        (b"robustline:1:e", b"robustline:1:x", -1, "is damaged"),
        (b"robustline:1:e", b"robustline:1:x", 1, "differs between rows"),
        (b",y,", b",force,", 1, "no column 'y' for its plan"),
    ],
)
def test_an_unusable_plan_is_refused_and_protected(
    tmp_path, save, old, new, count, message, refused
):
    path = save(as_text(filled_rows(write(tmp_path / "plan.csv"))).replace(old, new, count))
    with refused(message):
        read_results(path)
    assert holds_readings(path)


def test_only_an_untouched_run_sheet_is_replaced(tmp_path, save, refused):
    for name in ("plan.csv", "plan.xlsx"):
        assert not holds_readings(write(write(tmp_path / name)))
    empty = (tmp_path / "plan.csv").read_bytes()
    for content, is_run_sheet in [
        (empty.replace(b",,", b",7,", 1), True),
        (empty + b"the oven broke\n", True),
        (b"A,y\n1,2\n", False),
        (b"PK\x03\x04 damaged", False),
    ]:
        path = save(content)
        with refused("is not replaced"):
            write(path)
        assert (path.read_bytes(), holds_readings(path)) == (content, is_run_sheet)


def test_what_cannot_be_a_run_sheet_is_refused(tmp_path, refused):
    with refused(r"\.xlsx or \.csv"):
        write(tmp_path / "plan.ods")
    with refused("'run' is repeated or blank"):
        write(tmp_path / "plan.csv", responses=("run",))


def test_the_workbook_hides_only_the_plan(tmp_path):
    sheet = openpyxl.load_workbook(write(tmp_path / "plan.xlsx")).active
    assert [letter for letter, size in sheet.column_dimensions.items() if size.hidden] == ["G"]
