import numpy as np
import pandas as pd
import pytest

from robustline.models import Evaluation, Evaluator
from robustline.studies import StudyError, Workers, analyze, design, evaluate, optimize, run

LINE = {"kind": "transfer_line", "stations": 3, "process_time": 1.0}


def test_the_demo_finds_the_long_run_figures(cli):
    found = cli("run", "buffer-experiment-1", "--json").json["responses"]
    assert found["throughput"]["best"] == {"buffer_rule": "uniform"}
    assert found["stock"]["best"] == {"buffer_rule": "increasing"}
    means = found["throughput"]["mean"]["level_means"]["buffer_rule"]
    assert list(means.values()) == pytest.approx(
        [0.5702, 0.5296, 0.5292, 0.5163, 0.5367], abs=0.003
    )
    assert all(0 < own["half_width"] < 0.003 for own in found["throughput"]["runs"])


def test_two_step_examples_land_on_their_targets():
    volts = run("circuit").responses["volts"]
    assert volts.analysis.two_step.factor == "ratio"
    assert volts.confirmation.checks["mean"].observed == pytest.approx(12, abs=0.1)
    cell = run("load-cell").responses["millivolts"]
    assert cell.analysis.recommended.setting == {
        "bridge": "full",
        "lead_metres": 1,
        "amplifier": 250,
    }
    assert cell.confirmation.checks["slope"].observed == pytest.approx(10, abs=0.05)


def test_every_kind_of_noise_reaches_the_model():
    study = {
        "model": {"fixed": 10.0},
        "control": {"r": [100, 200], "kit": {"small": {"a": 1, "b": 2}, "big": {"a": 3, "b": 4}}},
        "noise": {
            "r": {"tolerance": "5%"},
            "fixed": {"tolerance": 1, "levels": 2},
            "u": {"from": 0, "to": 1},
        },
        "design": {"outer_runs": 4},
        "responses": dict.fromkeys(("r_seen", "fixed_seen", "u_seen", "ab"), "maximize"),
    }
    table = run(
        study,
        lambda r, fixed, u, a, b: {"r_seen": r, "fixed_seen": fixed, "u_seen": u, "ab": a * b},
    ).readings
    assert sorted(table.r_seen.unique()) == pytest.approx([95, 100, 105, 190, 200, 210])
    assert sorted(table.fixed_seen.unique()) == [9, 11]
    assert sorted(np.floor(4 * table.u_seen.unique())) == [0, 1, 2, 3]
    assert table.groupby("kit", observed=True).ab.mean().to_dict() == {"small": 2, "big": 12}


def test_lists_as_levels_come_back_as_lists():
    study = {
        "model": LINE,
        "control": {"buffers": [[0, 0], [2, 2]]},
        "responses": {"busy[2]": "maximize"},
    }
    found = run(study).to_json()["responses"]["busy[2]"]
    assert found["best"] == {"buffers": [2, 2]}
    assert found["mean"]["level_means"]["buffers"]["[0, 0]"] == pytest.approx(22 / 39)


def test_replicates_and_the_confirmation_get_fresh_seeds_and_runs_share_one():
    calls = []

    def model(a, seed):
        calls.append((a, seed))
        return a + seed % 7 / 100

    study = {
        "seed": 5,
        "control": {"a": [1, 2]},
        "design": {"replicates": 2},
        "responses": {"y": "maximize"},
    }
    run(study, model, workers=Workers(jobs=1))
    assert calls[:2] == [(1, 5), (2, 5)]
    assert len({seed for _, seed in calls}) == 4


def test_failed_evaluations_are_reported_and_the_rest_analysed(cli, write, tmp_path):
    write("m.py", "def f(a, b):\n    return a + b + 0 / (a * b - 9)\n")
    study = '[model]\npython = "m.py:f"\n[control]\na = [1, 2, 3]\nb = [1, 2, 3]\n'
    done = cli("run", write("s.toml", study + '[responses]\ny = "minimize"\n'), "--json")
    assert done.status == 1
    assert [(f["run"], "ZeroDivision" in f["cause"]) for f in done.json["failures"]] == [(9, True)]
    y = done.json["responses"]["y"]
    assert y["mean"]["level_means"]["a"] == pytest.approx({"1": 3, "2": 4, "3": 5})
    assert "ZeroDivision" in (tmp_path / "s-results/report.html").read_text("utf-8")


def test_a_model_that_always_fails_still_gets_a_report():
    result = run({"control": {"a": [1, 2]}, "responses": {"y": "larger"}}, lambda a: float("nan"))
    assert (result.complete, result.responses, len(result.tables()["failures"])) == (False, {}, 2)


class Noisy(Evaluator):
    """Levels 1 and 2 are nearly equal, and 3 is clearly worse."""

    def evaluate(self, settings, *, seed, measures=None):
        outcomes = []
        for setting in settings:
            noise = np.random.default_rng(setting["a"]).normal(size=16)
            y = {1: 10.0, 2: 9.9, 3: 5.0}[setting["a"]] + noise - noise.mean()
            outcomes.append(
                Evaluation(measures={"y": y.mean()}, method="toy", replications={"y": tuple(y)})
            )
        return outcomes


def test_a_winner_within_the_simulation_noise_is_flagged():
    result = run({"control": {"a": [1, 2, 3]}, "responses": {"y": "larger"}}, Noisy())
    assert (
        result.responses["y"]
        .warnings[0]
        .startswith("For y, a = 1 is not significantly different from 2.")
    )


def test_nothing_is_evaluated_until_every_run_is_valid():
    calls = []
    study = {"control": {"a": [1, 2]}, "responses": {"y": "nominal"}}
    with pytest.raises(StudyError, match="needs 2 readings"):
        run(study, lambda a: calls.append(a))
    assert not calls
    with pytest.raises(StudyError, match=r"refuses run 2 \(buffers = -1\).*buffer 1"):
        run({"model": LINE, "control": {"buffers": [1, -1]}, "responses": {"stock": "smaller"}})


def test_derive_takes_its_own_factors_and_lets_the_others_through(cli, write):
    write("lines.py", "def line(size):\n    return {'stations': {'short': 2, 'long': 3}[size]}\n")
    study = write(
        "s.toml",
        """
        [model]
        kind = "transfer_line"
        derive = "lines.py:line"
        process_time = 1.0
        [control]
        size = ["short", "long"]
        buffers = [0, 1]
        [responses]
        throughput = "maximize"
        """,
    )
    runs = run(study).to_json()["responses"]["throughput"]["runs"]
    assert [own["mean"] for own in runs[:3]] == pytest.approx([2 / 3, 3 / 4, 22 / 39])
    chosen = cli("evaluate", study, "--set", "size=long", "--set", "buffers=0", "--json").json
    assert chosen["measures"]["throughput"] == pytest.approx(22 / 39)


def test_evaluate_gives_half_widths_only_where_it_simulates():
    study = {"model": LINE | {"buffers": 0}}
    assert evaluate(study).to_json()["half_widths"] == {}
    simulated = evaluate(study, changes={"method": "simulation"}).to_json()
    error = simulated["measures"]["throughput"] - 22 / 39
    assert abs(error) < 2 * simulated["half_widths"]["throughput"]
    assert len(simulated["half_widths"]["busy"]) == 3


def test_a_robust_search_uses_the_outer_array_and_the_goal():
    study = {
        "noise": {"drift": [-1.0, 1.0]},
        "responses": {"y": {"goal": "target", "target": 4}},
        "search": {"maximize": "sn(y)", "vary": {"x": {"from": 1, "to": 8}}},
    }
    found = optimize(study, lambda x, drift: x + drift * x).to_json()
    assert (found["best"], found["proven"]) == ({"x": 2}, True)
    assert found["objective"] == pytest.approx(-10 * np.log10(8))


@pytest.mark.parametrize("command", [run, optimize])
def test_buffer_vectors_reach_the_simulator_together_and_for_throughput_only(command, monkeypatch):
    from robustline.models.transfer_line.departures import Departures

    sent, send = [], Departures.send

    def spy(self, service, parts, lines, **tallies):
        sent.append((len(lines), any(tallies.values())))
        send(self, service, parts, lines, **tallies)

    monkeypatch.setattr(Departures, "send", spy)
    sizes = {"buffers[1]": [1, 2, 3, 4], "buffers[2]": [1, 2, 3, 4]}
    study = {
        "model": LINE | {"buffers": 1, "method": "simulation", "parts": 5_000},
        "control": sizes,
        "responses": {"throughput": "maximize"},
        "search": {"maximize": "throughput", "vary": sizes},
    }
    command(study, workers=Workers(jobs=1))
    assert (16, False) in sent


def test_an_infeasible_search_shows_the_nearest_miss_and_exits_with_1(cli, write):
    study = """
        model = { kind = "transfer_line", stations = 2, process_time = 1.0 }
        [search]
        minimize = "total_buffer"
        subject_to = ["throughput >= 0.99"]
        vary = { total_buffer = { from = 1, to = 5 } }
    """
    done = cli("optimize", write("s.toml", study))
    assert done.status == 1
    assert "Nearest miss  total_buffer = 5" in done.out


def test_an_own_array_and_the_error_df_of_replicates(write):
    write("mine.csv", "1,1,1\n2,2,1\n2,1,2\n1,2,2\n")
    study = '[control]\nA = ["a", "b"]\nB = [1, 2]\n[design]\ninner = "mine.csv"\nreplicates = 2\n'
    found = design(write("s.toml", study)).to_json()
    assert [own["A"] for own in found["runs"]] == ["a", "b", "b", "a"]
    assert (found["outer"], found["error_df"]) == (None, 5)


def test_a_setting_that_misses_the_target_is_not_to_be_adopted():
    study = {
        "control": {"a": [1, 2, 3], "b": [1, 2, 3]},
        "noise": {"n": [-1, 1]},
        "responses": {"y": {"goal": "nominal", "target": 20}},
    }
    result = run(study, lambda a, b, n: 10 * (1 + 0.01 * n * a * b))
    finding = result.responses["y"]
    assert finding.confirmation.held
    assert (finding.advice.verdict, finding.advice.on_target) == ("inconclusive", False)
    assert "misses the target of 20 by about 10" in " ".join(finding.advice.reasons)


def test_the_readings_that_run_writes_are_analysed_alike_with_no_flags(tmp_path):
    study = {
        "control": {"a": [1, 2], "b": ["x", "y"], "day": [1, 2]},
        "noise": {"a": {"tolerance": "5%"}},
        "design": {"blocks": ["day"], "replicates": 2, "interactions": ["a:b"]},
        "responses": {"y": "maximize"},
    }
    ran = run(study, lambda a, b, day: a * (b == "x") + day)
    for _ in range(2):  # Even without the list of its files, a report replaces its own readings.
        ran.save(tmp_path)
        (tmp_path / ".report-files.json").unlink()
    again = analyze(tmp_path / "readings.csv")
    for key in ("runs", "best", "mean"):
        assert again.to_json()["responses"]["y"][key] == ran.to_json()["responses"]["y"][key]
    assert "lack of fit" in again.warnings[0]


def test_derive_takes_fixed_inputs_and_changes_too(write):
    write("d.py", "def line(speed, stations):\n    return {'process_time': [1 / speed] * stations}")
    model = 'kind = "transfer_line"\nderive = "d.py:line"\nbuffers = 0\nspeed = 2\nstations = 2'
    study = write("s.toml", f"[model]\n{model}")
    assert evaluate(study).evaluation.value("throughput") == pytest.approx(2 * 2 / 3)
    changed = evaluate(study, changes={"speed": 3, "stations": 3})
    assert changed.evaluation.value("throughput") == pytest.approx(3 * 22 / 39)


class Oven(Evaluator):
    def __init__(self, offset):
        self.offset = offset

    def evaluate(self, settings, *, seed, measures=None):
        measured = ({"y": self.offset + setting["heat"]} for setting in settings)
        return [Evaluation(measures=own, method="oven", exact=True) for own in measured]


def annotated(offset) -> Oven:
    return Oven(offset)


@pytest.mark.parametrize(
    "entry",
    [Oven, annotated, lambda offset: Oven(offset), lambda offset, heat=0: offset + heat],
)
def test_an_entry_point_is_a_class_a_factory_or_a_function(monkeypatch, entry):
    monkeypatch.setattr("robustline.studies.definition.evaluators.find_model", lambda _: entry)
    study = {"model": {"kind": "oven", "offset": 10}}
    found = run(study | {"control": {"heat": [1, 2]}, "responses": {"y": "maximize"}})
    assert found.readings["y"].tolist() == [11, 12]
    unset = evaluate(study | {"control": {"heat": [0, 2]}}, changes={"offset": 7})
    assert unset.evaluation.value("y") == 7
    assert evaluate(study, changes={"heat": 5}).evaluation.value("y") == 15
    with pytest.raises(StudyError, match="ofset"):
        evaluate({"model": {"kind": "oven", "ofset": 10}})


def test_changes_reach_an_evaluator_that_is_passed_in():
    assert evaluate({}, Oven(1), changes={"heat": 5}).evaluation.value("y") == 6


def test_a_response_cannot_take_the_name_of_a_counter():
    with pytest.raises(StudyError, match="cannot be named 'run'"):
        run({"control": {"a": [1, 2]}, "responses": {"run": "larger"}}, lambda a: a)


def test_a_factor_that_only_reverses_a_noise_is_not_said_to_damp_it():
    study = {
        "control": {"flip": [-1, 1], "calm": [0, 1]},
        "noise": {"n": [-1, 1], "m": [-1, 1]},
        "responses": {"y": "maximize"},
    }
    result = run(study, lambda flip, calm, n, m: 5 * flip * n + calm * m)
    (section,) = (own for own in result.report().sections if own.title == "y: noise")
    assert section.blocks[0].text.startswith(
        "calm reduces the effect of noise most: m moves y by 0.000"
    )


def test_a_run_sheet_gives_sampled_noise_in_digits_that_can_be_set(tmp_path):
    planned = design({"control": {"a": [1, 2]}, "noise": {"room": {"from": 15, "to": 35}}})
    planned.write_sheet(tmp_path / "runs.csv")
    written = pd.read_csv(tmp_path / "runs.csv")["room"]
    assert sorted(written) == sorted(planned.table["room"].astype(float).round(2))
