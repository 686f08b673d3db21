import math
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from robustline.optimize import SearchError
from robustline.optimize.spaces.vary import read_space

SIZES = {"stations": 3, "rate": 3, "inspects": 3, "buffers": 2}


def space(sizes=SIZES, **vary):
    return read_space(vary, sizes, None)


def values(**vary):
    found = space(**vary)
    listed = [next(iter(found.setting(candidate).values())) for candidate in found]
    assert len(listed) == found.size
    return listed


@pytest.mark.parametrize(
    ("vary", "expected"),
    [
        ({"n": {"from": 2, "to": 5}}, [2, 3, 4, 5]),
        ({"n": {"from": 2, "to": 9, "step": 3}}, [2, 5, 8]),
        ({"x": {"from": 0, "to": 0.4, "step": 0.1}}, [0, 0.1, 0.2, 0.3, 0.4]),
        ({"x": {"from": 0.5, "to": 0.5}}, [0.5]),
        ({"rule": ["peak", "uniform"]}, ["peak", "uniform"]),
        ({"rate": {"from": 0, "to": 1}}, list(product((0, 1), repeat=3))),
        ({"rate": [0.5, 0.1]}, list(product((0.1, 0.5), repeat=3))),
        ({"rate": {"from": 1, "to": 2, "same": True}}, [1, 2]),
        ({"rate": {"from": 1, "to": [1, 2, 1]}}, [(1, 1, 1), (1, 2, 1)]),
        ({"rate[2]": {"from": 1, "to": 2}}, [1, 2]),
        ({"buffers": [[1, 2], [2, 1]]}, [(1, 2), (2, 1)]),
        ({"buffers": {"total": 2}}, [(0, 2), (1, 1), (2, 0)]),
        ({"buffers": {"max_total": 3, "min": 1}}, [(1, 1), (1, 2), (2, 1)]),
        ({"own": {"choices": ["a", "b"], "size": 2}}, list(product("ab", repeat=2))),
        ({"inspects": "any"}, list(product((False, True), repeat=3))),
        ({"plan": "any"}, [(3,), (1, 3), (2, 3), (1, 2, 3)]),
        ({"plan": {"max_count": 2}}, [(3,), (1, 3), (2, 3)]),
    ],
)
def test_forms(vary, expected):
    assert values(**vary) == expected


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "at least one input"),
        ({"x": 3}, "vary.x: 3 does not say how"),
        ({"x": "all"}, "does not say how"),
        ({"x": []}, "list of 1 to"),
        ({"x": [1, 1.0]}, "listed twice"),
        ({"x": [{"a": 1}]}, "not a number, text"),
        ({"x": {"form": 1, "to": 2}}, "Did you mean 'from'"),
        ({"x": {"totl": 5}}, "Did you mean 'total'"),
        ({"x": {"from": 1}}, "to is missing"),
        ({"x": {"from": 3, "to": 1}}, "above"),
        ({"x": {"from": 0, "to": math.inf}}, "finite"),
        ({"x": {"from": 0, "to": 10**30}}, "ordinary size"),
        ({"x": {"from": True, "to": 2}}, "finite number"),
        ({"x": {"from": 0, "to": 1, "step": 0}}, "positive"),
        ({"x": {"from": 0, "to": 1, "step": 1e-300}}, "over 100,000 values"),
        ({"x": {"total": 5}}, "add size"),
        ({"x": {"total": 5, "size": 10**9}}, "from 1 to 1,000"),
        ({"buffers": {"total": 5, "size": 3}}, "has 2 values"),
        ({"buffers": {"total": -1}}, "whole number from 0"),
        ({"buffers": {"total": 5, "max_total": 6}}, "either total"),
        ({"buffers": {"total": 5, "max": 2}}, "totals from 0 to 4"),
        ({"buffers": {"total": 5, "min": [1, 1, 1]}}, "min has 3 values"),
        ({"rate[4]": [1, 2]}, "from 1 to 3"),
        ({"rate": [1, 2], "rate[1]": [1, 2]}, "as a whole too"),
        ({"plan": {"max_count": 0}}, "from 1"),
    ],
)
def test_faults_name_their_key(vary, message):
    with pytest.raises(SearchError, match=message):
        space(**vary)


BOUNDS = st.lists(st.tuples(st.integers(0, 2), st.integers(0, 3)), min_size=1, max_size=4)


@given(BOUNDS, st.integers(0, 12), st.sampled_from(["total", "max_total"]))
def test_splits_agree_with_brute_force(bounds, total, key):
    low, high = [a for a, _ in bounds], [a + b for a, b in bounds]
    every = product(*(range(a, b + 1) for a, b in zip(low, high, strict=True)))
    expected = [v for v in every if sum(v) == total or (key == "max_total" and sum(v) < total)]
    assume(expected)
    form = {key: total, "min": low, "max": high, "size": len(low)}
    assert values(x=form) == expected
    found = space(x=form)
    for candidate in list(found)[::5]:
        assert found.join(found.divide(candidate)) == candidate
        near = [*found.neighbours(candidate), *(point for _, _, point in found.scan(candidate))]
        assert {one[0] for one in near} <= set(expected)
    assert found.sample(np.random.default_rng(total))[0] in expected


@pytest.mark.parametrize("most", [1, 3, 6])
def test_every_plan_can_be_sampled_and_has_plans_for_neighbours(most):
    found = space(plan={"max_count": most, "size": 6})
    plans = set(found)
    assert len(plans) == sum(math.comb(5, extra) for extra in range(most))
    for plan in plans:
        assert found.join(found.divide(plan)) == plan
        assert {*found.neighbours(plan), *(point for _, _, point in found.scan(plan))} <= plans


def test_a_huge_space_is_counted_and_begun_without_being_built():
    found = space({"b": 999}, b={"total": 10_000}, n={"from": 0, "to": 10**15})
    assert found.size == math.comb(10_998, 998) * (10**15 + 1)
    assert next(iter(found)) == ((0,) * 998 + (10_000,), 0)


def test_the_even_split_is_as_even_as_the_bounds_allow():
    (split,) = space(
        x={"total": 20, "size": 4, "min": [8, 0, 0, 0], "max": [9, 9, 9, 1]}
    ).dimensions
    assert split.apportion(20) == (8, 6, 5, 1)
