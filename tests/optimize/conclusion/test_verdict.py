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
    results = [search(model, vary={"n": [1, 2, 3]}, maximize="y", seed=s) for s in range(40)]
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
