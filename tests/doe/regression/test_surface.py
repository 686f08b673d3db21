import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from robustline.doe.regression import contours, optimum, stationary_point


@pytest.mark.parametrize(
    ("name", "reach"),
    [
        ("composite", 1.0),  # The circle through the corners and the axial points.
        ("face-centred", 1.0),
        ("Box-Behnken", (2 / 3) ** 0.5),  # The corners of the cube were not tried.
        ("L9", 1.0),
    ],
)
def test_a_rising_plane_is_best_at_the_edge_of_what_was_tried(design, fit, name, reach):
    table = design(name)
    equation = fit(table, table.sum(axis=1), "linear").equation
    assert optimum(equation, math.inf).setting == approx(dict.fromkeys(table, reach), abs=1e-4)
    assert optimum(equation, -math.inf).setting == approx(dict.fromkeys(table, -reach), abs=1e-4)


def test_factors_that_go_together_leave_two_corners_untried(fit):
    rng = np.random.default_rng(0)
    a = rng.uniform(0, 10, 20)
    table = pd.DataFrame({"A": a, "B": a + rng.normal(0, 0.5, 20)})
    best = optimum(fit(table, table.A - table.B, "linear").equation, math.inf)
    assert (table.A - table.B).max() <= best.value < 2


@pytest.mark.parametrize("seed", range(6))
def test_no_sampled_setting_beats_the_optimum(design, fit, seed):
    rng = np.random.default_rng(seed)
    table = design(["composite 3", "Box-Behnken", "3^3"][seed % 3])
    options = {"categorical": ["C"]} if seed == 5 else {}
    equation = fit(table, rng.normal(0, 1, len(table)), "quadratic", **options).equation
    points = {name: rng.uniform(-1.7, 1.7, 100_000) for name in table}
    points |= {name: rng.choice([-1.0, 0.0, 1.0], 100_000) for name in equation.region.choices}
    values = equation.values(points)[equation.region.contains(points)]
    best = optimum(equation, math.inf)
    assert best.inside and best.value >= values.max()
    assert optimum(equation, values.mean()).value == approx(values.mean(), abs=1e-6)
    assert optimum(equation, 1000).value == approx(best.value)


def test_a_target_is_met_where_the_prediction_is_most_precise(design, fit):
    table = design("2^3")
    found = optimum(fit(table, table.A + table.B, "linear").equation, 1.0)
    assert found.setting == approx({"A": 0.5, "B": 0.5, "C": 0}, abs=0.02)


@pytest.mark.parametrize(
    ("truth", "kind", "inside"),
    [
        ("(A - 0.5)**2 + B**2", "minimum", True),
        ("(A - 0.5)**2 - B**2", "saddle", True),
        ("-(A - 3)**2 - B**2", "maximum", False),
    ],
)
def test_stationary_points(design, fit, truth, kind, inside):
    table = design("composite")
    point = stationary_point(fit(table, table.eval(truth), "quadratic").equation)
    assert (point.kind, point.fitted.inside) == (kind, inside)
    assert point.fitted.setting == approx({"A": 0.5 if inside else 3, "B": 0})


def test_a_plane_has_no_stationary_point(design, fit):
    table = design("composite")
    assert stationary_point(fit(table, table.A, "quadratic").equation) is None


def test_contours_are_indexed_by_y_then_x_and_masked(design, fit):
    table = design("Box-Behnken")
    equation = fit(table, table.A + 10 * table.B + 100 * table.C, "linear").equation
    plane, values = contours(equation, "A", "B", {"C": 1.0}, size=3)
    assert values == approx(np.array([[89, 90, 91], [99, 100, 101], [109, 110, 111]]))
    assert plane.inside.tolist() == [[False, True, False], [True] * 3, [False, True, False]]
