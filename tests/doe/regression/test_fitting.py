import math
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import f_oneway
from statsmodels.formula.api import ols

from robustline.doe import DesignError
from robustline.doe.regression import noise_model, optimum


@pytest.fixture
def mixed():
    rng = np.random.default_rng(3)
    table = pd.DataFrame(
        {
            "A": rng.uniform(150, 200, 40),
            "gate": ["pin", "fan", 'tab "2"', "fan"] * 10,
            "day": [1] * 17 + [2] * 23,
            "wet": rng.uniform(30, 60, 40),
        }
    )
    return table, 0.1 * table.A + 3 * (table.gate == "fan") + table.day + rng.normal(0, 1, 40)


def test_real_units_equal_a_fit_by_formula(mixed, fit):
    table, y = mixed
    ours = fit(table, y, "quadratic", blocks=("day",), covariates=["wet"])
    data = table.assign(y=y, gate=pd.Categorical(table.gate, table.gate.unique()))
    theirs = ols("y ~ A * gate + I(A**2) + C(day) + wet", data).fit()
    spelling = {"Intercept": "1", "I(A ** 2)": "A^2", "C(day)[T.2]": "day[2]"}
    columns = pd.concat([theirs.params, theirs.bse, theirs.tvalues, theirs.pvalues], axis=1)
    wanted = columns.rename(index=lambda term: spelling.get(term, term.replace("[T.", "[")))
    assert {own.term for own in ours.equation.coefficients} == set(wanted.index)
    for own in ours.equation.coefficients:
        assert [own.coefficient, own.se, own.t, own.p] == approx(list(wanted.loc[own.term]), 1e-6)

    setting = {"A": 170.0, "gate": "fan", "day": 2, "wet": 44.0}
    frame = theirs.get_prediction(pd.DataFrame([setting])).summary_frame().iloc[0]
    value = ours.equation.predict(setting)
    assert [value.value, value.se, *value.interval, *value.run_interval] == approx(list(frame))

    pull = theirs.get_influence()
    assert [own.cook for own in ours.influence] == approx(list(pull.cooks_distance[0]))
    assert [own.studentised for own in ours.influence] == approx(pull.resid_studentized_external)
    assert ours.predicted_r2 == approx(1 - pull.ess_press / theirs.centered_tss)
    without = ols("y ~ A + gate + I(A**2) + C(day) + wet", data).fit()
    assert ours.tests["A:gate"].p == approx(theirs.compare_f_test(without)[1])


def test_the_formula_and_the_text_give_the_prediction(mixed, fit):
    table, y = mixed
    equation = fit(table.assign(A=table.A + 5000), y, "quadratic", blocks=("day",)).equation
    setting = {"A": 5170.0, "gate": 'tab "2"', "day": 2, "wet": 44.0}
    wanted = equation.predict(setting).value
    formula = equation.formula()[1:].replace('""', '\\"').replace("=", "==")
    assert eval(formula, {equation.cells[n]: v for n, v in setting.items()}) == approx(wanted)
    text = re.sub(r"(\w+)\[(.*?)\]", r"(str(\1) == '\2')", equation.text.removeprefix("y = "))
    assert eval(text.replace("^", "**"), dict(setting)) == approx(wanted, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_a_change_of_units_changes_no_prediction(design, fit, seed):
    rng = np.random.default_rng(seed)
    coded = design(["composite", "Box-Behnken", "centre", "L9"][seed % 4])
    if seed >= 8:
        coded += rng.uniform(-0.02, 0.02, coded.shape)  # Measured levels.
    y = 4 * coded.A + 2 * coded.B - coded.A**2 + rng.normal(0, 0.2, len(coded))
    scale = 10 ** rng.uniform(-6, 6, coded.shape[1]) * rng.choice([-1, 1], coded.shape[1])
    shift = scale * rng.uniform(-1000, 1000, coded.shape[1])
    one, other = fit(coded, y).regression, fit(coded * scale + shift, 1000 * y - 7).regression
    assert one.model == other.model
    assert one.predicted_r2 == approx(other.predicted_r2)
    for point in rng.uniform(-1.2, 1.2, (5, coded.shape[1])):
        before = one.equation.predict(dict(zip(coded, point, strict=True)))
        after = other.equation.predict(dict(zip(coded, point * scale + shift, strict=True)))
        assert (np.array(after.interval) + 7) / 1000 == approx(before.interval)
        assert after.inside == before.inside
    highest = optimum(one.equation, math.inf).value
    assert (optimum(other.equation, math.inf).value + 7) / 1000 == approx(highest)


def test_draws_agree_with_the_interval(design, fit):
    table, rng = design("composite"), np.random.default_rng(0)
    equation = fit(table, table.A + rng.normal(0, 1, 13), "quadratic").equation
    row = equation.rows({"A": np.array([1.0]), "B": np.array([0.5])})[0]
    value = equation.predict({"A": 1.0, "B": 0.5})
    drawn = np.quantile(equation.draw(100_000, rng) @ row, [0.025, 0.975])
    assert drawn == approx(value.interval, abs=0.05 * value.se)
    assert row @ equation.covariance @ row == approx(value.se**2)


def test_lack_of_fit_equals_an_anova_of_the_residuals_but_for_its_degrees_of_freedom(fit):
    table = pd.DataFrame({"A": np.repeat([1.0, 2, 3, 4], 3)})
    y = table.A**2 + np.random.default_rng(0).normal(0, 0.1, 12)
    found = fit(table, y, "linear", independent=True)
    between = f_oneway(*found.equation.fit.residuals.reshape(4, 3)).statistic
    assert found.lack_of_fit.f == approx(between * 3 / 2)
    assert any("lack of fit" in warning for warning in found.warnings)


def test_box_cox_finds_the_logarithm_only_where_effects_multiply(design, fit):
    table = design("3^3")
    additive = 3 + table.A + 0.7 * table.B + np.random.default_rng(0).normal(0, 0.05, 27)
    assert fit(table, np.exp(additive), "linear").box_cox.suggestion == "ln y"
    assert fit(table, additive, "linear").box_cox.suggestion is None
    assert fit(table, additive - 3, "linear").box_cox is None


def test_a_wrong_reading_is_named_by_its_run_number(design, fit):
    table = design("3^3")
    y = table.A + np.random.default_rng(0).normal(0, 0.1, 27)
    y[[2, 9]] = math.nan, 5.0
    found = fit(table, y, "linear")
    assert [own.run for own in found.influence if own.outlier] == [10]
    assert "left out: 3." in " ".join(found.warnings)


def test_pareto_chart(design, fit):
    table, rng = design("2^3"), np.random.default_rng(0)
    y = 5 * table.B - 2 * table.A + rng.normal(0, 0.2, 8)
    found = fit(table, y, "linear")
    t = {own.term: abs(own.t) for own in found.equation.coded_coefficients[1:]}
    assert found.pareto.sizes == approx(t)
    assert list(found.pareto.sizes) == ["B", "A", "C"]
    assert found.pareto.limit == approx(2.776, abs=1e-3)

    saturated = fit(table.assign(D=table.A * table.B * table.C), y, [*"ABCD", "A:B", "A:C", "A:D"])
    chart = saturated.pareto
    assert chart.lenth and not saturated.reliable
    assert [term for term, size in chart.sizes.items() if size > chart.limit] == ["B", "A"]
    assert saturated.equation.predict({"A": 1}).interval is None
    assert saturated.warnings[0].startswith("Too few runs")


def test_only_factors_with_three_levels_get_a_square(design, fit):
    table = design("3^3").query("C != 0")
    found = fit(table, table.A**2 + table.C, "quadratic")
    assert [term for term in found.tests if "^" in term] == ["A^2", "B^2"]
    assert found.equation.text == "y = 1*C + 1*A^2"
    assert found.warnings == (
        "With two levels, a bend cannot be seen. The equation assumes a straight line for C.",
    )


def test_more_terms_than_runs(design, fit):
    with pytest.raises(DesignError, match="has 10 terms, but there are only 9 runs"):
        fit(design("L9"), np.arange(9), "quadratic")
    with pytest.raises(DesignError, match="only 9 different settings"):
        fit(pd.concat([design("L9")] * 3), np.arange(27), "quadratic", independent=True)


def test_aliased_terms_are_named(design, fit):
    table = design("2^3").eval("D = A * B")
    with pytest.raises(DesignError, match="cannot separate A:B from D"):
        fit(table, np.arange(8), ["D", "A:B"])


@pytest.mark.parametrize(
    ("wet", "message"),
    [
        ("40 + 3 * B", "follows B,"),
        ("40 + B * B", "follows B,"),
        ("A + 2 * C", "follows A, B and C,"),
        ("0 * A", "same in every run"),
    ],
)
@pytest.mark.parametrize("model", ["auto", "linear"])
def test_a_covariate_that_follows_a_factor(design, fit, wet, message, model):
    with pytest.raises(DesignError, match=message):
        fit(design("3^3").eval(f"wet = {wet}"), np.arange(27), model, covariates=["wet"])


def test_the_noise_model_equals_a_simulation_of_production(design, fit):
    def process(a, b, heat, wet):
        return 50 + 4 * a + b + (heat - 20) * (0.6 - 0.8 * b) + wet * (1 + a)

    table = design("2^4").set_axis(["a", "b", "heat", "lot"], axis=1)
    table = table.assign(heat=20 + 5 * table.heat, lot=np.where(table.lot > 0, "wet", "dry"))
    y = process(table.a, table.b, table.heat, table.lot == "wet")
    equation = fit(table, y, noise=("heat", "lot"), combined=True).regression.equation
    model, rng = noise_model(equation, {"heat": 2.0}), np.random.default_rng(0)
    heat, wet = rng.normal(20, 2, 200_000), rng.random(200_000) < 0.5
    made, found = process(0.5, -0.3, heat, wet), model.at({"a": 0.5, "b": -0.3})
    assert (found.mean, found.sd) == approx((made.mean(), made.std()), rel=0.005)
    assert model.variance_polynomial.at("a", 0.5).at("b", -0.3).parts == approx({(): found.sd**2})
    assert model.steadiest().setting == approx({"a": -1, "b": 0.75}, abs=1e-3)

    a, b = np.meshgrid(*[np.linspace(-1, 1, 401)] * 2)
    mean, variance = 50.5 + 4.5 * a + b, 4 * (0.6 - 0.8 * b) ** 2 + (1 + a) ** 2 / 4
    margin = 2 * np.sqrt(variance)
    costs = {52: (mean - 52) ** 2 + variance, math.inf: margin - mean, -math.inf: mean + margin}
    for ideal, cost in costs.items():
        wanted = {"a": a.flat[cost.argmin()], "b": b.flat[cost.argmin()]}
        assert model.best(ideal).setting == approx(wanted, abs=0.01)
    with pytest.raises(DesignError, match="'lot' is not a numeric noise factor"):
        noise_model(equation, {"lot": 1.0})
