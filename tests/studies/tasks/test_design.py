"""Plans for a budget, for an equation and in blocks, from the study file to the filled sheet."""

import numpy as np
import pandas as pd
import pytest

from robustline import studies
from robustline.doe import Forbidden
from robustline.studies.sheets import read_results

CONTROL = {"heat": [150, 175, 200], "parts": [2, 7], "time": [0.1, 0.2], "day": ["Tue", "Mon"]}
FORBID = [{"heat": 200, "parts": 7}]
DESIGNS = {
    "optimal": {"runs": 16, "fit": "quadratic", "forbid": FORBID, "center_points": 1},
    "central-composite": {"inner": "central-composite"},
    "box-behnken": {"inner": "box-behnken"},
    "centre points": {"center_points": 2},
    "forbid alone": {"forbid": FORBID},
    "full factorial": {"inner": "full", "forbid": FORBID},
}


def study(**design):
    design = {"blocks": ["day"]} | design
    return {"control": CONTROL, "design": design, "responses": {"y": "larger"}}


def process(heat, parts, time, day):
    assert isinstance(parts, int)
    return {"y": 100 - (heat - 180) ** 2 / 100 + parts * time + (day == "Mon")}


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_each_plan_is_run_and_its_sheet_is_read_back(design, tmp_path):
    planned = studies.design(study(**design))
    runs = planned.to_json()["runs"]
    assert not any(run in Forbidden(design.get("forbid", [])) for run in runs)
    modelled = studies.run(study(**design), process)
    assert modelled.readings["y"].tolist() == [process(**run)["y"] for run in runs]

    planned.write_sheet(tmp_path / "runs.csv")
    sheet = pd.read_csv(tmp_path / "runs.csv")
    assert sheet["day"].tolist() == sorted(sheet["day"], reverse=True)
    sheet["y"] = [process(**runs[number - 1])["y"] for number in sheet["run"]]
    sheet.to_excel(tmp_path / "filled.xlsx", index=False)
    results = read_results(tmp_path / "filled.xlsx")
    read = results.readings.sort_values("run", key=lambda run: run.astype(int))
    assert read[list(CONTROL)].to_dict("records") == runs
    carried = results.plan.get("design", {})
    assert carried.get("forbid") == design.get("forbid")
    surface = design.get("inner", "full") != "full"
    assert carried.get("fit") == ("quadratic" if surface else design.get("fit"))
    assert "y" in studies.analyze(tmp_path / "filled.xlsx").responses


def test_runs_are_in_random_order_within_each_block(tmp_path):
    orders = set()
    for seed in range(4):
        planned = studies.design(study(replicates=2) | {"seed": seed})
        planned.write_sheet(tmp_path / "runs.csv")
        sheet = pd.read_csv(tmp_path / "runs.csv")
        stages = (sheet["day"] + sheet["replicate"].astype(str)).tolist()
        assert stages == np.repeat(["Tue1", "Tue2", "Mon1", "Mon2"], len(sheet) // 4).tolist()
        orders.add(tuple(sheet["run"]))
    assert len(orders) == 4


def test_without_blocks_the_sheet_has_the_released_order_and_no_new_keys(tmp_path):
    studies.design(study(blocks=[])).write_sheet(tmp_path / "runs.csv")
    sheet = pd.read_csv(tmp_path / "runs.csv")
    assert sheet["run"].tolist() == (np.random.default_rng(1).permutation(8) + 1).tolist()
    sheet.assign(y=range(8)).to_csv(tmp_path / "runs.csv", index=False)
    assert "design" not in read_results(tmp_path / "runs.csv").plan


def test_an_array_without_a_forbidden_run_is_kept():
    control = {name: [1, 2] for name in "abc"}
    forbid = [{"a": 2, "b": 2, "c": 2}]
    assert (
        studies.design({"control": control, "design": {"forbid": forbid}}).inner.name == "L4(2^3)"
    )


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"fit": "linear"}, "at least 5 runs"),
        ({"runs": 9, "fit": "cubic"}, "linear, interactions, quadratic"),
        ({"runs": 9, "inner": "L9"}, "only one of them"),
        ({"runs": 9, "dummy": {"heat": 150}}, "design.dummy is for an orthogonal array"),
        ({"inner": "box-behnken", "fit": "linear"}, "Leave design.fit out"),
        ({"inner": "L18", "forbid": FORBID}, "forbidden run.*such as heat = 200, parts = 7"),
        ({"forbid": [{"heet": 200}]}, "Did you mean 'heat'"),
    ],
)
def test_keys_that_cannot_be_met_are_refused(design, message):
    with pytest.raises(studies.StudyError, match=message):
        studies.design(study(**design))


def test_the_command_says_what_the_plan_can_detect(cli, write):
    control = "[control]\na = [1, 2]\nb = [1, 2]\nc = [1, 2]\n"
    saturated = write("saturated.toml", control)
    assert cli("design", saturated, "--json").json["detectable_effect"] is None
    assert "cannot test them" in cli("design", saturated).out

    twice = write("twice.toml", control + "[design]\nreplicates = 2\n")
    # Two groups of four, with four degrees of freedom for error.
    assert cli("design", twice, "--json").json["detectable_effect"] == pytest.approx(2.66, abs=0.01)
    assert "main effect of 2.7 standard deviations" in cli("design", twice).out

    budget = write("budget.toml", control + '[design]\nruns = 6\nfit = "linear"\n')
    done = cli("design", budget, "--json", "--out", "out").json
    assert (done["inner"], done["fit"], done["error_df"]) == ("D-optimal", "linear", 2)
    page = (budget.parent / "out/report.html").read_text("utf-8")
    assert f"D-efficiency {done['efficiency']:.1%}" in page
