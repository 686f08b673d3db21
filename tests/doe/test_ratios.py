import math

import numpy as np
import pytest

from robustline.doe import DesignError, Loss, Response, sn_ratio
from robustline.doe.ratios import dynamic, dynamic_adjusted, fit_line


@pytest.mark.parametrize(
    ("goal", "readings", "power"),
    [
        ("smaller", [1, 2, 3], 3 / 14),
        ("larger", [1, 2, 4], 3 / (1 + 1 / 4 + 1 / 16)),
        ("nominal", [9, 10, 11], 100),
        ("nominal-adjusted", [9, 10, 11], 100 - 1 / 3),
        ("nominal-variance", [-2, 0, 2], 1 / 4),
        ("fraction", [0.1, 0.3], 4),
    ],
)
def test_static_ratios_match_hand_calculation(goal, readings, power):
    assert sn_ratio(readings, goal) == pytest.approx(10 * math.log10(power))


def test_distance_from_target():
    assert sn_ratio([7, 11], "target", target=8) == pytest.approx(-10 * math.log10(5))


@pytest.mark.parametrize(("goal", "sign"), [("larger", 1), ("smaller", -1), ("nominal", 0)])
@pytest.mark.parametrize("exponent", [-200, 200])
def test_extreme_units_shift_the_ratio_and_never_overflow(goal, sign, exponent):
    y = np.array([1.0, 2.0, 5.0])
    expected = sn_ratio(y, goal) + sign * 20 * exponent
    assert sn_ratio(y * 10.0**exponent, goal) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("goal", "readings", "cause"),
    [
        ("larger", [1, 0], "not above 0"),
        ("larger", [1, -2], "not above 0"),
        ("smaller", [0, 0], "every reading is 0"),
        ("smaller", [1, -1], "negative"),
        ("nominal", [0.1 + 0.2, 0.3, 0.3], "no variance"),
        ("nominal", [0, 0], "no variance"),
        ("nominal", [3], "one reading"),
        ("nominal-adjusted", [0, 0, 5], "not clearly larger"),
        ("fraction", [0, 0], "fraction is 0"),
        ("fraction", [5, 7], "outside 0 to 1"),
        ("smaller", [1, math.inf], "finite"),
        ("maximize", [1], "no static"),
    ],
)
def test_invalid_readings_are_refused(goal, readings, cause):
    with pytest.raises(DesignError, match=cause):
        sn_ratio(readings, goal)


@pytest.mark.parametrize("through", [(0.0, 0.0), (2.0, 5.0), None])
def test_lines_match_statsmodels(through):
    from statsmodels.api import OLS, add_constant

    rng = np.random.default_rng(1)
    signal = np.repeat([1.0, 2.0, 4.0], 3)
    y = 1 + 2 * signal + rng.normal(0, 0.3, 9)
    if through:
        theirs = OLS(y - through[1], signal - through[0]).fit()
    else:
        theirs = OLS(y, add_constant(signal)).fit()
    slope, error = theirs.params[-1], theirs.bse[-1]
    line = fit_line(signal, y, through)
    assert dynamic(line) == pytest.approx(10 * math.log10(slope**2 / theirs.scale))
    assert dynamic_adjusted(line) == pytest.approx(
        10 * math.log10((slope**2 - error**2) / theirs.scale)
    )


def test_a_perfect_line_is_refused():
    signal = np.array([0.1, 0.2, 0.7])
    with pytest.raises(DesignError, match="exactly on the line"):
        dynamic(fit_line(signal, signal * 3.3, (0.0, 0.0)))


@pytest.mark.parametrize(
    ("goal", "options", "cause"),
    [
        ("lager", {}, "Did you mean 'larger'"),
        ("target", {}, "needs a target"),
        ("nominal", {"loss": Loss(1, 1)}, "needs a target"),
        ("larger", {"target": 3}, "takes no target"),
        ("dynamic", {"line": "curved"}, "'zero', 'free'"),
    ],
)
def test_contradictory_responses_are_refused(goal, options, cause):
    with pytest.raises(DesignError, match=cause):
        Response("y", goal, **options)
