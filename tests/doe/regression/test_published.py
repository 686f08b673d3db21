"""Published regressions, and small sheets that the categorical analysis cannot serve."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from robustline.doe.regression import noise_model, optimum, stationary_point

DATA = Path(__file__).parent / "data"
FACTORS = ["temp", "time", "load"]


def column(coefficients, terms, field="coefficient"):
    by_term = {own.term: getattr(own, field) for own in coefficients}
    return [by_term[term] for term in terms.split()]


@pytest.mark.parametrize("model", ["quadratic", "auto"])
def test_chemical_reaction_in_two_blocks(published, agree, fit, model):
    table, notes = published("rsm_chemreact")
    found = fit(table[["Time", "Temp", "Block"]], table.Yield, model, blocks=("Block",))
    found = getattr(found, "regression", found)
    equation, point = found.equation, stationary_point(found.equation)
    centre = equation.predict({"Time": 85, "Temp": 175, "Block": "B1"}).value
    slopes = column(equation.coded_coefficients, "Time Temp Time:Temp Time^2 Temp^2")
    agree(
        notes,
        [centre, *column(equation.coefficients, "Block[B2]"), *slopes],
        [found.r2, found.adjusted_r2],
        list(point.coded.values()),
        point.eigenvalues,
        found.lack_of_fit.f,
    )
    assert (point.kind, point.fitted.inside) == ("maximum", True)
    assert optimum(equation, math.inf).setting == approx(point.fitted.setting, abs=1e-3)


def test_vapour_deposition(published, agree, fit):
    table, notes = published("rsm_cvd_nist")
    factors = table[["x1", "x2"]]
    full = fit(factors, table.uniformity, "quadratic")
    reduced = fit(factors, table.uniformity, "interactions")
    stress = fit(factors, table.stress, ["x2", "x1^2"])
    agree(
        notes,
        column(full.equation.coefficients, "1 x1 x2 x1:x2 x1^2 x2^2"),
        column(full.equation.coefficients, "1 x1 x2 x1:x2 x1^2 x2^2", "se"),
        [full.r2, full.adjusted_r2, full.s],
        column(reduced.equation.coefficients, "1 x1 x2 x1:x2"),
        [reduced.r2, reduced.adjusted_r2],
        column(stress.equation.coefficients, "1 x1 x2 x1^2"),
        [stress.r2, stress.adjusted_r2],
    )
    # As NIST does, from the real units alone.
    assert fit(table[["pressure", "h2_wf6"]], table.uniformity).regression.model == "interactions"


def test_filtration_with_noise_in_the_same_array(published, agree, fit):
    table, notes = published("combined_array_filtration")
    found = fit(table.drop(columns="y"), table.y, ["x2:z1", "x3:z1"], noise=("z1",), combined=True)
    model = noise_model(found.equation)
    variance = model.variance_polynomial.coefficients
    agree(
        notes,
        column(found.equation.coefficients, "1 z1 x2 x3 x2:z1 x3:z1"),
        found.s**2,
        [variance[term] for term in ("1", "x2", "x3", "x2:x3", "x2^2", "x3^2")],
    )
    assert model.mean_polynomial.coefficients == approx({"1": 70.0625, "x2": 4.9375, "x3": 7.3125})


def test_centre_points_show_curvature_and_the_centre_is_best(fit):
    table = pd.read_csv(DATA / "centre.csv")
    found = fit(table[FACTORS], table.y).regression
    assert column(found.equation.coefficients, "temp time", "t") == approx([27.8, 10.3], abs=0.051)
    assert found.curvature.difference == approx(8.025)
    assert optimum(found.equation, math.inf).setting == {"temp": 180, "time": 20, "load": 4}
    assert "which of temp, time and load bends" in found.warnings[0]
    assert "4 centre points count as separate runs" in found.layout.sentence
    # No square is claimed, and nothing between the corners and the centre is vouched for.
    assert stationary_point(found.equation) is None
    assert not found.equation.predict({"temp": 200, "time": 20, "load": 4}).inside


def test_measured_levels(fit):
    table = pd.read_csv(DATA / "measured-levels.csv").melt(FACTORS)
    found = fit(table[FACTORS], table.value).regression
    assert column(found.equation.coefficients, "temp time", "t") == approx([18, -10.6], abs=0.05)
    assert found.equation.error_df == 5
    assert found.layout.measured == ("temp",)
    assert optimum(found.equation, math.inf).setting == {"temp": 200, "time": 10, "load": 6}


@pytest.mark.parametrize("categorical", [(), FACTORS])
def test_a_covariate_explains_what_looked_like_a_factor(fit, categorical):
    table = pd.read_csv(DATA / "covariate.csv")
    columns, options = table.drop(columns="y"), {"categorical": categorical}
    tests = fit(columns, table.y, covariates=["humidity"], **options).regression.variable_tests
    assert tests["load"].p == approx(0.26, abs=0.005)
    assert tests["humidity"].p == approx(2e-9, abs=0.5e-9)


def test_a_central_composite_design_in_real_units_needs_no_options(design, fit):
    coded = design("composite")
    table = pd.DataFrame({"time": 85 + 5 * coded.A, "temp": 175 + 10 * coded.B}).round(2)
    time, temp = table.time - 87, table.temp - 172
    truth = 80 - 0.06 * time**2 - 0.01 * temp**2 + 0.01 * time * temp
    found = fit(table, truth + np.random.default_rng(1).normal(0, 0.1, 13)).regression
    assert (found.model, found.layout.shape.kind) == ("quadratic", "central composite")
    assert (found.equation.error_df, found.lack_of_fit.error_df) == (7, 4)
    assert not found.layout.categorical_serves
    best = optimum(found.equation, math.inf)
    assert best.setting == approx({"time": 87, "temp": 172}, abs=0.7)
    assert best.interval[0] < 80 < best.interval[1]
