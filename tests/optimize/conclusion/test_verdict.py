"""How a search ends: whether it converged, what it is compared with, and what to do."""

import numpy as np
import pytest

from robustline.models import find_model
from robustline.models.function import FunctionEvaluator
from robustline.optimize import search

WIDE = {"x": {"from": -2.0, "to": 2.0, "size": 6}}


def valley(x):
    x = np.array(x)
    return float((100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum())


@pytest.mark.parametrize("strategy", ["auto", "optuna", "optuna_refined", "transfers"])
def test_a_search_that_its_budget_cuts_short_says_so(strategy):
    result = search(
        FunctionEvaluator(valley), vary=WIDE, minimize="y", trials=20, strategy=strategy
    )
    assert (result.converged, result.verdict) == (False, "confirm")
    assert "still improving" in result.reasons[0]


@pytest.mark.parametrize(("strategy", "trials"), [("auto", 30), ("optuna_refined", 100)])
def test_a_search_that_has_arrived_is_adopted(strategy, trials):
    model = FunctionEvaluator(lambda x: (x - 0.3) ** 2)
    vary = {"x": {"from": 0.0, "to": 1.0}}
    result = search(model, vary=vary, minimize="y", trials=trials, strategy=strategy)
    assert (result.converged, result.verdict) == (True, "adopt")


def test_a_gain_within_the_noise_is_seldom_adopted():
    model = FunctionEvaluator(lambda seed, n=0: np.random.default_rng([seed, n]).normal())
    results = [
        search(model, vary={"n": [1, 2, 3]}, maximize="y", seed=s, trials=24) for s in range(40)
    ]
    assert sum(result.verdict == "inconclusive" for result in results) >= 35


def test_a_current_setting_that_breaks_a_constraint_is_no_baseline():
    model = FunctionEvaluator(lambda n=1: n)
    result = search(model, vary={"n": [1, 2, 3]}, minimize="y", subject_to=["y >= 2"])
    assert (result.verdict, result.baseline) == ("adopt", None)
    assert "The current setting breaks y >= 2." in result.reasons


def test_nothing_feasible_is_inconclusive():
    model = FunctionEvaluator(lambda n: n)
    result = search(model, vary={"n": [1, 2]}, minimize="y", subject_to=["y >= 3"])
    assert (result.verdict, result.converged) == ("inconclusive", True)


def test_the_even_split_is_the_least_one_that_meets_the_target():
    times = [0.7, 1.3, 1.25, 0.6]
    line = find_model("transfer_line")(process_time=times, mtbf=50, mttr=5, method="exact")
    options = {"minimize": "total_buffer", "subject_to": ["throughput >= 0.56"]}
    result = search(line, vary={"buffers": {"max_total": 14}}, **options)
    evens = ([n // 3 + (n % 3 > 1), n // 3 + (n % 3 > 0), n // 3] for n in range(15))
    least = next(sum(b) for b in evens if line.solve(buffers=b).value("throughput") >= 0.56)
    (row,) = result.gains.query("against == 'even split'").to_dict("records")
    assert (result.baseline, row["feasible"], row["value"]) == ("even split", True, least)
    assert row["gain"] == least - result.objective > 0


def near_a_bound(seed, n=2):
    """The current setting is the most profitable, and misses the bound by a hair."""
    return {"profit": n, "risk": 0.505 * n + np.random.default_rng([seed, n]).normal(0, 0.1)}


def test_a_current_setting_near_a_noisy_bound_is_neither_kept_nor_condemned():
    model = FunctionEvaluator(near_a_bound)
    options = {"vary": {"n": [1, 2]}, "maximize": "profit", "subject_to": ["risk <= 1"]}
    results = [search(model, **options, trials=20, seed=seed) for seed in range(40)]
    assert sum(result.verdict == "confirm" for result in results) >= 35
    assert sum("breaks" in " ".join(result.reasons) for result in results) <= 5


@pytest.mark.parametrize("maximize", ["a", ["a", "b"]])
def test_a_winner_is_not_adopted_over_a_better_current_setting_outside_the_ranges(maximize):
    model = FunctionEvaluator(lambda n=9: {"a": n, "b": 2 * n})
    result = search(model, vary={"n": [1, 2, 3]}, maximize=maximize)
    assert (result.verdict, result.baseline) == ("confirm", None)
    assert "outside" in result.reasons[0] and "outside the search" in result.warnings[0]


def test_a_front_is_adopted_beside_a_current_setting_that_is_only_different():
    model = FunctionEvaluator(lambda n=9: {"a": n, "b": -n})
    assert search(model, vary={"n": [1, 2, 3]}, maximize=["a", "b"]).verdict == "adopt"


@pytest.mark.parametrize("strategy", ["auto", "optuna_refined", "surrogate"])
def test_a_random_model_with_one_candidate_has_converged(strategy):
    model = FunctionEvaluator(lambda n, seed: np.random.default_rng(seed).normal())
    result = search(model, vary={"n": [1]}, maximize="y", strategy=strategy, trials=12)
    assert result.converged and result.best == {"n": 1}
