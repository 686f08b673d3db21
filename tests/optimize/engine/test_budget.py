"""What a search spends: trials, runs that the inputs alone rule out, and run lengths."""

from types import SimpleNamespace

import numpy as np
import pytest

from robustline.models import Description, Evaluation, Evaluator, find_model
from robustline.models.function import FunctionEvaluator
from robustline.optimize import search
from robustline.optimize.engine import timing

UNIT = {"from": 0.0, "to": 1.0}


def outside(x=5.0, z=5.0):
    """Its current setting is in none of the spaces below."""
    return 1 + float(np.sum((np.asarray(x) - 0.3) ** 2)) + (z - 0.6) ** 2


def test_a_current_setting_outside_a_continuous_range_is_compared_with_but_cannot_win():
    model = FunctionEvaluator(lambda x=5.0: x)
    result = search(model, vary={"x": UNIT}, maximize="y", trials=12)
    assert result.best == {"x": 1}
    assert result.gains[["value", "gain"]].values.tolist() == [[5, -4]]


@pytest.mark.parametrize("strategy", ["auto", "optuna"])
@pytest.mark.parametrize("trials", [8, 30])
@pytest.mark.parametrize(
    "vary", [{"x": UNIT, "z": UNIT}, {"x": {"max_total": 40, "size": 3}, "z": [0, 1]}]
)
def test_trials_cover_every_run_of_a_users_exact_model(recorded, vary, trials, strategy):
    model = recorded(outside)
    result = search(model, vary=vary, minimize="y", trials=trials, strategy=strategy)
    runs = [tuple(setting.items()) for setting in model.settings]
    assert len(set(runs)) == len(runs) == result.evaluations <= trials
    least = min(outside(**setting) for setting in model.settings if setting)
    assert result.objective == least or (strategy == "optuna" and result.warnings)
    assert result.gains["against"][0] == "current setting"


def test_the_winner_is_not_run_again_for_its_other_measures():
    runs = []

    class Slow(Evaluator):
        measure_names = ("cost", "scrap")

        def describe(self, setting):
            return Description(inputs=setting, exact=True)

        def evaluate(self, settings, *, seed, measures=None):
            runs.extend(settings)
            values = (dict.fromkeys(measures or self.measure_names, s["n"]) for s in settings)
            return [Evaluation(measures=one, method="own", exact=True) for one in values]

    result = search(Slow(), vary={"n": [1, 2]}, minimize="cost")
    assert (result.measures, len(runs)) == ({"cost": 1, "scrap": 1}, 2)


def test_covering_the_space_comes_before_the_gain(recorded):
    model = recorded(outside)
    result = search(model, vary={"x": [0, 1, 2]}, minimize="y", trials=3)
    assert result.proven and len(model.settings) == 3 and result.gains.empty
    assert "No trial was left for the current setting" in result.warnings[0]


def test_only_confirmation_comes_on_top_for_a_users_random_model(recorded):
    model, labels = recorded(lambda x, seed: x + np.random.default_rng(seed).normal()), []
    result = search(model, vary={"x": UNIT}, minimize="y", trials=15, progress=labels.append)
    assert sum(len(batch) for _, batch, _ in model.requests[:-10]) == 15
    assert result.evaluations <= 15 + 4 * 10
    stages = [label for label in labels if "(" not in label]
    assert stages == ["Search", "Confirmation"]


def test_an_optimum_is_not_called_flat_for_the_few_points_that_the_budget_reached():
    model = FunctionEvaluator(lambda n=0: 1000 + n)
    vary = {"n": {"from": 0, "to": 10**6}}
    result = search(model, vary=vary, minimize="y", trials=14, strategy="optuna_refined")
    assert "n from 0 to" in result.flatness
    assert not result.flat


@pytest.mark.parametrize("options", [{}, {"strategy": "optuna", "trials": 30}])
def test_what_the_inputs_alone_rule_out_is_not_run(recorded, options):
    model = recorded(lambda a, b, most=12: a * b)
    vary = {"a": {"from": 1, "to": 12}, "b": {"from": 1, "to": 12}}
    result = search(model, vary=vary, maximize="y", subject_to=["a + b <= most"], **options)
    assert all(setting["a"] + setting["b"] <= 12 for setting in model.settings)
    assert result.objective >= 35
    assert options or (result.proven and result.evaluations == 66)


def test_where_the_inputs_rule_out_everything_the_nearest_miss_is_run(recorded):
    model = recorded(lambda a: a)
    result = search(model, vary={"a": [3, 2, 4]}, maximize="y", subject_to=["a <= 1"])
    assert (result.feasible, result.objective, model.settings) == (False, 2, [{"a": 2}])


LOOP = {"buffers": [2, 2, 2], "down_probability": 0.1, "defect_rate": 0.05, "pallets": 4}


def test_the_cost_of_a_simulation_follows_its_precision():
    loop = find_model("pallet_loop")(**LOOP, method="simulation")
    reached = loop.solve(precision=3e-4).details["slots"]
    ratio = loop.describe({"precision": 3e-4}).seconds / loop.describe({"slots": reached}).seconds
    assert 1 / 3 <= ratio <= 3
    assert loop.screening({"precision": 3e-4}, 0.1) == loop.screening({}, 0.1)


def test_a_models_own_precision_does_not_lengthen_the_runs_of_the_search():
    lengths = set()

    class RecordingLine(find_model("transfer_line")):
        def evaluate(self, settings, **options):
            outcomes = super().evaluate(settings, **options)
            lengths.update(outcome.details.get("parts") for outcome in outcomes)
            return outcomes

    stations = {"stations": 2, "process_time": 1.0, "mtbf": 1000, "mttr": 100}
    line = RecordingLine(**stations, method="simulation", precision=0.001)
    search(line, vary={"buffers": [[1], [5]]}, maximize="throughput")
    # That precision takes millions of parts on this line. The finalists are solved exactly.
    assert max(lengths - {None}) < 500_000


def test_a_limit_in_seconds_shortens_the_confirmation_too():
    work = []

    class RecordingLine(find_model("transfer_line")):
        def evaluate(self, settings, **options):
            work.extend(self.describe(setting).seconds for setting in settings)
            return super().evaluate(settings, **options)

    line = RecordingLine(stations=9, process_time=1.0, mtbf=100, mttr=10, parts=2_000)
    search(line, vary={"buffers": [[5] * 8, [6] * 8]}, maximize="throughput", seconds=1)
    assert sum(work) < 1


def test_long_work_is_announced_before_it_starts(caplog):
    said = []

    class Slow(FunctionEvaluator):
        def describe(self, setting):
            return Description(inputs=setting, exact=True, seconds=600)

    model = Slow(lambda n: said.append(caplog.text) or n)
    search(model, vary={"n": {"from": 1, "to": 30}}, minimize="y")
    assert "The search will take up to about 5 hours" in said[0]


def test_a_model_of_unknown_cost_is_announced_once_its_pace_is_known(caplog, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(timing, "time", SimpleNamespace(monotonic=lambda: clock[0]))

    def model(n):
        clock[0] += 600
        return n

    search(FunctionEvaluator(model), vary={"n": {"from": 1, "to": 31}}, minimize="y")
    assert caplog.messages == [
        "The other 30 evaluations of the search will take up to about 5 hours."
    ]
