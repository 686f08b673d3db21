"""The advice as users get it, on small inputs that a plain textbook rule gets wrong."""

import re
from pathlib import Path

import numpy as np
import pytest

from robustline import studies

DATA = Path(__file__).parent / "data"
GRID = {"a": [1, 2, 3], "b": [1, 2, 3]}


def finding(name, goal, **options):
    return studies.analyze(DATA / f"{name}.csv", goal, **options).responses["y"]


def test_a_confirmation_below_today_is_rejected_on_every_face(cli):
    flags = ["--goal", "larger", "--current", "temp=160,time=20,load=4", "--confirm", "41,43,42"]
    done = cli("analyze", DATA / "adopt-worse.csv", *flags, "--json").json
    advice = done["responses"]["y"]["advice"]
    assert (advice["verdict"], advice["baseline"]) == ("reject", "current")
    assert advice["setting"] == {"temp": 160, "time": 20, "load": 4}
    assert advice["rejected"] == done["responses"]["y"]["prediction"]["setting"]
    printed = " ".join(cli("analyze", DATA / "adopt-worse.csv", *flags).out.split())
    page = Path(done["report"]).read_text("utf-8")
    for text in (printed, page):
        assert f"Reject the setting that was tried. {advice['reasons'][0]}" in text
        assert "Adopt" not in text


@pytest.mark.parametrize("goal", ["target", "nominal"])
def test_a_target_that_a_setting_hits_exactly_is_hit(goal):
    advice = finding("target", {"goal": goal, "target": 50}).advice
    assert (advice.setting, advice.on_target) == ({"speed": 200, "feed": 20, "gap": 2}, True)
    assert advice.expected["mean"] == pytest.approx(50, abs=0.15)


def test_a_confirmation_at_another_setting_confirms_nothing():
    found = finding("elsewhere", "larger", confirmation=DATA / "elsewhere-confirmation.csv")
    assert (found.advice.verdict, found.confirmation.held) == ("confirm", True)


def test_the_command_that_the_advice_gives_confirms_its_setting(cli):
    arguments = ["analyze", DATA / "target.csv", "--goal", "target", "--target", 50]
    where = re.search(r"--confirm-at (\S+)\.", cli(*arguments).out)[1]
    bare = cli(*arguments, "--confirm", "50.2,49.8,50.1", "--json").json
    assert bare["responses"]["y"]["advice"]["verdict"] != "adopt"
    assert "give --confirm-at" in " ".join(bare["warnings"])
    placed = cli(*arguments, "--confirm", "50.2,49.8,50.1", "--confirm-at", where, "--json").json
    assert placed["responses"]["y"]["advice"]["verdict"] == "adopt"
    assert (
        "lacks feed and gap" in cli(*arguments, "--confirm", "50", "--confirm-at", "speed=200").err
    )
    assert "needs the readings" in cli(*arguments, "--confirm-at", where).err


def test_noise_that_passes_a_pooled_anova_is_inconclusive():
    found = finding("pure-noise", "larger", pool="auto")
    assert found.analysis.prediction.intervals["mean"][0] > 50
    assert found.advice.verdict == "inconclusive"
    assert found.advice.intervals["mean"][0] < 50 < found.advice.intervals["mean"][1]


def test_a_typo_is_named_by_its_cell_with_the_advice_without_it():
    found = finding("typo", "maximize")
    assert found.suspect_cells == (("E4",),)
    assert re.search("cell E4.*Without it.*temp = 200, time = 10", found.warnings[0])
    assert found.analysis.runs.statistics["mean"][3] > 40


@pytest.mark.parametrize("interactions", [(), ["filler:cure"]])
def test_an_alias_is_named_and_the_advice_stays_where_the_runs_are(interactions):
    advice = finding("alias", "larger", interactions=interactions).advice
    assert advice.aliases["mixer"] == ("filler:cure",)
    assert "mixer with filler:cure" in " ".join(advice.reasons)
    assert advice.setting.items() >= {"filler": 30, "cure": 160, "mixer": "slow"}.items()


@pytest.mark.parametrize("goal", ["smaller", "minimize"])
def test_counts_with_a_perfect_run_get_no_forecast_below_zero(goal):
    found = finding("zero-defects", goal, confirmation=[0, 0, 0])
    assert found.analysis.prediction.values["mean"] < 0
    assert 0 <= found.advice.intervals["mean"][0] <= found.advice.expected["mean"] < 1
    if goal == "smaller":
        assert found.analysis.runs.statistics["sn"][7] == pytest.approx(10 * np.log10(6))


def test_advice_that_rests_on_a_failed_combination_says_so():
    warnings = " ".join(finding("failed-run", "larger").warnings)
    assert "heat = 3, speed = 3. That combination was tried only in run 9" in warnings
    assert "`failed_runs='worst'`" in warnings
    worst = finding("failed-run", "larger", failed_runs="worst").advice.setting
    assert (worst["heat"], worst["speed"]) != (3, 3)


def test_a_reference_signal_alone_takes_each_runs_own_mean(cli):
    roles = ["--control", "a", "--signal", "M", "--response", "y", "--goal", "dynamic-adjusted"]
    done = cli("analyze", DATA / "reference.csv", *roles, "--reference", 1, "--json")
    assert done.json["responses"]["y"]["runs"][1]["sn"] == pytest.approx(19.0, abs=0.05)
    assert "(1, 2 and 3)" in cli("analyze", DATA / "reference.csv", *roles, "--reference", 5).err


def test_an_error_in_a_reading_has_its_cell(write):
    sheet = write("runs.csv", (DATA / "typo.csv").read_text().replace("109.0", "-1"))
    with pytest.raises(studies.StudyError, match="Cell E4") as refusal:
        studies.analyze(sheet, "larger")
    assert refusal.value.cell == "E4"


def test_repeats_keep_their_name_and_unit_in_the_report(write):
    text = (DATA / "elsewhere.csv").read_text().replace("y1,y2,y3", "Ra 1 (µm),Ra 2 (µm),Ra 3 (µm)")
    result = studies.analyze(write("runs.csv", text), "smaller")
    summary = result.report().sections[0]
    assert summary.title == "Advice for Ra (smaller is better)"
    assert re.match(r"Mean 10\.\d+ µm \(95%", dict(summary.blocks[0].items)["Expect"])
    assert list(result.to_json()["responses"]) == ["y"]
    table = result.tables()["y-sn-response-table"].set_index("level")
    effects = result.responses["y"].analysis.main
    assert table["temp"].tolist() == [*effects.level_means["temp"], effects.delta["temp"], 1]
    assert "y-sn-contributions" in result.figures()


@pytest.mark.parametrize("confirm", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_run_advises_the_best_setting_that_it_evaluated(seed, confirm):
    table, seen = np.random.default_rng(seed).uniform(1, 20, (3,) * (2 + seed % 3)), []

    def model(**levels):
        seen.append(table[tuple(levels.values())])
        return seen[-1]

    control = {name: [0, 1, 2] for name in "abcd"[: table.ndim]}
    study = {"control": control, "responses": {"y": "minimize"}, "analysis": {"confirm": confirm}}
    advice = studies.run(study, model).responses["y"].advice
    assert table[tuple(advice.setting.values())] == min(seen) == advice.expected["mean"]
    assert (advice.verdict, advice.intervals["mean"]) == ("adopt", (min(seen), min(seen)))


def test_the_readings_of_an_exact_model_stay_exact_when_analysed_again(tmp_path):
    first = studies.run({"control": GRID, "responses": {"y": "minimize"}}, lambda a, b: (a * b) % 4)
    again = studies.analyze(first.save(tmp_path).with_name("readings.csv"))
    assert again.responses["y"].advice.intervals["mean"] == (0, 0)


def test_run_corrects_a_setting_until_it_is_on_target():
    control = {"a": [1.0, 2.0, 3.0], "b": [1.0, 2.0, 3.0]}
    study = {"control": control, "noise": {"n": [-1, 1]}}
    study["responses"] = {"y": {"goal": "target", "target": 14}}
    advice = studies.run(study, lambda a, b, n: 2 * a**2 + b + n * b / 10).responses["y"].advice
    assert (advice.verdict, advice.on_target) == ("adopt", True)
    assert advice.expected["mean"] == pytest.approx(14, abs=0.2)


def test_a_simulated_setting_is_forecast_at_its_own_value():
    line = {"kind": "transfer_line", "stations": 3, "process_time": 1.0}
    control = {"buffers[1]": [0, 2], "buffers[2]": [0, 2]}
    study = {"model": line | {"buffers": 0, "method": "simulation", "parts": 5_000}}
    study |= {"control": control, "responses": {"throughput": "larger"}}
    advice = studies.run(study).responses["throughput"].advice
    exact = studies.evaluate({"model": line | {"buffers": 2}}).evaluation.value("throughput")
    low, high = advice.intervals["mean"]
    assert (advice.verdict, low < exact < high, high - low < 0.02) == ("adopt", True, True)


def test_a_simulation_that_is_run_afresh_keeps_its_effects():
    loop = {"kind": "pallet_loop", "stations": 3, "pallets": 5, "buffers": 4, "slots": 2_000}
    control = {"down_probability[1]": [0.05, 0.5], "defect_rate[2]": [0.0, 0.1]}
    control |= {"buffers[1]": [4, 5], "buffers[2]": [4, 5]}
    study = {
        "model": loop | {"down_probability": 0.1, "method": "simulation"},
        "control": control,
        "design": {"inner": "L8"},
        "responses": {"throughput": "maximize"},
    }
    finding = studies.run(study).responses["throughput"]
    assert finding.advice.free == ("buffers[1]", "buffers[2]")
    worse = dict(zip(control, [0.5, 0.1, 5, 4], strict=True))
    truth = studies.evaluate(study, changes=worse | {"method": "exact"}).evaluation
    low, high = finding.adviser.fitted.at(worse).interval("mean")
    assert low < truth.value("throughput") < high < low + 0.05


def test_simulation_noise_is_checked_when_an_interaction_is_fitted():
    line = {"kind": "transfer_line", "stations": 3, "process_time": 1.0, "buffers": 1}
    study = {
        "model": line | {"method": "simulation", "parts": 1_000},
        "control": {
            "buffers[1]": [0, 3],
            "swap": {"one": {"process_time": [1, 1, 0.5]}, "two": {"process_time": [0.5, 1, 1]}},
        },
        "design": {"interactions": ["buffers[1]:swap"]},
        "responses": {"throughput": "maximize"},
    }
    study["control"]["buffers[1]"] = [0, 1]
    assert "swap = two is not significantly different" in " ".join(
        studies.run(study).all_warnings()
    )


@pytest.mark.parametrize("shared", [True, False])
def test_a_random_function_without_effects_is_not_adopted(shared):
    def model(a, b, seed):
        return np.random.default_rng(seed if shared else [seed, a, b]).normal(50, 1)

    for seed in range(6):
        study = {"seed": seed, "control": GRID, "design": {"repeats": 3}}
        advice = studies.run(study | {"responses": {"y": "maximize"}}, model).responses["y"].advice
        assert advice.verdict in ("inconclusive", "reject")
        assert advice.intervals["mean"][1] - advice.intervals["mean"][0] > 0.3


def test_a_random_function_with_effects_is_adopted():
    def model(a, b, seed):
        return np.random.default_rng(seed).normal(50 + 2 * a - b, 1)

    study = {"control": GRID, "design": {"repeats": 3}, "responses": {"y": "larger"}}
    advice = studies.run(study, model).responses["y"].advice
    assert (advice.verdict, advice.setting) == ("adopt", {"a": 3, "b": 1})


def test_a_try_that_fails_is_a_warning_and_not_a_failed_run():
    def model(a, b):
        return {1: 1, 2: 2, 3: 3}[a] + b

    study = {"control": GRID, "responses": {"y": "maximize"}}
    result = studies.run(study | {"analysis": {"current": {"a": 1.5, "b": 1}}}, model)
    assert result.complete
    assert "a = 1.5, b = 1 was tried too, and failed" in " ".join(result.warnings)


def test_the_compromise_of_a_model_is_evaluated_and_judged():
    study = {"control": GRID | {"c": [1, 2, 3]}, "responses": {"y": "maximize", "z": "minimize"}}
    result = studies.run(study, lambda a, b, c: {"y": 3 * a + b, "z": a + 2 * c})
    advice = result.to_json()["compromise"]["advice"]
    assert (advice["verdict"], advice["setting"]) == ("adopt", {"a": 3, "b": 3, "c": 1})
    assert advice["expected"] == {"y": {"mean": 12}, "z": {"mean": 5}}
    assert result.compromise_confirmation["z"].held


@pytest.mark.parametrize("seed", range(4))
def test_a_response_of_pure_noise_does_not_move_the_compromise(write, seed):
    rng, rows = np.random.default_rng(seed), ["a,b,y,z"]
    for a, b in [(a, b) for a in (1, 2, 3) for b in (1, 2, 3)] * 3:
        rows.append(f"{a},{b},{rng.normal(10 + a + b, 0.1):.3f},{rng.normal(5, 1):.3f}")
    sheet, columns = write("runs.csv", "\n".join(rows)), studies.Columns(responses=("y", "z"))
    result = studies.analyze(sheet, "maximize", columns=columns)
    assert (result.compromise.setting, result.compromise.ignored) == ({"a": 3, "b": 3}, ("z",))
    assert result.compromise_advice.verdict == "confirm"
    check = write("check.csv", "a,b,y,z\n3,3,16.1,4.2\n3,3,15.9,5.5\n3,3,16.0,5.1")
    after = studies.analyze(sheet, "maximize", columns=columns, confirmation=check)
    assert after.compromise_advice.verdict == "adopt"


def two_responses(a, b, c):
    return {"p": 42 + 0.08 * a, "q": 15 + 0.05 * c}


@pytest.mark.parametrize(
    ("q", "best"), [("larger", 300), ({"goal": "target", "target": 22.5}, 150)]
)
def test_a_compromise_reaches_a_target_between_levels_at_no_cost_to_the_other(write, q, best):
    rng, levels = np.random.default_rng(0), [100, 200, 300]

    def sheet(name, settings):
        rows = [
            [*setting, *(rng.normal(mean, 0.2) for mean in two_responses(*setting).values())]
            for setting in settings
            for _ in range(3)
        ]
        return write(name, "\n".join(",".join(map(str, row)) for row in [[*"abcpq"], *rows]))

    array = [
        (a, b, levels[(i + j) % 3]) for i, a in enumerate(levels) for j, b in enumerate(levels)
    ]
    given = (sheet("runs.csv", array), [{"goal": "target", "target": 54}, q])
    columns = studies.Columns(control=("a", "b", "c"), responses=("p", "q"))
    advice = studies.analyze(*given, columns=columns).compromise_advice
    assert (advice.verdict, advice.on_target) == ("confirm", True)
    assert (advice.setting["a"], advice.setting["c"]) == pytest.approx((150, best), abs=4)
    fresh = sheet("fresh.csv", [(150, 200, best)])
    options = studies.SheetOptions(keep_levels=True)
    after = studies.analyze(*given, columns=columns, confirmation=fresh, options=options)
    assert after.compromise_advice.verdict == "adopt"


def test_a_model_is_brought_to_two_targets_at_once():
    def curved(a, b, c, n):
        return {"p": (a / 100) ** 2 + 0.01 * n, "q": (c / 100) ** 3 + 0.02 * n}

    targets = {"p": {"goal": "target", "target": 2.25}, "q": {"goal": "target", "target": 15.625}}
    control = {name: [100.0, 200.0, 300.0] for name in "abc"}
    study = {"control": control, "noise": {"n": [-1, 1]}, "responses": targets}
    advice = studies.run(study, curved).compromise_advice
    assert advice.verdict == "adopt"
    assert (advice.setting["a"], advice.setting["c"]) == pytest.approx((150, 250), abs=3)
