"""Descent and refinement, against optima that are known."""

import math

import numpy as np
import pytest

from robustline.optimize import search

WEIGHTS = np.arange(1, 9)


def utility(x):
    return float(WEIGHTS @ np.log1p(x))


def greedy(enough, most=math.inf):
    """Adding the best unit each time is optimal for a sum of concave terms."""
    x = np.zeros(len(WEIGHTS), dtype=int)
    while not enough(x):
        x[np.argmax(WEIGHTS * np.log1p(1 / (x + 1)) * (x < most))] += 1
    return x


def test_whole_and_continuous_inputs_move_together_along_a_constraint(quick):
    vary = {"n": {"from": 1, "to": 300}, "x": {"from": 0.0, "to": 1000.0}}
    model = quick(lambda n, x: n * x)
    result = search(model, vary=vary, maximize="y", subject_to=["3*n + x <= 606"], trials=1500)
    assert result.best == {"n": 101, "x": pytest.approx(303)}


@pytest.mark.parametrize("most", [500, 70])
def test_transfers_find_the_best_split_without_leaving_the_space(recorded, most):
    model = recorded(utility)
    vary = {"x": {"total": 400, "size": 8, "max": most}}
    result = search(model, vary=vary, maximize="y", trials=600)
    assert result.strategy == "transfers"
    assert result.objective == pytest.approx(utility(greedy(lambda x: sum(x) == 400, most)))
    assert all(sum(one["x"]) == 400 and max(one["x"]) <= most for one in model.settings)


@pytest.mark.parametrize("form", [{"max_total": 5000}, {"from": 0, "to": 400}])
@pytest.mark.parametrize("target", [20, 90, 141])
def test_transfers_find_the_least_total_that_reaches_a_target(quick, form, target):
    vary = {"x": form | {"size": 8}}
    options = {"minimize": "sum(x)", "subject_to": [f"y >= {target}"], "trials": 1000}
    result = search(quick(utility), vary=vary, **options)
    assert result.objective == sum(greedy(lambda x: utility(x) >= target))


@pytest.mark.parametrize("limit", [10**4, 150])
def test_transfers_choose_the_total_when_space_has_a_price(quick, limit):
    vary = {"x": {"max_total": limit, "size": 8}}
    result = search(quick(utility), vary=vary, maximize="y - 0.11*sum(x)")
    splits = (greedy(lambda x, total=total: sum(x) == total) for total in (150, 319, 320))
    best = max(utility(x) - 0.11 * sum(x) for x in splits if sum(x) <= limit)
    assert result.objective == pytest.approx(best)
