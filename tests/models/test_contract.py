"""What every evaluator promises, checked on each model, each method and each wrapper."""

import math
import pickle
import sys
from contextlib import ExitStack

import numpy as np
import pytest

from robustline.models import Evaluation, Failure, ModelError, find_model
from robustline.models.function import FunctionEvaluator
from robustline.studies.running import Command, PythonFile, managed

REWORK = dict.fromkeys(
    (
        *("setup_cost", "production_cost", "inspection_cost", "production_rate", "rework_rate"),
        *("holding_input", "holding_rework", "holding_output"),
    ),
    2.0,
)
# The fixed inputs, and an input with three valid values.
MODELS = {
    "transfer_line": (
        {"process_time": [1.0, 0.9, 1.1], "failure_rate": 0.01, "repair_rate": 0.1, "parts": 3000},
        ("buffers", [[1, 2], [0, 3], [4, 4]]),
    ),
    "inspection_loop": (
        {
            "service_rate": [1, 1.2],
            "defect_rate": 0.2,
            "inspection_rate": 0.5,
            "capacity": 3,
            "parts": 3000,
        },
        ("pallets", [2, 3, 5]),
    ),
    "rework_line": (
        REWORK
        | {"stations": 3, "inspection_speed": 9.0, "defect_rate": 0.1, "inspect_after": "last"},
        ("batch_size", [1, 4, 9]),
    ),
    "conwip_line": (
        {"process_time": [0.5, 0.4], "order_rate": 1.0, "backorder_limit": 2, "parts": 3000},
        ("cards", [2, 3, 5]),
    ),
    "pallet_loop": (
        {"down_probability": [0.1, 0.2, 0.1], "defect_rate": 0.1, "buffers": 3, "slots": 3000},
        ("pallets", [4, 5, 6]),
    ),
    "flow_line": (
        {"process_time": [1.0, 0.9, 1.1], "failure_rate": 0.01, "repair_rate": 0.1, "parts": 3000},
        ("buffers", [[1, 2], [0, 3], [4, 4]]),
    ),
}
SIMULATED = [kind for kind in MODELS if kind != "rework_line"]
CASES = [f"{kind}:{method.name}" for kind in MODELS for method in find_model(kind).methods]
CASES += ["events", "function", "python file", "command", "managed"]
SOURCE = """
import json, math, sys
def model(x, seed):
    return {"y": math.sqrt(x) + seed % 5, "z": x}
if __name__ == "__main__":
    print(json.dumps(model(float(sys.argv[1]), int(sys.argv[2]))))
"""


@pytest.fixture(params=CASES)
def case(request, tmp_path):
    """An evaluator, three good settings, and a bad one."""
    kind, _, method = request.param.partition(":")
    if method:
        fixed, (name, values) = MODELS[kind]
        yield find_model(kind)(method=method, **fixed), [{name: v} for v in values], {name: -1}
        return
    if kind == "events":  # The flow line above is a plain transfer line.
        own = {"crews": 1, "defect_rate": 0.1, "inspection_rate": 0.5, "buffers": 2}
        settings = [{"machines": m} for m in ([1, 2, 1], 1, 3)]
        yield find_model("flow_line")(**MODELS["flow_line"][0], **own), settings, {"machines": -1}
        return
    (tmp_path / "own.py").write_text(SOURCE, "utf-8")
    with ExitStack() as stack:
        if kind == "function":
            evaluator = FunctionEvaluator(lambda x, seed: {"y": math.sqrt(x) + seed % 5, "z": x})
        elif kind == "command":
            evaluator = Command([sys.executable, "own.py", "{x}", "{seed}"], folder=tmp_path)
        else:
            evaluator = PythonFile("own.py:model", folder=tmp_path)
        if kind == "managed":
            evaluator = stack.enter_context(managed(evaluator, folder=tmp_path / "out"))
        yield evaluator, [{"x": 1}, {"x": 4}, {"x": 9}], {"x": -1}


def same(one, other):
    np.testing.assert_equal(dict(one.measures), dict(other.measures))


def test_an_outcome_does_not_depend_on_its_batch_and_a_bad_setting_fails_alone(case):
    evaluator, settings, bad = case
    *mixed, failure, again = evaluator.evaluate([*settings[::-1], bad, settings[0]], seed=3)
    for setting, outcome in zip(settings, mixed[::-1], strict=True):
        same(outcome, evaluator.evaluate([setting], seed=3)[0])
    same(again, mixed[-1])
    assert isinstance(failure, Failure)
    assert failure.cause
    assert evaluator.evaluate([], seed=3) == []


def test_an_outcome_does_not_depend_on_the_measures_asked_for(case):
    evaluator, settings, _ = case
    (whole,) = evaluator.evaluate(settings[:1], seed=3)
    assert set(whole.measures) == set(evaluator.measure_names or whole.measures)
    lists = {name for name, value in whole.measures.items() if isinstance(value, tuple)}
    assert lists == set(evaluator.station_measures)
    for name, value in whole.measures.items():
        (part,) = evaluator.evaluate(settings[:1], seed=3, measures=[name])
        np.testing.assert_equal(part.measures[name], value)


def test_the_description_is_true(case):
    evaluator, settings, _ = case
    description = evaluator.describe(settings[0])
    one, other = (evaluator.evaluate(settings[:1], seed=seed)[0] for seed in (1, 2**63 - 1))
    main = next(iter(one.measures))
    assert (one.value(main) != other.value(main)) == description.random
    assert (one.exact, one.converged) == (description.exact, True)
    assert bool(one.replications) == (one.method == "simulation")
    if one.replications:
        assert one.samples(main).mean() == pytest.approx(one.value(main))
        assert one.half_widths[main] > 0


def test_evaluations_are_immutable_and_survive_pickling(case):
    evaluator, settings, _ = case
    (outcome,) = evaluator.evaluate(settings[:1], seed=1)
    assert isinstance(outcome, Evaluation)
    same(pickle.loads(pickle.dumps(outcome)), outcome)
    with pytest.raises(TypeError):
        outcome.measures["y"] = 0


@pytest.mark.parametrize("kind", MODELS)
def test_models_suggest_the_nearest_input_method_and_measure(kind):
    fixed, (name, values) = MODELS[kind]
    model = find_model(kind)(**fixed, **{name: values[0]})
    method, measure = model.methods[0].name, next(iter(model.measures))
    with pytest.raises(ModelError, match=f"Did you mean '{name}'"):
        model.solve(**{name[:-1]: 1})
    with pytest.raises(ModelError, match=f"Did you mean '{method}'"):
        model.solve(method=method[:-1])
    with pytest.raises(ModelError, match=f"Did you mean '{measure}'"):
        model.evaluate([{}], seed=1, measures=[measure[:-1]])
    assert model.solve().exact


def built(kind, **changes):
    fixed, (name, values) = MODELS[kind]
    return find_model(kind)(**fixed | {name: values[1]} | changes)


@pytest.mark.parametrize("kind", SIMULATED)
def test_a_seed_is_any_whole_number_in_range(kind):
    model = built(kind, method="simulation")
    same(model.solve(seed=np.int64(3)), model.solve(seed=3))
    for seed in (-1, 1.5, 2**63, None):
        with pytest.raises(ModelError, match="seed is"):
            model.solve(seed=seed)


@pytest.mark.parametrize("kind", SIMULATED)
def test_a_warmup_is_reported_and_can_be_given(kind):
    model = built(kind, method="simulation")
    chosen, cold = model.solve(), model.solve(warmup=0)
    same(model.solve(warmup=chosen.details["warmup"]), chosen)
    assert cold.details["warmup"] == 0
    assert cold.replications != chosen.replications


@pytest.mark.parametrize("kind", SIMULATED)
def test_a_simulation_beyond_memory_or_patience_is_refused(kind):
    model = built(kind, method="simulation", replications=10**5)
    with pytest.raises(ModelError, match="hours"):
        model.describe({model.inputs.length_input: 10**9})
    long = {name: v[0] if isinstance(v, list) else v for name, v in model.fixed.items()}
    with pytest.raises(ModelError, match="limit for 100 stations is 20,000"):
        model.describe(long | {"stations": 100})


@pytest.mark.parametrize("kind", ["transfer_line", "inspection_loop", "conwip_line"])
def test_many_short_runs_of_parts_warn_of_their_bias(kind):
    model = built(kind, method="simulation")
    assert any("biased" in text for text in model.solve(parts=200, replications=400).warnings)
    assert not model.solve().warnings


@pytest.mark.parametrize(
    ("kind", "inputs", "rate"),
    [
        ("transfer_line", {"process_time": [1, 2, 2], "buffers": 1}, 0.5),
        ("flow_line", {"process_time": [1, 2, 2], "buffers": 1}, 0.5),
        ("inspection_loop", {"service_rate": [1, 0.4, 0.4], "pallets": 3}, 0.4),
        (
            "conwip_line",
            {"process_time": [1, 4, 4], "cards": 2, "order_rate": 0.1, "backorder_limit": 0},
            0.25,
        ),
        ("pallet_loop", {"down_probability": [0.1, 0.2, 0.2], "buffers": 2, "pallets": 4}, 0.8),
    ],
)
def test_every_method_names_the_bottleneck_alike(kind, inputs, rate):
    model = find_model(kind)(names=["saw", "mill", "pack"], **inputs)
    for method in model.methods:
        details = model.solve(method=method.name).details
        assert (details["bottleneck"], details["bottleneck_name"]) == (2, "mill")
        assert (details["bottleneck_rate"], details["equally_slow"]) == (pytest.approx(rate), (3,))


@pytest.mark.parametrize("kind", MODELS)
def test_a_refusal_names_its_input(kind):
    _, (name, _) = MODELS[kind]
    (failure,) = built(kind).evaluate([{name: -1}], seed=1)
    assert pickle.loads(pickle.dumps(failure)).key == name
    with pytest.raises(ModelError) as caught:
        built(kind).solve(**{name: -1})
    assert caught.value.key == name


@pytest.mark.parametrize("kind", MODELS)
def test_a_picture_names_what_every_method_gives(kind):
    model = built(kind)
    assert (model.picture is not None) == (kind in ("transfer_line", "flow_line"))
    if model.picture is None:
        return
    for method in model.methods:
        found = model.solve(method=method.name)
        shares = np.array([found.measures[name] for name in model.picture.shares])
        assert shares.sum(axis=0) == pytest.approx(1, abs=0.01)
        assert len(found.measures[model.picture.stock]) == len(found.details[model.picture.places])


@pytest.mark.parametrize("kind", MODELS)
def test_the_usual_headings_are_declared(kind):
    usual = {
        "buffers": ("buffer size", "buffer capacity", "buffer after"),
        "process_time": ("cycle time", "processing time"),
        "mtbf": ("mean time between failures",),
        "mttr": ("mean time to repair",),
    }
    inputs = find_model(kind).inputs
    columns = inputs.station_columns()
    assert tuple(columns) == inputs.per_station()
    if kind == "flow_line":  # Its own columns are tried in the tests of sheets.
        kind, columns = "transfer_line", {name: columns[name] for name in usual}
    for name, column in columns.items():
        assert column.aliases == usual.get(name, ())
        assert column.per_buffer == ((kind, name) == ("transfer_line", "buffers"))
