from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest

from robustline.doe import DesignError, Factor, Forbidden
from robustline.doe.planning import plan, surface_plan, with_center_points
from robustline.doe.planning.centers import center_of


def coded(count):
    return [Factor(f"x{number}", [-1, 1]) for number in range(count)]


def quadratic(runs):
    x = runs.to_numpy(float).T
    products = [a * b for a, b in combinations_with_replacement(x, 2)]
    return np.column_stack([np.ones(len(runs)), *x, *products])


@pytest.mark.parametrize(
    ("kind", "count", "runs"),
    [
        *(
            ("central-composite", *one)
            for one in enumerate([8, 14, 24, 26, 44, 78, 80, 146, 148], 2)
        ),
        *(("box-behnken", *one) for one in enumerate([12, 24, 40, 48, 56], 3)),
    ],
)
def test_plans_have_the_textbook_sizes_and_estimate_a_quadratic(kind, count, runs):
    found = surface_plan(coded(count), kind, center_points=2, seed=1)
    matrix = quadratic(found.runs)
    assert len(matrix) == runs + 2
    assert np.linalg.matrix_rank(matrix) == matrix.shape[1] == len(matrix) - found.error_df
    assert np.abs(matrix).max() == 1


def test_five_levels_in_two_blocks_give_the_published_plan(reference):
    published = pd.read_csv(reference / "data/regression/rsm_chemreact.csv").drop(columns="Yield")
    factors = [Factor(name, published[name].unique().tolist()) for name in published]
    found = surface_plan(factors, "central-composite", blocks=["Block"], seed=1)
    assert sorted(found.runs.to_numpy().tolist()) == sorted(published.to_numpy().tolist())


def test_box_and_behnkens_three_orthogonal_blocks_are_found():
    factors = [*coded(4), Factor("day", [1, 2, 3])]
    runs = surface_plan(factors, "box-behnken", blocks=["day"], center_points=1, seed=1).runs
    totals = pd.DataFrame(quadratic(runs.drop(columns="day"))).groupby(runs["day"]).sum()
    assert len(totals) == 3
    assert len(totals.drop_duplicates()) == 1


def test_the_plan_is_repeated_for_each_category():
    factors = [Factor("gate", ["edge", "fan"]), *coded(2)]
    runs = surface_plan(factors, "central-composite", center_points=4, seed=1).runs
    edge, fan = (own[["x0", "x1"]].to_numpy().tolist() for _, own in runs.groupby("gate"))
    assert edge == fan
    assert len(edge) == 10


@pytest.mark.parametrize(
    ("levels", "center"),
    [([20, 10], 15), ([10, 15], 12), ([10.0, 15], 12.5), ([0.1, 0.2], 0.15), ([1, 10, 2], 2)],
)
def test_the_centre_is_the_middle_and_whole_numbers_stay_whole(levels, center):
    assert repr(center_of(Factor("a", levels))) == repr(center)


def test_centre_points_are_added_to_each_block():
    factors = [Factor("heat", [200, 100]), Factor("time", [1.0, 2.0]), Factor("day", [1, 2])]
    start = plan(factors, array="full")
    found = with_center_points(start, 2, blocks=["day"])
    rows = found.runs.to_numpy().tolist()
    assert rows[:8] == start.runs.to_numpy().tolist()
    assert rows[8:] == [[150, 1.5, 1]] * 2 + [[150, 1.5, 2]] * 2
    assert found.error_df == start.error_df + 4 - 1  # Curvature takes one.


@pytest.mark.parametrize(
    ("factors", "kind", "options", "message"),
    [
        (coded(2), "box-behnken", {}, "takes 3 to 10 factors"),
        (coded(3), "box-behnken", {"center_points": 0}, "Raise `center_points`"),
        ([*coded(1), Factor("n", [1, 2])], "central-composite", {}, "n has no centre"),
        (coded(2), "central-composite", {"forbidden": Forbidden([{"x0": 1, "x1": 1}])}, "x1 = 1"),
        (coded(2), "central-composite", {"forbidden": Forbidden([{"x0": 0, "x1": 0}])}, "centre"),
    ],
)
def test_refusals(factors, kind, options, message):
    with pytest.raises(DesignError, match=message):
        surface_plan(factors, kind, seed=1, **options)
