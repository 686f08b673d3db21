"""Published experiments and NIST's certified sets, read in place."""

import json

import pytest

from robustline.studies import Columns, analyze

EXPERIMENTS = """
connector_combined_array connector_compound_noise connector_l9xl8 leaf_spring minitab19_dynamic_l4
minitab19_static_l4 phadke_line_width_l18 polystyrene_l27 production_output_l8
quinlan_speedometer_l16 starting_motor vsgfs_l72
""".split()


def close(value):
    return None if value is None else pytest.approx(value, rel=1e-8, abs=1e-9)


def same_anova(ours, recorded):
    assert [row["source"] for row in ours] == list(recorded)
    for row in ours:
        for key, value in recorded[row["source"]].items():
            assert row[key.lower()] == close(value), (row["source"], key)


def same_table(ours, recorded):
    for factor, means in recorded["level_means"].items():
        assert ours["level_means"][factor] == close(means)
    assert ours["delta"] == close(recorded["delta"])
    assert ours["rank"] == recorded["rank"]
    same_anova(ours["anova"], recorded["anova"])
    if "pooled" in recorded:
        same_anova(ours["anova_pooled"], recorded["pooled"]["anova"])


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_recorded_answers(reference, name):
    folder = reference / "data/experiments"
    record = json.loads((folder / f"{name}.json").read_text("utf-8"))
    goal = {"goal": record.get("sn_type", "sn" if record["response"] == "sn" else "maximize")}
    if "signal_factor" in record:
        goal["line"] = "free"
    responses = record["response"] if isinstance(record["response"], list) else [record["response"]]
    columns = Columns(
        control=tuple(record["control_factors"]),
        noise=tuple(record["noise_factors"]),
        signal=record.get("signal_factor"),
        responses=tuple(responses),
        run="run",
    )
    plain, pooled = (
        analyze(folder / record["csv"], goal, columns=columns, pool=pool).to_json()["responses"]
        for pool in ("none", "auto")
    )
    statistic = "mean" if goal["goal"] == "maximize" else "sn"
    for response, ours in plain.items():
        recorded = record["recomputed"]
        main = recorded.get("sn") or recorded[response]
        same_table(ours[statistic], main)
        assert ours["best"] == main["best_levels"]
        assert ours["prediction"][statistic] == close(main["prediction_at_best"])
        if "pooled" in main:
            expected = main["pooled"]["prediction_at_best"]
            assert pooled[response]["prediction"][statistic] == close(expected)
        for other in recorded.keys() & {"mean", "sd", "slope"}:
            same_table(ours[other], recorded[other])
        for key, values in recorded.get("per_run", {}).items():
            if key in ("n", "mean", "sd", "sn", "slope"):
                assert [run[key] for run in ours["runs"]] == close(values)
        if "ln_var" in recorded:
            doubled = {factor: 2 * delta for factor, delta in ours["ln_sd"]["delta"].items()}
            assert doubled == close(recorded["ln_var"]["delta"])


@pytest.mark.parametrize("name", ["SiRstv", "AtmWtAg", *(f"SmLs0{i}" for i in range(1, 10))])
def test_nist_certified_anova(reference, name):
    certified = json.loads((reference / f"data/nist/{name}.json").read_text("utf-8"))["certified"]
    columns = Columns(control=("group",), responses=("y",))
    result = analyze(
        reference / f"data/nist/{name}.csv", "maximize", columns=columns, independent=True
    )
    between, within, _ = result.to_json()["responses"]["y"]["readings"]["anova"]
    digits = 1e-3 if name in ("SmLs07", "SmLs08", "SmLs09") else 1e-9
    assert (between["df"], within["df"]) == (certified["df_between"], certified["df_within"])
    for ours, key in (
        (between["ss"], "ss_between"),
        (within["ss"], "ss_within"),
        (between["f"], "F"),
    ):
        assert ours == pytest.approx(float(certified[key]), rel=digits, abs=0)


def test_real_sheets(reference, cli):
    sheets = reference / "data/sheets"
    recorded = json.loads((reference / "data/experiments/polystyrene_l27.json").read_text("utf-8"))
    flags = ("--goal", "smaller", "--json")
    beads = cli("analyze", sheets / "polystyrene_Ishrat.xlsx", "--worksheet", "Folha1", *flags)
    ratios = [run["sn"] for run in beads.json["responses"]["y"]["runs"]]
    assert ratios == close(recorded["recomputed"]["per_run"]["sn"])
    boosting = cli("analyze", sheets / "boosting_taguchi_l9_results.csv", *flags)
    assert len(boosting.json["responses"]["y"]["best"]) == 4
    turning = cli("analyze", sheets / "turning_taguchi_analysis_L9.csv", *flags)
    assert (turning.status, "no results yet" in turning.err) == (2, True)
