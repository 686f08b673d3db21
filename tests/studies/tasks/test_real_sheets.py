"""Sheets of summaries, stored ratios and other shapes, from the command line to the figures."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest

from robustline import studies
from robustline.doe.goals import Basis
from robustline.studies.errors import StudyError
from robustline.studies.sheets import Columns, SheetOptions, read_results

DATA = Path(__file__).parent / "data" / "sheets"
L9 = [(a, b, (a + b) % 3) for a in range(3) for b in range(3)]


def only(result):
    (finding,) = result.responses.values()
    return finding


def level_means(result, factor):
    return only(result).analysis.main.level_means[factor].tolist()


def said(result):
    return " ".join([*result.notes, *result.all_warnings()])


@pytest.mark.parametrize(
    ("name", "goal", "factor", "expected"),
    [
        ("summary-only", "smaller", "spin", [-14.283, -13.567, -15.995]),
        ("summary-only", "nominal", "spin", [1.579, 26.364, 24.127]),
        ("mean-sd-one-cell", "nominal", "spin", [17.684, 25.922]),
        ("sn-column", "smaller", "spin", [-6.900, -13.067, -18.733]),
        ("twin-columns", "larger", "pitch", [30.302, 32.716, 31.288]),
        ("side-table", "larger", "wax", [35.982, 37.202]),
        ("half-filled", "larger", "foam", [32.588, 33.085]),
        ("results", "larger", "1", [21.803, 27.096]),
        ("seed", "smaller", "ants", [-34.230, -32.762]),
        ("r-export", "smaller", "A", [-8.420, -11.886]),
    ],
)
def test_level_means(name, goal, factor, expected):
    options = SheetOptions(design=DATA / "design.csv" if name == "results" else None)
    result = studies.analyze(DATA / f"{name}.csv", goal, options=options)
    assert level_means(result, factor) == pytest.approx(expected, abs=6e-4)


def test_centre_points_leave_the_effects_of_the_corners():
    analysis = only(studies.analyze(DATA / "centre-points.csv", "larger")).analysis
    assert analysis.tables["mean"].level_means["salt"].tolist() == pytest.approx([50.75, 61])
    assert analysis.best == {"salt": 1, "stir": 1, "heat": -1}


def test_three_measures_are_not_pooled():
    assert len(studies.analyze(DATA / "numbered-responses.csv", "smaller").responses) == 3


def test_interaction_columns_are_fitted():
    analysis = only(studies.analyze(DATA / "interaction-columns.csv", "smaller")).analysis
    assert analysis.best == {"P": -1, "Q": 1, "R": -1}
    assert analysis.prediction.values["mean"] == pytest.approx(20.06, abs=0.005)


@pytest.fixture
def both(write):
    """One experiment as readings, and as summaries. The readings are skewed and near zero."""
    rng = np.random.default_rng(3)
    runs = [(run, rng.lognormal(run[0] / 2, 1.1, 3 + at % 3)) for at, run in enumerate(L9)]
    long = [f"{a},{b},{y}" for (a, b, _), own in runs for y in own]
    short = [f"{a},{b},{y.mean()},{y.std(ddof=1)},{len(y)}" for (a, b, _), y in runs]
    return (
        write("long.csv", "\n".join(["A,B,y", *long])),
        write("short.csv", "\n".join(["A,B,m,spread,k", *short])),
    )


NAMED = Columns(mean="m", sd="spread", count="k")


@pytest.mark.parametrize(
    "goal",
    ["smaller", "nominal", "nominal-variance", "minimize", {"goal": "target", "target": 2}],
)
def test_summaries_give_the_statistics_of_their_readings(both, goal):
    long = studies.analyze(both[0], goal, columns=Columns(control=("A", "B")))
    from_readings = only(long).analysis.runs.statistics
    finding = only(studies.analyze(both[1], goal, columns=NAMED))
    assert finding.analysis.runs.statistics.to_numpy() == pytest.approx(from_readings.to_numpy())
    assert not [suspect for suspect in finding.advice.suspects if suspect.kind == "reading"]


def test_summaries_give_the_forecast_of_their_readings(write):
    rng = np.random.default_rng(5)
    runs = [(run, rng.normal(20 + run[0], 1.5, 4)) for run in L9]
    long = [f"{a},{b},{y}" for (a, b, _), own in runs for y in own]
    short = [f"{a},{b},{y.mean()},{y.std(ddof=1)}" for (a, b, _), y in runs]
    summaries = write("short.csv", "\n".join(["A,B,mean,sd", *short]))

    def interval(path, **columns):
        result = studies.analyze(path, "maximize", columns=Columns(**columns))
        return only(result).advice.intervals["mean"]

    expected = interval(write("long.csv", "\n".join(["A,B,y", *long])))
    assert interval(summaries, count=4) == pytest.approx(expected, abs=0.02)
    assert np.ptp(interval(summaries)) > np.ptp(expected)


def test_without_a_count_the_spread_is_that_of_the_process(write):
    path = write("s.csv", "A,mean,sd\n1,4,3.5\n2,4.6,0.2\n3,1,2")
    result = studies.analyze(path, "smaller", columns=Columns(control=("A",)))
    expected = [-10 * math.log10(m**2 + s**2) for m, s in [(4, 3.5), (4.6, 0.2), (1, 2)]]
    assert level_means(result, "A") == pytest.approx(expected)
    assert "is not known" in said(result)
    assert read_results(path, columns=Columns(control=("A",))).basis("y") is Basis.UNCOUNTED


def test_larger_is_approximated_only_where_the_spread_is_small(cli):
    assert "approximation" in said(studies.analyze(DATA / "mean-sd-one-cell.csv", "larger"))
    shutil.copy(DATA / "summary-only.csv", "a b.csv")
    done = cli("analyze", "a b.csv", "--goal=larger")
    assert done.status == 2
    assert "do not determine" in done.err
    assert "role    -    control  control  mean      spread   count" in done.err
    assert done.err.endswith('  robustline analyze "a b.csv" --goal maximize\n')


def test_stand_ins_reach_no_sheet_and_no_analysis_of_single_readings(tmp_path):
    result = studies.next_runs(DATA / "summary-only.csv", "smaller", runs=1)
    assert result.table["gap"].isna().all()
    with pytest.raises(StudyError, match="holds summaries"):
        result.write_sheet(tmp_path / "next.csv")
    with pytest.raises(StudyError, match="only summaries"):
        studies.analyze(DATA / "summary-only.csv", "smaller", independent=True)


def test_a_stored_ratio_never_reverses_the_goal():
    path, by_name = DATA / "sn-column.csv", Columns(responses=("SN",))
    assert only(studies.analyze(path, "larger")).analysis.best["spin"] == 900
    assert only(studies.analyze(path, "minimize")).analysis.best["spin"] == 300
    assert only(studies.analyze(path, "smaller", columns=by_name)).analysis.best["spin"] == 300
    assert "the worst setting" in said(studies.analyze(path, "minimize", columns=by_name))


def test_tin_is_no_ratio(write):
    result = studies.analyze(write("s.csv", "A,B,Sn\n1,1,3.5\n1,2,4\n2,1,5\n2,2,7"), "smaller")
    assert only(result).analysis.best == {"A": 1, "B": 1}


def test_confirmation_readings_become_a_ratio_where_the_runs_have_only_ratios():
    result = studies.analyze(DATA / "sn-column.csv", "smaller", confirmation=[1.9, 2.1])
    assert f"{-10 * math.log10(4.01):.2f} dB" in said(result)
    assert only(result).advice.verdict == "adopt"


@pytest.mark.parametrize(
    ("ratios", "warning"),
    [
        ("-6.99 -10.97 -13.12 -14.84", None),
        ("-6.99 -10.97 -31.12 -14.84", "in 1 of 4 runs. Cell E4 has -31.12 dB"),
        ("2.55 10.61 12.9 14.7", "those of goal 'larger'"),
        ("6.99 10.97 13.12 14.84", "the wrong sign"),
    ],
)
def test_a_ratio_beside_readings_is_checked(write, ratios, warning):
    rows = ["1,1,1,3", "1,2,3,4", "2,1,4,5", "2,2,5,6"]
    lines = [f"{row},{ratio}" for row, ratio in zip(rows, ratios.split(), strict=True)]
    text = said(studies.analyze(write("s.csv", "\n".join(["A,B,y1,y2,SNRA1", *lines])), "smaller"))
    assert warning in text if warning else "differ" not in text


def test_the_flags_that_say_where_the_table_is(cli, write):
    write("s.csv", "x,x,x,x\n,1,1,10\n,1,2,20\n,9,9,broke\n,2,1,40\n,2,2,80\n,3,3,3")
    flags = ["--range", "b2:d6", "--skip-rows", "4", "--no-header", "--goal", "maximize", "--json"]
    assert cli("analyze", "s.csv", *flags).json["responses"]["D"]["mean"]["grand_mean"] == 37.5
    assert "as in A1:F10" in cli("analyze", "s.csv", "--range", "7").err
    assert "as in 9,10" in cli("analyze", "s.csv", "--skip-rows", "x").err


@pytest.mark.parametrize(
    "changes",
    [
        {"1/2": "2-Jan", "3/4": "4-Mar", "1:2": "1:02", "1-2": "02. Jan", "3-4": "04. Mrz"},
        {"1/2": "01/02/26", "3/4": "03/04/26", "1:2": "01:02:00 AM", "1:3": "01:03:00"},
        {"1/2": "2026-02-01", "1-2": "01월 02일", "1E3": "1.00E+03", "true": "TRUE"},
    ],
)
def test_levels_that_a_spreadsheet_took_for_dates_are_restored(tmp_path, changes):
    path = tmp_path / "runs.csv"
    studies.design(DATA / "date-like-levels.toml").write_sheet(path)
    text = path.read_text("utf-8").replace(",,", ",5,")
    path.write_text(text, "utf-8")
    expected = read_results(path).readings
    for old, new in changes.items():
        assert f",{old}," in text
        text = text.replace(f",{old},", f",{new},")
    path.write_text(text, "utf-8")
    assert read_results(path).readings.equals(expected)
