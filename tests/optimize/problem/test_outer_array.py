"""Expressions over the outer array."""

import math

import numpy as np
import pytest

from robustline.doe import DesignError
from robustline.models.function import FunctionEvaluator
from robustline.optimize import Noise, SearchError, search

TEN = {"n": {"from": 1, "to": 10}}


def nominal_sn(readings):
    if not readings.mean():
        raise DesignError("the mean is zero")
    return 10 * math.log10(readings.mean() ** 2 / readings.var(ddof=1))


def circuit(n, drift=0.0):
    return n * (1 + drift * (abs(n - 6) + 1))


def drifting(ideal=None):
    def conditions(setting):
        return [{**setting, "drift": drift} for drift in (-0.02, 0.0, 0.01)]

    return Noise(conditions, {"y": nominal_sn}, {"y": ideal})


def test_a_robust_search_maximizes_the_ratio_over_the_outer_array():
    vary = {"n": {"from": 0, "to": 10}}
    result = search(FunctionEvaluator(circuit), vary=vary, maximize="sn(y)", noise=drifting())
    readings = np.array([5.88, 6, 6.06])
    assert result.best == {"n": 6}
    assert result.objective == pytest.approx(nominal_sn(readings))
    assert result.measures["y"] == pytest.approx(readings.mean())
    assert "within 0.05 dB" in result.flatness
    assert "the mean is zero" in result.failures["cause"][0]


@pytest.mark.parametrize(
    ("text", "ideal", "expected"),
    [
        ("worst(y)", math.inf, 5.88),
        ("worst(y)", -math.inf, 6.06),
        ("worst(y)", 5.9, 6.06),
        ("worst(y)", None, 5.88),
        ("mean(y)", None, 5.98),
        ("highest(2*y + drift) - lowest(y)", None, 6.25),
        ("y - mean(y) + n", None, 6.02),
    ],
)
def test_summaries(text, ideal, expected):
    model = FunctionEvaluator(circuit)
    result = search(model, vary={"n": [6]}, minimize=text, noise=drifting(ideal))
    assert result.objective == pytest.approx(expected)


def test_a_varied_input_is_not_altered_by_its_own_tolerance():
    noise = Noise(lambda setting: [{"n": setting["n"] * share} for share in (0.9, 1.3)])
    result = search(
        FunctionEvaluator(circuit), vary={"n": [10]}, minimize="n + mean(n)", noise=noise
    )
    assert result.objective == pytest.approx(21)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y + mean(y)", r"Write mean\(y\)"),
        ("y", r"Write mean\(y\)"),
        ("drift + mean(y)", r"Write mean\(drift\)"),
        ("sn(z)", r"under \[responses\]"),
        ("worst(2*y)", "takes one measure"),
        ("mean(sn(y))", "summarises a summary"),
    ],
)
def test_robust_expressions_are_checked(text, message):
    model = FunctionEvaluator(lambda n, drift: circuit(n, drift))
    with pytest.raises(SearchError, match=message):
        search(model, vary=TEN, minimize=text, noise=drifting())


def test_the_current_setting_is_judged_under_the_noise_that_it_needs():
    model = FunctionEvaluator(lambda drift, n=12: circuit(n, drift))
    result = search(model, vary=TEN, maximize="sn(y)", noise=drifting())
    assert result.gains["value"].tolist() == pytest.approx([nominal_sn(np.array([0.86, 1, 1.07]))])
    assert result.gains["percent"].isna().all()
