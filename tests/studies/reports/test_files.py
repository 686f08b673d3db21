import math
from xml.etree import ElementTree

import matplotlib as mpl
import openpyxl
import pytest
from matplotlib.figure import Figure

from robustline.studies import StudyError, analyze, run
from robustline.studies.reports.digits import numbers, plus_minus

ODD = ["<b>x</b> & y", "$x^$ [/bold]", "=1+1", "../up\x1b[2J"]


@pytest.fixture(scope="module")
def odd():
    study = {
        "title": ODD[0],
        "control": {ODD[1]: ODD, ODD[2]: [1, 2]},
        "responses": {"../y": "larger"},
    }
    return run(study, lambda **levels: 1 + ODD.index(levels[ODD[1]]) * levels[ODD[2]])


def test_users_text_stays_text_in_every_file(odd, tmp_path):
    page = odd.save(tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert "<b>" not in page.read_text("utf-8")
    drawn = "".join(ElementTree.parse(page.parent / "y-sn-effects.svg").getroot().itertext())
    assert "$x^$ [/bold]" in drawn
    assert "'=1+1" in (page.parent / "y-sn-levels.csv").read_text("utf-8-sig")
    cells = [
        c for sheet in openpyxl.load_workbook(page.parent / "tables.xlsx") for r in sheet for c in r
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


def test_users_text_stays_text_in_the_terminal(odd):
    from rich.console import Console

    from robustline.studies.reports.terminal import show

    console = Console(record=True, width=200)
    show(odd.report(), console)
    printed = console.export_text()
    assert "$x^$ [/bold] = ../up" in printed
    assert "\x1b" not in printed


def test_notebooks_get_tables_plots_and_figures_and_keep_their_own_style(odd):
    before = dict(mpl.rcParams.copy().find_all("font|axes|text"))
    assert all(tag in odd._repr_html_() for tag in ("<table>", "<svg"))
    assert isinstance(odd.figures()["y-sn-effects"], Figure)
    assert dict(mpl.rcParams.find_all("font|axes|text")) == before


def test_the_report_records_the_study_the_seed_and_the_versions(tmp_path):
    page = run("load-cell").save(tmp_path).read_text("utf-8")
    assert all(
        text in page for text in ("circuits.py:load_cell", "<dt>Seed", "numpy 2.", "lack of fit")
    )


def test_a_new_report_removes_its_own_stale_files_only(tmp_path):
    run("load-cell").save(tmp_path)
    edited = tmp_path / "millivolts-runs.csv"
    edited.write_text("my notes", "utf-8")
    analyze("moulding-results").save(tmp_path)
    assert list(tmp_path.glob("millivolts*")) == [edited]


def test_a_report_never_replaces_its_input(write, tmp_path):
    sheet = write("y-runs.csv", "A,y1,y2\nlow,1,2\nhigh,3,5\n")
    with pytest.raises(StudyError, match="would replace"):
        analyze(sheet, "larger").save(tmp_path)
    assert list(tmp_path.iterdir()) == [sheet]


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([0.51581, 0.5702], ["0.5158", "0.5702"]),
        ([196.24308, 196.2443], ["196.2431", "196.2443"]),
        ([123456.0, -1e-9, math.nan], ["123,456", "0", ""]),
        ([1.5e-9], ["1.500e-09"]),
    ],
)
def test_digits_show_size_and_differences(values, texts):
    assert numbers(values) == texts


def test_a_value_has_no_more_digits_than_its_interval_supports():
    assert plus_minus(87.26891, 0.1044) == "87.27 ± 0.10"


def test_bars_show_both_factors_of_a_long_interaction():
    names = ["melt temperature at the nozzle", "hold pressure in the second stage"]
    study = {
        "control": {name: [1, 2, 3] for name in names},
        "design": {"interactions": [":".join(names)]},
        "responses": {"y": "maximize"},
    }
    figures = run(study, lambda **levels: math.prod(levels.values())).figures()
    labels = figures["y-mean-contributions"].axes[0].get_yticklabels()
    assert {label.get_text() for label in labels} == {*names, ":\n".join(names)}
