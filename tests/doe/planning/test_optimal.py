from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pandas as pd
import pytest

from robustline.doe import DesignError, Factor, Forbidden
from robustline.doe.planning import optimal_plan, plan
from robustline.doe.planning.aliases import fitted_alias_table
from robustline.doe.planning.precision import precision_of
from robustline.doe.planning.terms import PlanTerms

THREE = [Factor(name, [-1, 0, 1]) for name in "abc"]


def d_value(matrix):
    runs, size = matrix.shape[-2:]
    return np.maximum(np.linalg.det(matrix.mT @ matrix / runs), 0) ** (1 / size)


def test_the_published_values_are_reached(reference):
    cases = pd.read_csv(reference / "data/regression/d_optimal_values.csv")
    assert len(cases) == 11
    for case in cases.itertuples():
        levels = [[float(level) for level in own.split()] for own in case.levels.split("|")]
        factors = [Factor(f"x{number}", own) for number, own in enumerate(levels, 1)]
        fit = "interactions" if "*" in case.terms else "linear"
        fit = "quadratic" if "x1*x1" in case.terms else fit
        runs = optimal_plan(factors, runs=case.runs, fit=fit, seed=1).runs.astype(float)
        runs["1"] = 1.0
        matrix = np.column_stack([runs[t.split("*")].prod(axis=1) for t in case.terms.split()])
        assert d_value(matrix) >= 0.995 * case.D, case.problem


def test_mixed_factors_with_a_forbidden_corner_match_brute_force():
    def row(heat, speed, gate):
        return [1, heat, speed, heat * speed, gate == "fan"]

    factors = [Factor("heat", [1, 2, 7]), Factor("speed", [1, 3]), Factor("gate", ["edge", "fan"])]
    allowed = [row(*s) for s in product(*(f.levels for f in factors)) if s[:2] != (7, 3)]
    best = d_value(np.array(list(combinations_with_replacement(allowed, 7)), dtype=float)).max()
    found = optimal_plan(
        factors,
        runs=7,
        fit="linear",
        interactions=[("heat", "speed")],
        forbidden=Forbidden([{"heat": 7, "speed": 3}]),
        seed=1,
    )
    rows = [row(*setting) for setting in found.runs.to_numpy()]
    assert all(one in allowed for one in rows)
    assert d_value(np.array(rows, dtype=float)) == pytest.approx(best)


def test_blocks_are_equal_and_the_plan_within_them_matches_brute_force():
    settings = [(1, a, b, a * b) for a, b in product([-1, 1], repeat=2)]
    halves = list(combinations_with_replacement(settings, 3))
    day = np.repeat([0, 1], 3)
    best = max(d_value(np.column_stack([x + y, day])) for x, y in product(halves, halves))
    factors = [Factor("day", [1, 2]), Factor("a", [-1, 1]), Factor("b", [-1, 1])]
    runs = optimal_plan(factors, runs=6, fit="interactions", blocks=["day"], seed=1).runs
    days, a, b = runs.to_numpy(float).T
    assert days.tolist() == [1, 1, 1, 2, 2, 2]
    assert d_value(np.column_stack([np.ones(6), a, b, a * b, day])) == pytest.approx(best)


def test_two_block_factors_are_crossed_and_may_be_forbidden_too():
    factors = [*THREE[:2], Factor("day", ["Mon", "Tue"]), Factor("oven", [1, 2, 3])]
    forbidden = Forbidden([{"oven": 3, "a": 1}])
    runs = optimal_plan(
        factors, runs=12, fit="linear", blocks=["day", "oven"], forbidden=forbidden, seed=1
    ).runs
    assert runs.value_counts(["day", "oven"]).tolist() == [2] * 6
    assert not ((runs["oven"] == 3) & (runs["a"] == 1)).any()


def test_rare_allowed_settings_are_found(factors):
    """At most one of 16 switches may be on: 17 settings of 65,536."""
    switches = factors(*[2] * 16)
    forbidden = Forbidden({a.name: 1, b.name: 1} for a, b in combinations(switches, 2))
    runs = optimal_plan(switches, runs=17, forbidden=forbidden, seed=1).runs.to_numpy(int)
    assert sorted(runs.sum(axis=1)) == [0, *[1] * 16]
    assert (runs.sum(axis=0) == 1).all()


@pytest.mark.parametrize(
    ("sizes", "runs", "fit", "name"),
    [
        ([3] * 4, 9, None, "L9(3^4)"),
        ([2] * 3, 12, None, "L12(2^11)"),
        ([5] * 7, 8, "linear", "L8(2^7)"),
        ([2] * 5, 16, "interactions", "L16(2^15)"),
        ([3, 3], 9, "quadratic", "full(3x3)"),
        ([3] * 4, 9, "linear", "D-optimal"),
    ],
)
def test_an_array_of_that_size_is_taken_if_it_serves(factors, sizes, runs, fit, name):
    found = optimal_plan(factors(*sizes), runs=runs, fit=fit, seed=1)
    assert (found.name, len(found.runs)) == (name, runs)
    if fit == "linear":
        assert set(found.runs["A"]) == {0, sizes[0] - 1}


@pytest.mark.parametrize(
    ("request_", "least"),
    [
        ({"fit": "quadratic"}, 10),
        ({"fit": "quadratic", "center_points": 3}, 12),
        ({"fit": "linear", "interactions": [("a", "b")], "blocks": ["c"]}, 6),
        ({"interactions": [("a", "b")]}, 11),
    ],
)
def test_a_small_budget_is_refused_with_the_least_that_does(request_, least):
    with pytest.raises(DesignError, match=f"the minimum is {least}\\."):
        optimal_plan(THREE, runs=least - 1, seed=1, **request_)
    assert len(optimal_plan(THREE, runs=least, seed=1, **request_).runs) == least


@pytest.mark.parametrize(
    ("forbid", "message"),
    [
        ([{"a": 1, "b": 1}], "cannot estimate a:b"),
        ([{"c": 0}], "no setting with c = 0"),
        ([{"c": level} for level in (-1, 0, 1)], "No setting"),
        ([{"c": 5}], "the levels of c are -1, 0 and 1"),
        ([{}], "empty"),
    ],
)
def test_what_forbid_makes_impossible_is_named(forbid, message):
    with pytest.raises(DesignError, match=message):
        optimal_plan(THREE, runs=20, interactions=[("a", "b")], forbidden=Forbidden(forbid), seed=1)


def test_the_seed_decides_the_plan():
    one, again, other = (optimal_plan(THREE, runs=8, seed=seed).runs for seed in (1, 1, 2))
    assert one.equals(again)
    assert not one.equals(other)


def test_efficiency_and_aliases_are_those_of_least_squares(factors):
    found = optimal_plan(factors(2, 2, 2, 2), runs=10, fit="linear", seed=1)
    x = found.runs.astype(float) * 2 - 1
    matrix = np.column_stack([np.ones(10), x])
    assert precision_of(found).efficiency == pytest.approx(d_value(matrix))
    weights = dict(zip(x, np.linalg.pinv(matrix)[1:], strict=True))
    shares = {
        (term, f"{a}:{b}"): np.corrcoef(weights[term], x[a] * x[b])[0, 1] ** 2
        for term in x
        for a, b in combinations(x, 2)
    }
    listed = found.aliases.set_index(["term", "aliased_with"])["share"].to_dict()
    assert listed == pytest.approx({key: s for key, s in shares.items() if s > 1e-9}, abs=1e-8)


def test_aliases_of_an_orthogonal_array_are_the_same_by_both_methods(factors):
    found = plan(factors(2, 3, 3, 3, 3), array="L18")
    pd.testing.assert_frame_equal(
        fitted_alias_table(PlanTerms(found.factors), found.runs), found.aliases
    )
