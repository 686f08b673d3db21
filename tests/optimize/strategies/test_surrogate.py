"""The surrogate's decisions, on models whose optimum is known."""

import math

import numpy as np
import optuna
import pytest

from robustline.models import ModelError
from robustline.models.function import FunctionEvaluator
from robustline.optimize import SearchError, search

UNIT = {"from": 0.0, "to": 1.0}


def noise(seed, *setting):
    return np.random.default_rng([seed, *(round(1e6 * value) for value in setting)]).normal()


def test_choices_whole_numbers_and_reals_are_searched_together_in_batches(recorded):
    def cost(tool, passes, speed):
        least, best_speed = {"steel": (2, 0.2), "carbide": (1, 0.7), "ceramic": (1.5, 0.4)}[tool]
        return least + 5 * (speed - best_speed) ** 2 + 0.1 * (passes - 4) ** 2

    model = recorded(cost)
    vary = {"tool": ["steel", "carbide", "ceramic"], "passes": {"from": 1, "to": 30}, "speed": UNIT}
    result = search(model, vary=vary, minimize="y", trials=40)
    assert result.strategy == "surrogate"
    assert result.best == {"tool": "carbide", "passes": 4, "speed": pytest.approx(0.7, abs=0.01)}
    assert len(model.requests) <= 22


def test_a_split_is_searched_by_its_entries():
    model = FunctionEvaluator(lambda x: float(np.square(np.array(x) - [5, 20, 12, 3]).sum()))
    result = search(model, vary={"x": {"total": 40, "size": 4}}, minimize="y", trials=50)
    assert (result.strategy, result.best) == ("surrogate", {"x": (5, 20, 12, 3)})


@pytest.mark.parametrize("error", [ModelError, ZeroDivisionError])
def test_it_learns_to_keep_out_of_where_the_model_fails(error):
    def model(a, b):
        if a + b > 1:
            raise error("too much")
        return (a - 0.6) ** 2 + (b - 0.3) ** 2

    result = search(FunctionEvaluator(model), vary={"a": UNIT, "b": UNIT}, minimize="y", trials=36)
    assert result.objective < 1e-3
    assert result.failures["count"].sum() < 14


def test_a_model_that_fails_almost_everywhere_is_still_searched():
    def model(a, b):
        return math.sqrt(0.15 - a) + b

    result = search(FunctionEvaluator(model), vary={"a": UNIT, "b": UNIT}, minimize="y", trials=40)
    assert result.feasible and result.objective < 0.3


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_units_of_the_objective_do_not_matter(scale):
    model = FunctionEvaluator(lambda a, b: scale * (3 + (a - 0.2) ** 2 + (b - 0.7) ** 2))
    result = search(model, vary={"a": UNIT, "b": UNIT}, minimize="y", trials=20)
    assert tuple(result.best.values()) == pytest.approx((0.2, 0.7), abs=0.01)


def test_a_constant_model_is_no_error():
    model = FunctionEvaluator(lambda a, seed: 1.0)
    assert search(model, vary={"a": UNIT}, minimize="y", trials=12).objective == 1


def test_what_the_inputs_alone_rule_out_is_not_proposed(recorded):
    model = recorded(lambda a, b: a * b)
    options = {"subject_to": ["a + 2*b <= 1"], "trials": 24}
    result = search(model, vary={"a": UNIT, "b": UNIT}, maximize="y", **options)
    assert all(one["a"] + 2 * one["b"] <= 1 + 1e-9 for one in model.settings[:12])
    assert result.objective == pytest.approx(0.125, abs=1e-3)


def test_a_rare_large_loss_is_not_warped_away():
    """The median is best at 1, and the mean at 0.25."""

    def model(x, seed):
        return -x + (20 * x**2 if np.random.default_rng(seed).random() < 0.1 else 0)

    result = search(FunctionEvaluator(model), vary={"x": UNIT}, minimize="y", trials=900)
    assert result.best["x"] == pytest.approx(0.25, abs=0.15)


def test_under_a_noisy_constraint_the_winner_meets_it_as_often_as_its_interval_says():
    def model(a, b, seed):
        return {"cost": a + 2 * b, "strength": a * b + 0.02 * noise(seed, a, b)}

    options = {"minimize": "cost", "subject_to": ["strength >= 0.2"], "trials": 45}
    strengths = []
    for seed in range(4):
        best = search(
            FunctionEvaluator(model), vary={"a": UNIT, "b": UNIT}, seed=seed, **options
        ).best
        strengths.append(best["a"] * best["b"])
        assert best["a"] + 2 * best["b"] < 1.12 * math.sqrt(1.6)
    weakest, *others = sorted(strengths)
    assert weakest > 0.19 and min(others) > 0.205


@pytest.mark.parametrize("random", [False, True])
def test_its_trials_are_saved_for_optunas_dashboard(tmp_path, random):
    def exact(a, kind):
        return (a - 0.3) ** 2 + len(kind)

    model = FunctionEvaluator((lambda a, kind, seed: exact(a, kind)) if random else exact)
    file, vary = tmp_path / "optuna.db", {"a": UNIT, "kind": ["x", "yy"]}
    search(model, vary=vary, minimize="y", trials=14, storage=file)
    trials = optuna.load_study(study_name="robustline", storage=f"sqlite:///{file}").trials
    assert len(trials) == 14
    assert all(trial.value == pytest.approx(exact(**trial.params)) for trial in trials)


def test_several_objectives_are_refused_by_name():
    model = FunctionEvaluator(lambda a: {"f": a, "g": -a})
    with pytest.raises(SearchError, match="one objective"):
        search(model, vary={"a": UNIT}, minimize=["f", "g"], strategy="surrogate")


def test_a_forbidden_setting_is_not_proposed_once_an_allowed_one_is_known(recorded):
    model = recorded(lambda a, b, seed: a + b + np.random.default_rng(seed).normal())
    vary = {name: {"from": 0, "to": 30} for name in "ab"}
    options = {"subject_to": ["a + b <= 2"], "strategy": "surrogate", "trials": 40}
    result = search(model, vary=vary, maximize="y", **options)
    later = model.settings[len(model.requests[0][1]) + len(model.requests[1][1]) :]
    totals = [one["a"] + one["b"] for one in later]
    assert result.feasible and max(totals[totals.index(min(totals)) :]) <= 2
