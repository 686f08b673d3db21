import csv
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from robustline import studies

DATA = Path(__file__).parent / "data"
STUDY = {
    "control": {"a": [1, 2, 3], "b": [0.10, 0.15, 0.20], "c": ["x", "y", "z"], "d": [1, 2, 3]},
    "noise": {"room": ["cold", "warm"]},
    "design": {"repeats": 2},
    "responses": {"y": "larger"},
}
BEST = 46.3


def truth(a, b, c, d, room="cold", **_):
    a, b = a - 2, (b - 0.15) / 0.05
    return (
        40
        + 3 * a
        + 2.5 * b
        - 4 * a * b
        + 0.8 * (d - 2)
        + {"x": 0, "y": 1, "z": -1}[c]
        + (room == "warm")
    )


def fill(source, target, seed, shift=0.0):
    """Type readings into the empty cells, and save the sheet as a spreadsheet program would."""
    rng = np.random.default_rng(seed)
    is_workbook = source.suffix == ".xlsx"
    table = pd.read_excel(source, engine="openpyxl") if is_workbook else pd.read_csv(source)
    for row in table.index[table["y"].isna()]:
        table.loc[row, "y"] = round(truth(**table.loc[row]) + shift + rng.normal(0, 0.3), 2)
    if target.suffix == ".xlsx":
        table.to_excel(target, index=False)
    else:
        table.to_csv(target, index=False, sep=";", decimal=",", quoting=csv.QUOTE_MINIMAL)
    return target


@pytest.fixture
def first(tmp_path):
    studies.design(STUDY).write_sheet(tmp_path / "empty.csv")
    return fill(tmp_path / "empty.csv", tmp_path / "first.csv", 0)


def test_a_sheet_goes_through_two_rounds_in_both_formats(first, tmp_path, cli):
    sheet, settings = first, []
    for number, (written, saved) in enumerate([("2.csv", "two.xlsx"), ("3.xlsx", "three.csv")], 1):
        before = sheet.read_bytes()
        chosen = cli("next", sheet, "--runs", 2, "--sheet", written, "--json").json
        assert (len(chosen["runs"]), len(chosen["reasons"]), sheet.read_bytes()) == (2, 2, before)
        settings += chosen["runs"]
        sheet = fill(tmp_path / written, tmp_path / saved, number)
    result = studies.analyze(sheet)
    finding, readings = result.responses["y"], result.readings
    assert readings.groupby(["round", "room"], observed=True).size().tolist() == [
        18,
        18,
        4,
        4,
        4,
        4,
    ]
    assert [run["levels"] for run in result.to_json()["responses"]["y"]["runs"][9:]] == [
        setting | {"round": 2 + at // 2} for at, setting in enumerate(settings)
    ]
    assert sorted(readings["y"][:36]) == sorted(studies.analyze(first).readings["y"])
    assert [outcome.runs for outcome in finding.rounds] == [9, 11, 13]
    assert truth(**finding.rounds[0].setting) < BEST - 2
    assert truth(**finding.advice.setting) == pytest.approx(BEST, abs=0.9)
    assert "y-rounds" in result.tables()


def test_a_shift_between_rounds_is_not_taken_for_a_gain(first, tmp_path):
    chosen = studies.next_runs(first, runs=6)
    assert "shift" in chosen.reasons[-1]
    chosen.write_sheet(tmp_path / "2.csv")
    advice = (
        studies.analyze(fill(tmp_path / "2.csv", tmp_path / "up.csv", 1, 6)).responses["y"].advice
    )
    low, high = advice.intervals["mean"]
    assert low < truth(**advice.setting) + 0.5 < high < BEST + 3


def test_a_round_that_is_not_yet_run_is_no_failure(first, tmp_path):
    studies.next_runs(first, runs=2).write_sheet(tmp_path / "2.xlsx")
    finding = studies.analyze(tmp_path / "2.xlsx").responses["y"]
    assert finding.advice.setting == studies.analyze(first).responses["y"].advice.setting
    assert finding.rounds == ()
    assert "no result" not in " ".join(finding.warnings)
    assert openpyxl.load_workbook(tmp_path / "2.xlsx").active.max_row == 1 + 36 + 8


def test_no_sheet_with_readings_is_replaced(first, cli):
    before = first.read_bytes()
    assert cli("next", first, "--sheet", first).status == 2
    assert "--runs is 0" in cli("next", first, "--runs", 0).err
    assert first.read_bytes() == before


def test_forbidden_settings_are_neither_advised_nor_proposed(tmp_path):
    control = {"a": [1, 2, 3], "b": [0.10, 0.15, 0.20], "c": ["x", "y", "z"]}
    study = {
        "control": control,
        "responses": {"y": "maximize"},
        "design": {"forbid": [{"a": 3, "b": 0.2}], "repeats": 2},
    }
    seen = []
    result = studies.run(
        study | {"analysis": {"follow_up": 4}}, lambda a, b, c: seen.append((a, b)) or a + 10 * b
    )
    assert (3, 0.2) not in seen
    assert "forbidden" in " ".join(
        studies.run(study, lambda a, b, c: a + 10 * b).responses["y"].advice.reasons
    )
    chosen = studies.next_runs(result.save(tmp_path).with_name("readings.csv"), runs=50)
    assert {(run["a"], run["b"]) for run in chosen.runs} <= set(
        product(*list(control.values())[:2])
    ) - {(3, 0.2)}
    assert len(chosen.runs) == 24 - 13


def test_an_alias_is_what_a_run_settles():
    chosen = studies.next_runs(DATA / "alias.csv", "larger", runs=2)
    assert "effect of mixer from filler:cure" in " ".join(chosen.reasons)
    confounded = {(10, 120, "slow"), (10, 160, "fast"), (30, 120, "fast"), (30, 160, "slow")}
    assert {tuple(run.values())[:3] for run in chosen.runs} - confounded


def test_more_runs_do_not_pay_once_the_best_is_plain(write):
    rng = np.random.default_rng(0)
    rows = [
        f"{a},{b},{rng.normal(10 + a + 2 * b, 0.05):.3f}"
        for a, b in [*product(range(3), repeat=2)] * 3
    ]
    sheet = write("runs.csv", "\n".join(["a,b,y", *rows]))
    assert not studies.next_runs(sheet, "larger", runs=2).worthwhile


def test_a_confirmation_is_carried_into_the_new_sheet(tmp_path):
    chosen = studies.next_runs(DATA / "elsewhere.csv", "larger", runs=1, confirmation=[15.1, 15.4])
    chosen.write_sheet(tmp_path / "2.csv")
    table = pd.read_csv(tmp_path / "2.csv")
    assert table.loc[table["round"] == 2, "y"].tolist() == [15.1, 15.4]
    assert studies.analyze(tmp_path / "2.csv").responses["y"].advice.verdict == "adopt"


@pytest.mark.parametrize(
    ("example", "goal"),
    [
        ("target", {"goal": "nominal", "target": 50}),
        ("zero-defects", "smaller"),
        ("zero-defects", {"goal": "ordinal", "categories": list(range(8))}),
        ("failed-run", "larger"),
    ],
)
def test_other_goals_get_runs_and_a_sheet_that_opens(tmp_path, example, goal):
    chosen = studies.next_runs(DATA / f"{example}.csv", goal, runs=3)
    assert len({tuple(run.values()) for run in chosen.runs}) == 3
    assert {"heat": 3, "speed": 3, "tool": 2} not in chosen.runs
    chosen.write_sheet(tmp_path / "2.csv")
    assert studies.analyze(tmp_path / "2.csv").responses["y"].advice.setting == chosen.advised


def test_a_dynamic_study_with_two_responses_keeps_its_signals(tmp_path):
    study = STUDY | {"signal": {"M": [1, 2, 3]}, "responses": {"y": "dynamic", "z": "maximize"}}
    result = studies.run(study, lambda M, **s: {"y": M * truth(**s), "z": s["d"] + M})  # noqa: N803
    chosen = studies.next_runs(result.save(tmp_path).with_name("readings.csv"), runs=2)
    new = chosen.table[chosen.table["y"].isna()]
    assert new.groupby(["run", "room", "M"], observed=True).size().tolist() == [2] * 12


def test_run_follows_up_by_itself_and_resumes(write, tmp_path):
    formula = "3*a + 2.5*b - 4*a*b + 0.8*d + c % 2"
    write(
        "model.py", f"def f(a, b, c, d):\n    open('calls', 'a').write('x')\n    return {formula}"
    )
    levels = "".join(f"{name} = [-1, 0, 1]\n" for name in "abcd")
    text = f'[model]\npython = "model.py:f"\n[control]\n{levels}[responses]\ny = "maximize"\n'
    study = write("study.toml", text + "[analysis]\nfollow_up = 5")
    result = studies.run(study, store=tmp_path / "out")
    assert result.readings["round"].tolist() == [1] * 9 + [2, 2, 3, 3, 4]
    assert result.responses["y"].advice.expected["mean"] == pytest.approx(6.3)
    calls = write("calls", "")
    assert studies.run(study, store=tmp_path / "out").to_json() == result.to_json()
    assert calls.read_text() == ""
