import math

import numpy as np
import pytest

from robustline.models.function import FunctionEvaluator
from robustline.optimize import search


def noise(seed, *keys):
    return np.random.default_rng([seed, *keys]).normal()


def test_the_winner_of_pure_noise_is_not_biased_upwards():
    model = FunctionEvaluator(lambda n, seed: noise(seed, n))
    vary = {"n": {"from": 1, "to": 30}}
    options = {"vary": vary, "maximize": "y", "trials": 30, "strategy": "exhaustive"}
    results = [search(model, seed=s, **options) for s in range(60)]
    # The best of 30 single runs averages 2.0. The standard error here is 0.04.
    assert abs(np.mean([result.objective for result in results])) < 0.13
    assert sum(abs(result.objective) <= result.half_width for result in results) >= 52
    assert sum("not significantly different from" in " ".join(r.warnings) for r in results) >= 55


def test_the_reported_value_comes_from_seeds_that_chose_nothing(recorded):
    model = recorded(lambda n, seed: n + noise(seed, n))
    result = search(model, vary={"n": [1, 50, 100]}, maximize="y")
    seeds = [seed for seed, _, _ in model.requests]
    assert not set(seeds[-10:]) & set(seeds[:-10])
    values = [100 + noise(seed, 100) for seed in seeds[-10:]]
    assert result.objective == result.measures["y"] == pytest.approx(np.mean(values))
    assert result.half_width == pytest.approx(2.262157 * np.std(values, ddof=1) / math.sqrt(10))


def test_common_random_numbers_separate_close_candidates(replicated):
    model = replicated(lambda rng, n: {"y": rng.normal(10 + n / 1000, 1, 8)})
    result = search(model, vary={"n": [1, 2, 3]}, maximize="y", current={"n": 1})
    assert result.best == {"n": 3}
    assert result.half_width > 0.1
    assert result.runners_up["difference"].tolist() == pytest.approx([-0.001, -0.002])
    assert result.runners_up["distinct"].all()
    (gain,) = result.gains.to_dict("records")
    assert (gain["gain"], gain["half_width"]) == pytest.approx((0.002, 0), abs=1e-9)


def test_a_stated_precision_is_reached(replicated):
    model = replicated(lambda rng, n: {"y": rng.normal(10 + n, 1, 8)})
    result = search(model, vary={"n": [1, 2]}, maximize="y", precision=0.007)
    assert 0.002 < result.half_width / result.objective <= 0.007


def test_a_noisy_constraint_really_holds_and_little_is_given_away(replicated):
    model = replicated(lambda rng, n: {"y": rng.normal(n, 20, 8)})
    options = {"vary": {"n": {"from": 70, "to": 129}}, "minimize": "n", "subject_to": ["y >= 100"]}
    results = [search(model, seed=seed, trials=18, **options) for seed in range(12)]
    assert all(result.feasible for result in results)
    assert sum(result.best["n"] < 100 for result in results) <= 1
    assert np.mean([result.best["n"] for result in results]) < 112


def test_a_constraint_too_close_to_call_is_said_to_be(replicated):
    model = replicated(lambda rng, n: {"y": np.array([99.0, 101.5])})
    result = search(model, vary={"n": [1, 2]}, minimize="n", subject_to=["y >= 100"])
    assert result.constraints[["holds", "certain"]].values.tolist() == [[True, False]]
    assert any("not certain" in warning for warning in result.warnings)


def test_profiles_of_single_random_runs_claim_no_precision():
    model = FunctionEvaluator(lambda n, seed: 1000 + noise(seed, n))
    result = search(model, vary={"n": {"from": 1, "to": 150}}, maximize="y", trials=30)
    assert result.profiles.query("not winner")["half_width"].isna().all()
    assert not result.flat
    assert "too noisy" in result.flatness


def test_a_continuous_input_keeps_a_safe_distance_from_a_noisy_bound(replicated):
    model = replicated(lambda rng, x: {"y": rng.normal(x, 1, 8)})
    options = {"vary": {"x": {"from": 0.0, "to": 200.0}}, "subject_to": ["y >= 100"]}
    for seed in range(3):
        result = search(model, minimize="x", seed=seed, trials=30, **options)
        assert result.constraints[["holds", "certain"]].all(axis=None)
        assert 100 <= result.best["x"] < 101.5
