import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from robustline.doe import DesignError, Roles
from robustline.doe.regression import lay_out


def layout_of(table, **options):
    return lay_out(table, Roles(control=tuple(table)), **options)


@pytest.mark.parametrize(
    ("name", "kind", "centres", "axial"),
    [
        ("L9", "array", 0, 0),
        ("full L9", "array", 0, 0),
        ("2^3", "array", 0, 0),
        ("3^3", "array", 0, 0),
        ("centre", "centre points", 4, 0),
        ("composite", "central composite", 5, 4),
        ("near axial", "central composite", 2, 6),
        ("face-centred", "central composite", 3, 4),
        ("Box-Behnken", "Box-Behnken", 3, 0),
    ],
)
@pytest.mark.parametrize("repeats", [1, 3])
def test_designs_are_recognised_and_repeats_add_no_runs(
    design, name, kind, centres, axial, repeats
):
    table = design(name) * 7.3 + 100
    layout = layout_of(table.loc[table.index.repeat(repeats)])
    shape = layout.shape
    assert (shape.kind, shape.centre.sum(), shape.axial.sum()) == (kind, centres, axial)
    assert layout.members.tolist() == table.index.repeat(repeats).tolist()
    assert layout.categorical_serves == (kind == "array")
    assert ("centre points count" in layout.sentence) == (centres > 0)
    assert layout.measured == ()


def test_independent_rows_are_all_runs(design):
    layout = layout_of(pd.concat([design("L9")] * 2), independent=True)
    assert len(layout.table) == 18
    assert "independent" in layout.sentence


def test_an_outer_array_is_within_the_runs(design):
    table = design("centre").merge(pd.DataFrame({"noise": ["dry", "wet"]}), how="cross")
    layout = lay_out(table, Roles(control=("A", "B", "C"), noise=("noise",)))
    assert layout.members.tolist() == np.repeat(range(12), 2).tolist()


def test_run_labels_decide_which_centre_rows_belong_together(design):
    table = design("centre").assign(run=[*range(8), 8, 8, 8, 9])
    assert len(lay_out(table, Roles(control=("A", "B", "C"), run="run")).table) == 10


@pytest.mark.parametrize("levels", [(1, 2, 10), (0.1, 1, 100), (159, 160, 200)])
def test_uneven_planned_levels_are_not_taken_for_measured_ones(design, levels):
    table = design("L9")
    table["A"] = table.A.map(dict(zip((-1, 0, 1), levels, strict=True)))
    assert layout_of(table).measured == layout_of(table[1:]).measured == ()


def test_measured_centre_points_still_share_one_curvature(design, fit):
    coded, rng = design("centre"), np.random.default_rng(0)
    table = (180 + 20 * coded + rng.uniform(-1, 1, coded.shape)).round(1)
    y = 50 + 2 * coded.A - 5 * coded.B**2 + rng.normal(0, 0.1, 12)
    found = fit(table, y, "quadratic")
    assert found.layout.measured == ("A", "B", "C")
    assert [term for term in found.tests if "^" in term or term == "curvature"] == ["curvature"]
    assert found.curvature.difference == pytest.approx(5, abs=0.5)


def test_repeats_with_their_own_measured_levels_are_one_run(design):
    table = pd.concat([design("L9")] * 3)
    table["A"] += np.random.default_rng(0).uniform(-0.05, 0.05, 27)
    assert len(layout_of(table).table) == 9


def test_bad_columns_are_named(design):
    table = design("L9")
    with pytest.raises(DesignError, match="needs one column 'wet'"):
        layout_of(table, covariates=["wet"])
    with pytest.raises(DesignError, match="'A' is named twice"):
        layout_of(table, covariates=["A"])
    with pytest.raises(DesignError, match="'high', which is not a number"):
        lay_out(table.assign(wet="high"), Roles(control=("A",)), covariates=["wet"])
    with pytest.raises(DesignError, match="Row 1 lacks 'A'"):
        layout_of(table.replace(-1.0, np.nan))


def test_only_a_fit_loads_statsmodels():
    code = """
import sys, pandas
from robustline.doe import Roles, multiresponse, regression
layout = regression.lay_out(pandas.DataFrame({"A": [1, 2, 3]}), Roles(control=("A",)))
assert layout.categorical_serves and "statsmodels" not in sys.modules
regression.fit_equation(layout, [1, 2, 4], "linear")
assert "statsmodels" in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)
