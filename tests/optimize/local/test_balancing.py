"""Equal marginal gains, against optima that Lagrange's rule gives in closed form."""

import numpy as np
import pytest

from robustline.optimize import search

WEIGHTS = np.random.default_rng(1).uniform(1, 9, 60) ** 2


def waiting(x):
    return float((WEIGHTS[: len(x)] / (np.array(x) + 1)).sum())


def greedy(count, total, most=10**6):
    """For a sum of convex terms, giving each unit to the largest gain is optimal."""
    x = np.zeros(count, dtype=int)
    for _ in range(total):
        x[np.where(x < most, WEIGHTS[:count] / (x + 1) / (x + 2), 0).argmax()] += 1
    return waiting(x)


@pytest.mark.parametrize("most", [17, 900])
def test_a_long_split_needs_only_a_few_rounds(quick, most):
    vary = {"x": {"total": 900, "size": 60, "max": most}}
    result = search(quick(waiting), vary=vary, minimize="y", trials=1500)
    assert result.strategy == "transfers"
    assert result.objective == pytest.approx(greedy(60, 900, most), rel=2e-3)


def test_the_least_total_for_a_target_is_found(quick):
    vary = {"x": {"max_total": 2000, "size": 25}}
    options = {"minimize": "sum(x)", "subject_to": [f"y <= {greedy(25, 300) + 1e-6}"]}
    assert search(quick(waiting), vary=vary, trials=3000, **options).objective in (300, 301)


def test_whole_and_continuous_inputs_are_balanced_together(quick):
    def model(places, speeds):
        return {"wait": waiting(places) + float((WEIGHTS[:12] / np.array(speeds)).sum())}

    vary = {
        "places": {"from": 0, "to": 100, "size": 12},
        "speeds": {"from": 0.5, "to": 60.0, "size": 12},
    }
    options = {"minimize": "sum(places) + sum(speeds)", "subject_to": ["wait <= 40"]}
    result = search(quick(model), vary=vary, trials=3000, **options)
    relaxed = (2 * np.sqrt(WEIGHTS[:12]).sum()) ** 2 / 40 - 12
    assert result.feasible and relaxed <= result.objective < 1.002 * relaxed


def test_no_probe_leaves_the_space(recorded):
    model = recorded(waiting)
    vary = {"x": {"min_total": 50, "max_total": 52, "size": 20, "min": 1, "max": 4}}
    search(model, vary=vary, minimize="y", trials=300)
    for setting in model.settings:
        assert 50 <= sum(setting["x"]) <= 52 and 1 <= min(setting["x"]) <= max(setting["x"]) <= 4
