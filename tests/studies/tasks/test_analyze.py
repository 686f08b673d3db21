import csv
import math

import openpyxl
import pytest

from robustline.studies import analyze

WIDE = """\
    Speed,Feed,Tool,y1,y2
    100,0.10,old,2.0,2.2
    100,0.20,new,3.0,3.5
    200,0.10,new,1.0,1.1
    200,0.20,old,2.6,3.4
"""


def test_a_wide_sheet_keeps_its_spelling_and_says_why_it_has_no_f(cli, write):
    done = cli("analyze", write("cut.csv", WIDE), "--goal", "smaller", "--json")
    y = done.json["responses"]["y"]
    assert y["runs"][0]["sn"] == pytest.approx(-10 * math.log10((4 + 4.84) / 2))
    assert list(y["sn"]["level_means"]["Feed"]) == ["0.10", "0.20"]
    assert y["best"] == {"Speed": 200, "Feed": 0.1, "Tool": "new"}
    assert [row["source"] for row in y["sn"]["anova"]][-2:] == ["error", "total"]
    assert all(row["f"] is None and row["p"] is None for row in y["sn"]["anova"])
    assert any("saturated" in warning for warning in done.json["warnings"])
    assert y["slope"] is None


def test_the_recommendation_comes_first_and_the_report_last(cli, write, tmp_path):
    done = cli("analyze", write("cut.csv", WIDE), "--goal", "smaller")
    assert done.out.index("Speed = 200, Feed = 0.10, Tool = new") < done.out.index("ANOVA")
    assert done.out.rstrip().endswith("report.html")
    names = {path.name for path in (tmp_path / "cut-results").iterdir()}
    assert {"report.html", "tables.xlsx", "y-sn-anova.csv", "y-sn-effects.png"} <= names


def test_current_predict_loss_and_confirmation_flags(cli, write):
    y = cli(
        *("analyze", write("cut.csv", WIDE), "--goal", "smaller", "--json"),
        *("--current", "speed=100,feed=0.2,tool=NEW", "--predict", "Speed=100,Feed=0.1,Tool=old"),
        *("--loss-cost", 8, "--loss-tolerance", 2, "--confirm", "1.0,1.1"),
    ).json["responses"]["y"]
    assert y["gain"]["saving"] == pytest.approx(2 * (9 + 12.25 - 1 - 1.21) / 2)
    assert y["predictions"][0]["mean"] == pytest.approx(2.1)
    assert y["confirmation"]["held"] is True


def test_several_responses_take_their_goals_and_targets_in_order(cli, write):
    found = cli(
        *("analyze", write("cut.csv", WIDE), "--response", "y1", "--response", "y2", "--json"),
        *("--goal", "maximize", "--goal", "target", "--target", 1.2),
    ).json
    assert [(r["goal"], r["target"]) for r in found["responses"].values()] == [
        ("maximize", None),
        ("target", 1.2),
    ]
    assert found["responses"]["y1"]["prediction"]["sn"] is None
    assert "Feed" in found["compromise"]["conflicts"]


def test_conflicting_responses_are_not_both_to_be_adopted(cli, write):
    sheet = write("two.csv", "A,copy,y,z\nlow,1,1,1\nlow,2,2,2\nhigh,1,8,8\nhigh,2,9,9\n")
    done = cli(
        *("analyze", sheet, "--control", "A", "--replicate", "copy", "--response", "y,z"),
        *("--goal", "maximize,minimize", "--confirm", write("check.csv", "y\n8.4\n")),
    )
    assert "Use this setting if only y matters" in done.out


def test_an_impossible_mean_is_warned_of_and_kept_out_of_the_headline(cli, write):
    sheet = write("wear.csv", "A,B,y1,y2\n1,1,100,110\n1,2,10,11\n2,1,10,11\n2,2,1,1.1\n")
    done = cli("analyze", sheet, "--goal", "smaller")
    assert "Prediction   S/N" in done.out
    assert float(done.out.split("Expect    Mean ")[1].split()[0]) > 0
    assert "mean of y is negative" in done.err


def test_counts_and_labels_give_the_same_accumulation(cli, write):
    counts = write("counts.csv", "A,good,fair,bad\nlow,3,1,0\nhigh,1,1,2\n")
    labels = "A,y\n" + "low,good\n" * 3 + "low,fair\nhigh,good\nhigh,fair\n" + "high,bad\n" * 2
    one = cli("analyze", counts, "--counts", "good,fair,bad", "--control", "A", "--json")
    two = cli(
        *("analyze", write("labels.csv", labels), "--goal", "ordinal", "--json"),
        *("--control", "A", "--response", "y", "--categories", "good,fair,bad"),
    )
    assert one.json["responses"]["y"]["best"] == {"A": "low"}
    assert one.json["responses"]["y"]["accumulation"] == two.json["responses"]["y"]["accumulation"]


def test_table_8_gives_table_9(cli):
    found = cli(
        *("analyze", "buffer-table-8", "--control", "rule", "--block", "total_buffer"),
        *("--response", "sn", "--goal", "sn", "--json"),
    ).json["responses"]["sn"]
    assert [r["ss"] for r in found["sn"]["anova"][:3]] == pytest.approx(
        [1.3856, 4.2831, 0.309], abs=3e-4
    )
    assert found["best"] == {"rule": "uniform"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "Give --goal"),
        (("--goal", "smaler"), "Did you mean 'smaller'"),
        (("--goal", "target"), "needs a target"),
        (("--goal", "larger", "--target", "3"), "take a target: nominal"),
        (("--goal", "dynamic"), "needs a signal"),
        (("--goal", "larger", "--pool", "Sped"), "Cannot pool 'Sped'"),
        (("--goal", "larger", "--interaction", "Speed"), "colon"),
        (("--goal", "larger", "--current", "Speed=100"), "lacks Feed, Tool"),
        (("--goal", "larger", "--confirm", "1;2"), "decimal points"),
        (("--goal", "larger", "--loss-cost", "3"), "and --loss-tolerance"),
        (("--goal", "larger", "--out", "cut.csv/x"), "is a file"),
        (("--goal", "larger", "--line", "free"), "fits no line"),
        (("--goal", "nominal", "--confirm", "2"), "in the confirmation run"),
        (("--goal", "fraction"), "run 1 (Speed = 100"),
    ],
)
def test_mistakes_exit_with_2_and_a_remedy(cli, write, flags, message):
    done = cli("analyze", write("cut.csv", WIDE), *flags, "--json")
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def warpage(row):
    hot, hard = float(row["melt temperature"]) == 240, float(row["hold pressure"]) == 60
    return 0.3 + 0.1 * (hot != hard) + 0.05 * hot + 0.02 * (row["gate"] == "edge")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_filled_run_sheet_needs_no_flags_and_is_never_replaced(cli, tmp_path, suffix):
    sheet = tmp_path / f"runs{suffix}"
    assert cli("design", "moulding", "--sheet", sheet, "--json").json["inner"] == "L8(2^7)"
    assert "no results yet" in cli("analyze", sheet).err
    if suffix == ".csv":
        rows = list(csv.DictReader(sheet.read_text("utf-8-sig").splitlines()))
        with sheet.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(row | {"warpage": warpage(row)} for row in rows)
    else:
        book = openpyxl.load_workbook(sheet)
        header, *rows = book.active.rows
        names = [cell.value for cell in header]
        for row in rows:
            values = dict(zip(names, (cell.value for cell in row), strict=True))
            row[names.index("warpage")].value = warpage(values)
        book.save(sheet)
    found = cli("analyze", sheet, "--json").json["responses"]["warpage"]
    assert found["prediction"]["mean"] == pytest.approx(0.3)
    assert found["gain"]["before"]["mean"] == pytest.approx(0.47)
    filled = sheet.read_bytes()
    assert cli("design", "moulding", "--sheet", sheet).status == 2
    assert sheet.read_bytes() == filled


@pytest.fixture
def analyze_json(cli, no_report):
    """The responses of `analyze --json`, without the time that drawing takes."""
    return lambda *arguments: cli("analyze", *arguments, "--json").json["responses"]


def test_names_may_hold_commas_and_colons(analyze_json, write):
    rows = "".join(f"{a};{b};{c};{a * b + c}\n" for a in (1, 2) for b in (1, 2) for c in (1, 2, 4))
    found = analyze_json(
        *(write("odd.csv", "Mix a:b;Heat, top;C;Force, kN\n" + rows), "--goal", "Maximize"),
        *("--control", "mix a:b,Heat, top,c", "--response", "Force, kN", "--pool", "c"),
        *("--interaction", "Mix a:b:heat, top", "--current", "Mix a:b=1,Heat, top=2,C=1"),
    )["Force, kN"]
    assert list(found["mean"]["cell_means"]) == ["Mix a:b:Heat, top"]
    assert found["mean"]["pooled"] == ["C"]
    assert found["gain"]["before"]["setting"] == {"Mix a:b": 1, "Heat, top": 2, "C": 1}
    assert found["gain"]["change"] == pytest.approx(2)


def test_a_flag_goes_to_the_responses_whose_goal_takes_it(analyze_json, write):
    text = (
        "A,M,v,w,g\n1,1,6,1,ok\n1,2,7,1,ok\n1,3,8.2,1,bad\n2,1,7,2,bad\n2,2,9,2,bad\n2,3,12,2,bad"
    )
    found = analyze_json(
        *(write("three.csv", text), "--control", "A", "--signal", "M", "--response", "v,w,g"),
        *("--goal", "dynamic,smaller,ordinal", "--line", "free", "--categories", "ok,bad"),
        *("--loss-cost", 3, "--loss-tolerance", 2, "--confirm", write("c.csv", "w\n1\n1\n")),
    )
    assert found["v"]["runs"][0]["slope"] == pytest.approx(1.1)
    assert found["w"]["prediction"]["loss"] == pytest.approx(0.75)
    assert found["g"]["best"] == {"A": 1}
    assert [bool(own["confirmation"]) for own in found.values()] == [False, True, False]


def test_ordinal_confirmations_are_labels_or_counts(analyze_json, write, cli):
    counts = (write("counts.csv", "y,ok,bad\na,3,1\nb,1,3\nc,0,0\n"), "--control", "y")
    labels = (write("labels.csv", "A,y\n1,ok\n1,bad\n2,bad\n2,bad\n"), "--control", "A")
    for flags in (
        (*labels, "--categories", "ok,bad", "--confirm", "ok,OK,bad,ok"),
        (*counts, "--counts", "ok,bad", "--confirm", "3,1"),
        (*counts, "--counts", "ok,bad", "--confirm", write("c.csv", "ok,bad\n2,0\n1,1\n")),
    ):
        (found,) = analyze_json(*flags).values()
        assert found["confirmation"]["checks"]["grade"]["observed"] == 1.25
    assert found["best"] == {"y": "a"}
    assert "(y = c) is left out" in cli("analyze", *counts, "--counts", "ok,bad").err
    assert cli("analyze", *counts, "--counts", "ok,bad", "--goal", "larger").status == 2


def test_an_ignored_replicate_column_is_pointed_out(write):
    sheet = write("r.csv", "A,Replicate,y\n1,1,2.1\n2,1,3.2\n1,2,2.3\n2,2,3.4\n")
    assert "give `Columns(replicate='Replicate')`" in analyze(sheet, "larger").notes[-1]
