"""On Windows, a file that is open in Excel cannot be replaced or deleted, and may be unreadable."""

import errno
import os
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

from robustline import studies
from robustline.studies import StorageError, StudyError
from robustline.studies.files import write_whole
from robustline.studies.sheets import Columns

SHEET = "A,B,y1,y2\n1,1,{},2\n1,2,3,5\n2,1,6,7\n2,2,9,12\n"


class Excel:
    """Holds files open by name. Those in `unreadable` are held as on a synchronised drive."""

    def __init__(self, monkeypatch):
        self.open, self.unreadable = set(), set()
        monkeypatch.setattr(os, "replace", self._denying(os.replace, 1, self.open))
        monkeypatch.setattr(os, "unlink", self._denying(os.unlink, 0, self.open))
        monkeypatch.setattr(Path, "open", self._denying(Path.open, 0, self.unreadable))

    def hold(self, *names, readable=True):
        self.open.update(names)
        self.unreadable.update(() if readable else names)

    def close(self):
        self.open.clear()
        self.unreadable.clear()

    @staticmethod
    def _denying(action, place, names):
        def denied(*arguments, **options):
            if Path(arguments[place]).name in names:
                raise PermissionError(errno.EACCES, "Access is denied", str(arguments[place]))
            return action(*arguments, **options)

        return denied


@pytest.fixture
def excel(monkeypatch):
    # Figures take most of the time, and are files like any other.
    drawn = SimpleNamespace(svg="<svg/>", png=b"")
    monkeypatch.setattr("robustline.studies.reports.folder.picture", lambda *_, **__: drawn)
    return Excel(monkeypatch)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("readable", [True, False])
def test_a_command_writes_all_else_prints_its_result_and_names_what_is_stale(
    cli, write, excel, tmp_path, readable
):
    command = ("analyze", "runs.csv", "--goal", "larger", "--fit", "none", "--out", "out")
    write("runs.csv", SHEET.format(1))
    cli(*command)
    before = contents(tmp_path / "out")
    write("runs.csv", SHEET.format(1.5))
    excel.hold("tables.xlsx", "y-runs.csv", readable=readable)

    done = cli(*command, "--json")
    assert done.status == 1
    assert done.json["responses"]["y"]["runs"][0]["mean"] == 1.75
    assert "y-runs.csv and tables.xlsx" in done.json["warnings"][-1]
    assert "Excel" in done.err
    assert "A = 2, B = 2" in cli(*command).out
    excel.close()
    after = contents(tmp_path / "out")
    assert after.keys() == before.keys()
    assert after["y-runs.csv"] == before["y-runs.csv"]
    assert after["y-sn-levels.csv"] != before["y-sn-levels.csv"]
    assert b"y-runs.csv and tables.xlsx" in after["report.html"]

    assert cli(*command).status == 0
    assert b"1.75" in (tmp_path / "out" / "y-runs.csv").read_bytes()


@pytest.mark.parametrize("readable", [True, False])
def test_an_open_file_of_an_earlier_report_is_named_and_later_removed(
    write, excel, tmp_path, readable
):
    out = tmp_path / "out"
    studies.analyze(write("a.csv", SHEET.format(1)), "larger", fit="none").save(out)
    other = studies.analyze(write("b.csv", "A,wear\nlow,1\nlow,2\nhigh,4\nhigh,6\n"), "larger")
    excel.hold("y-runs.csv", readable=readable)
    with pytest.raises(StorageError, match=r"y-runs\.csv"):
        other.save(out)
    assert [path.name for path in out.glob("y-*")] == ["y-runs.csv"]
    assert "wear" in (out / "report.html").read_text("utf-8")
    excel.close()
    other.save(out)
    assert not list(out.glob("y-*"))


@pytest.mark.parametrize(
    "name",
    [
        "tensile_strength_of_the_weld_on_the_{}_side_after_ageing_for_a_week_in_the_salt_bath_in_MPa",
        "두번째연마후에측정한표면거칠기{}끝부분에서측정한평균값입니다",
    ],
)
def test_worksheets_of_long_responses_are_told_apart_by_words(write, excel, tmp_path, name):
    responses = [name.format(side) for side in ("left", "right")]
    sheet = write("runs.csv", SHEET.format(1).replace("y1,y2", ",".join(responses)))
    columns = Columns(responses=responses)
    studies.analyze(sheet, "larger", columns=columns, fit="none").save(tmp_path)
    names = openpyxl.load_workbook(tmp_path / "tables.xlsx").sheetnames
    for side in ("left", "right"):
        assert [name for name in names if side in name and name.endswith("-sn-levels")]
    assert not [name for name in names if name[-1].isdigit()]


def test_a_page_that_is_stale_is_not_offered_as_the_report(cli, excel):
    cli("design", "moulding", "--out", "out")
    excel.hold("report.html")
    assert cli("design", "circuit", "--out", "out", "--json").json["report"] is None


@pytest.mark.parametrize("readable", [True, False])
@pytest.mark.parametrize(
    "command", [("design", "moulding"), ("next", "runs.csv", "--goal", "larger", "--runs", "1")]
)
def test_an_open_run_sheet_does_not_hold_back_the_plan(cli, write, excel, command, readable):
    write("runs.csv", SHEET.format(1))
    cli("design", "load-cell", "--sheet", "plan.xlsx")
    excel.hold("plan.xlsx", readable=readable)
    done = cli(*command, "--sheet", "plan.xlsx", "--json")
    assert (done.status, done.json["sheet"]) == (1, None)
    assert done.json["runs"]
    assert "plan.xlsx could not be written" in done.err
    assert "Excel" in done.json["warnings"][-1]


def test_an_open_file_that_is_already_right_is_not_stale(cli, excel):
    cli("example", "transfer-line")
    excel.hold("transfer-line-stations.csv")
    assert cli("example", "transfer-line").status == 0
    excel.hold("transfer-line-stations.csv", readable=False)
    assert "open in Excel" in cli("example", "transfer-line").err


def test_an_input_that_cannot_be_read_is_explained(write, excel):
    sheet = write("runs.csv", SHEET.format(1))
    excel.hold("runs.csv", readable=False)
    with pytest.raises(StudyError, match="open in Excel"):
        studies.analyze(sheet, "larger")


@pytest.mark.parametrize(
    ("code", "remedy"),
    [
        (errno.EBUSY, "open in Excel"),  # On a Windows share, as Linux and macOS report it.
        (errno.EINVAL, "open in Excel"),  # Windows, for a file that is mapped into memory.
        (errno.ENOENT, "shorter path"),
        (errno.EDQUOT, "Free some space"),
    ],
)
def test_only_a_lack_of_room_is_blamed_on_a_full_disk(tmp_path, monkeypatch, code, remedy):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(StorageError, match=remedy):
        write_whole(tmp_path / "f", "new")


def test_a_virus_scanners_short_hold_is_waited_out(excel, tmp_path, monkeypatch):
    write_whole(tmp_path / "f", "old")
    excel.hold("f")
    monkeypatch.setattr("time.sleep", lambda _: excel.close())
    write_whole(tmp_path / "f", "new")
    assert contents(tmp_path) == {"f": b"new"}


def test_a_drive_that_cannot_flush_is_written_all_the_same(tmp_path, monkeypatch):
    def unsupported(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", unsupported)
    write_whole(tmp_path / "f", "new")
    assert contents(tmp_path) == {"f": b"new"}
