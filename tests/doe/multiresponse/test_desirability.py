import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from robustline.doe import DesignError, Response, Roles, analyze
from robustline.doe.multiresponse import (
    Desirability,
    desirability_at,
    level_predictor,
    limits_plot,
    most_desirable,
)
from robustline.doe.regression import fit_equation, lay_out
from robustline.doe.regression.region import Region

GRID = pd.DataFrame(product([0, 1, 2], repeat=2), columns=["A", "B"])
ROLES = Roles(control=("A", "B"))


def line(values):
    return fit_equation(lay_out(GRID, ROLES), values, "linear")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("cube", [False, True])
def test_tyre_tread(published, agree, cube, seed):
    table, notes = published("desirability_tyre_tread")
    names = ("x1", "x2", "x3")
    layout, responses = lay_out(table, Roles(control=names)), []
    for name, limits, ideal in [
        ("abrasion", (120, 170), math.inf),
        ("modulus", (1000, 1300), math.inf),
        ("elongation", (400, 600), 500),
        ("hardness", (60, 75), 67.5),
    ]:
        found, wanted = fit_equation(layout, table[name], "quadratic"), notes["recomputed_only"]
        coefficients = [own.coefficient for own in found.equation.coefficients]
        assert coefficients == approx(wanted[name]["coefficients"], abs=1e-5)
        assert found.predicted_r2 == approx(wanted[name]["predicted_r2"])
        assert found.reliable == (name != "modulus")
        equation = found.equation
        if cube:
            equation = replace(equation, region=Region(dict.fromkeys(names, (-1.0, 1.0))))
        responses.append(Desirability(name, equation, limits, ideal))
    best = most_desirable(responses, seed=seed)
    there = desirability_at(
        responses, dict(zip(names, notes["checks"][0]["published"], strict=True))
    )
    agree(
        notes,
        [best.setting[name] for name in names],
        best.overall,
        list(there.values.values()),
        list(there.desirabilities.values()),
    )
    assert best.overall == approx(notes["checks"][1]["recomputed"], abs=1e-6)


def test_weights_move_the_setting_as_calculus_says():
    rising = line(GRID.A).equation
    more = Desirability("more", rising, (0, 2), math.inf, weight=3)
    less = Desirability("less", rising, (0, 2), -math.inf)
    assert most_desirable([more, less]).setting["A"] == approx(1.5, abs=1e-3)
    assert most_desirable([more, replace(less, exponent=3)]).setting["A"] == approx(1, abs=1e-3)


def test_a_tiny_region_within_the_limits_is_found():
    total = Desirability("total", line(GRID.A + GRID.B).equation, (2.999, 3.001), 3)
    gap = Desirability("gap", line(GRID.A - GRID.B).equation, (0.499, 0.501), 0.5)
    assert most_desirable([total, gap]).setting == approx({"A": 1.75, "B": 1.25})


@pytest.mark.parametrize("seed", range(4))
def test_categorical_fits_equal_a_search_of_every_level(seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(product("abc", [1, 2, 3], "xy"), columns=["A", "B", "C"])
    table = table.assign(y=rng.normal(0, 1, 18), z=rng.normal(0, 1, 18))
    roles = Roles(control=("A", "B", "C"))
    y = analyze(table, roles, Response("y", "maximize"), interactions=[("A", "B")])
    z = analyze(table, roles, Response("z", "minimize"))
    found = most_desirable(
        [
            Desirability("y", level_predictor(y), (-3, 3), math.inf),
            Desirability("z", level_predictor(z), (-3, 3), -math.inf),
        ]
    )

    def overall(setting):
        high, low = (own.predict(setting).values["mean"] for own in (y, z))
        return math.sqrt((high + 3) * (3 - low)) / 6

    best = max(table[["A", "B", "C"]].to_dict("records"), key=overall)
    assert (found.setting, found.overall) == (best, approx(overall(best)))


def test_an_equation_beside_a_categorical_fit_keeps_to_the_levels():
    levels = level_predictor(analyze(GRID.eval("z = A + B"), ROLES, Response("z", "minimize")))
    near = Desirability("y", line(GRID.A).equation, (0.5, 2), 1.2)
    low = Desirability("z", levels, (0, 4), -math.inf)
    assert most_desirable([near, low]).setting == {"A": 1, "B": 0}


def test_the_plot_shows_where_all_limits_hold():
    one = Desirability("one", line(GRID.A).equation, (0.5, 2), math.inf)
    two = Desirability("two", line(GRID.B).equation, (0, 1.5), -math.inf)
    plot = limits_plot([one, two], "A", "B", {}, size=3)
    assert plot.all_hold.tolist() == [[False, True, True], [False, True, True], [False] * 3]
    assert plot.overall[0, 2] == approx(1)


def test_limits_that_no_setting_meets():
    equation = line(GRID.A).equation
    high = Desirability("strength", equation, (1.5, 2), math.inf)
    with pytest.raises(DesignError, match=r"has strength above 3\. The nearest is 2\."):
        most_desirable([replace(high, limits=(3, 4))])
    with pytest.raises(DesignError, match=r"together.*strength is 1, not above 1.5.*not below 0.5"):
        most_desirable([high, Desirability("cost", equation, (0, 0.5), -math.inf)])
    with pytest.raises(DesignError, match="the lower one first"):
        replace(high, limits=(2, 1))
    with pytest.raises(DesignError, match="between its limits"):
        replace(high, ideal=7)
