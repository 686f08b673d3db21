"""CSV run sheets whose levels a spreadsheet has turned into dates and times."""

import csv
import datetime

import openpyxl
import pytest

from robustline import studies
from robustline.studies import StudyError
from robustline.studies.sheets import SheetOptions, read_results


@pytest.fixture
def plan(tmp_path):
    """The rows of a filled run sheet, in which `x` has these levels and this role."""

    def plan(levels, role="control", seed=1):
        study = {"control": {"a": [1, 2]}, "design": {"repeats": 2}, "responses": {"y": "larger"}}
        study[role] = study.get(role, {}) | {"x": list(levels)}
        (tmp_path / "runs.csv").unlink(missing_ok=True)
        studies.design(study | {"seed": seed}).write_sheet(tmp_path / "runs.csv")
        with (tmp_path / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
            return [row | {"y": row["order"]} for row in csv.DictReader(file)]

    return plan


@pytest.fixture
def levels_read(tmp_path):
    """Save the rows, sorted anew, and give the level of `x` that is read for each."""

    def levels_read(rows, **options):
        with (tmp_path / "filled.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, rows[0], delimiter=";")
            writer.writeheader()
            writer.writerows(reversed(rows))
        results = read_results(tmp_path / "filled.csv", options=SheetOptions(**options))
        return [str(level) for level in results.readings.sort_values("y")["x"]], results.warnings

    return levels_read


@pytest.mark.parametrize("role", ["control", "noise"])
@pytest.mark.parametrize(
    "shown",
    [
        # Which of day and month comes first cannot be seen, or the cells are the same.
        {"1/2": "2-Jan", "2/1": "1-Feb"},
        {"1/2": "01/02/2026", "2/1": "02/01/2026", "1-2": "01/02/2026"},
        {"1-10": "1/10/26", "10-35": "10/1/35"},
        {1.2: "01. Feb", 2.1: "02. Jan"},
        {"2026-03-04": "04.03.2026", "2026-04-03": "03.04.2026"},
        # Russian, Polish, Czech, Turkish and Swedish.
        {"1/2": "01.фев", "2/3": "02.мар", "1/4": "01.апр"},
        {"1-2": "01.lut", "3-4": "03.kwi", "10-35": "paź.35"},
        {"1/2": "1.II", "3/4": "3.IV"},
        {"1/2": "1.Şub", "3/4": "3.Nis"},
        {"3/4": "26-04-03", "5/8": "26-08-05"},
        # A column that was then formatted as numbers, or saved by a program.
        {"1/2": "46024", "3/4": "46085", "3/32": "11749"},
        {"1:2": "0,043055556", "1:100": "0,111111111"},
        {"1/2": "2026-01-02 00:00:00", "3/4": "2026-03-04T00:00:00"},
        {"25:1": "25:01:00", "1:1": "1:01", "100:1": "100:01:00"},
        {"1 1/2": "1,5", "2 1/4": "2,25"},
        {"MAR1": "1-Mar", "SEPT2": "2-Sep"},
        {"1:2": "0.04", "1:3": "0.04", "1/3": "0.33"},
        # Mixing ratios become minutes and seconds, with one decimal.
        {"1:1.5": "01:01.5", "1:2": "1:02", "1:2.5": "00:01:02,50"},
        {"1:1.25": "01:01.3", "1:1.3": "01:01.3", "1 : 4": "1:04"},
        {"6 AM": "6:00 AM", "6 PM": "18:00:00", "2:30 pm": "14:30"},
        {"14:1": "2:01:00 p. m.", "2:1": "2:01:00 a. m."},
        {"1:2": "1.02", "1:3": "1.03.00", "1:4": "1時04分"},
        {"1/2": "1/2/2026 12:00:00 AM", "3/4": "2026-03-04T00:00:00.000Z"},
        {"1/2": "2026. 1. 2 오전 12:00:00", "3/4": "Wed Mar 04 2026 00:00:00 GMT+0100"},
        # Thai, Finnish, and Russian with the year.
        {"1/2": "1-ก.พ.", "3/4": "3-เม.ย."},
        {"1/3": "1.maalis", "1/11": "1.marras"},
        {"1/2": "1 февраля 2026 года", "3/4": "03-апр-26"},
    ],
    ids=lambda shown: " ".join(shown.values()),
)
def test_planned_levels_are_restored(plan, levels_read, shown, role):
    rows, cells = plan(shown, role), {str(level): cell for level, cell in shown.items()}
    found, _ = levels_read([row | {"x": cells[row["x"]]} for row in rows])
    assert found == [row["x"] for row in rows]


def test_dates_and_times_in_a_workbook_are_restored(plan, tmp_path):
    shown = {
        "1/2": datetime.datetime(2026, 1, 2),
        "2/1": datetime.datetime(2026, 2, 1),
        "1:2": datetime.time(1, 2),
        "30:1": datetime.timedelta(hours=30, minutes=1),
    }
    rows, book = plan(shown), openpyxl.Workbook()
    for cells in [rows[0], *((row | {"x": shown[row["x"]]}).values() for row in rows)]:
        book.active.append(list(cells))
    book.save(tmp_path / "runs.xlsx")
    found = read_results(tmp_path / "runs.xlsx").readings.sort_values("y")["x"]
    assert list(found) == [row["x"] for row in rows]


def test_a_run_that_was_made_at_the_other_level_keeps_that_level(plan, levels_read):
    rows = plan(["1/2", "2/1"])
    rows[0]["x"] = "1/2" if rows[0]["x"] == "2/1" else "2/1"
    cells = {"1/2": "2-Jan", "2/1": "1-Feb"}
    found, warnings = levels_read([row | {"x": cells[row["x"]]} for row in rows])
    assert found == [row["x"] for row in rows]
    assert any("dates or times" in warning for warning in warnings)


@pytest.mark.parametrize("other", ["5/8", "8-May", "01.май", "2 mm", "2.1 mm", "46150", "1502"])
def test_a_level_that_was_not_planned_is_not_taken_for_one(plan, levels_read, other):
    cells = {"1/2": "01.фев", "3/4": "03.апр"}
    rows = [row | {"x": cells[row["x"]]} for row in plan(cells)]
    next(row for row in rows if row["x"] == "01.фев")["x"] = other
    with pytest.raises(StudyError, match=f"'{other}' is not one of the planned levels"):
        levels_read(rows)
    assert other in levels_read(rows, keep_levels=True)[0]


@pytest.mark.parametrize("other", ["1:05", "01:02.5", "1.5", "1:02 PM", "0.05", "1.02"])
def test_nor_is_another_ratio(plan, levels_read, other):
    cells = {"1:2": "1:02", "1:3": "1:03"}
    rows = [row | {"x": cells[row["x"]]} for row in plan(cells)]
    next(row for row in rows if row["x"] == "1:02")["x"] = other
    with pytest.raises(StudyError, match=f"'{other}' is not one of the planned levels"):
        levels_read(rows)


def test_without_run_numbers_a_doubtful_date_is_refused(plan, levels_read):
    cells = {"1/2": "2-Jan", "2/1": "1-Feb"}
    rows = [row | {"x": cells[row["x"]], "order": "x"} for row in plan(cells, "noise")]
    with pytest.raises(StudyError, match="not one of the planned levels"):
        levels_read(rows)


def test_sheets_of_one_plan_in_two_random_orders_can_still_be_stacked(plan, levels_read):
    rows = [*plan(["1/2", "3/4"], "noise"), *plan(["1/2", "3/4"], "noise", seed=2)]
    assert rows[0]["robustline_plan"] != rows[-1]["robustline_plan"]
    assert sorted(levels_read(rows)[0]) == sorted(row["x"] for row in rows)
