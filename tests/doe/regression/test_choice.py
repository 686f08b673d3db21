"""The automatic choice, on processes whose truth is known."""

import math

import numpy as np
import pytest

from robustline.doe import Roles
from robustline.doe.regression import choose_equation, lay_out, optimum

TRUTHS = {
    "noise": "0 * A",
    "linear": "4 * A - 3 * B",
    "interaction": "4 * A - 3 * B + 4 * A * B",
    "peak": "2 * A - B - 4 * A**2 - 3 * B**2 + 2 * A * B",
}


def chosen(table, truth, trials):
    """The regression that is offered, or None, in each trial with an error of sd 1."""
    layout, rng = lay_out(table, Roles(control=tuple(table))), np.random.default_rng(0)
    means = table.eval(TRUTHS[truth]).to_numpy()
    for _ in range(trials):
        yield choose_equation(layout, means + rng.normal(0, 1, len(table))).regression


@pytest.mark.parametrize("name", ["L9", "centre", "composite"])
def test_pure_noise_seldom_gets_an_equation(design, name):
    assert sum(own is not None for own in chosen(design(name), "noise", 100)) <= 7


@pytest.mark.parametrize(
    ("name", "truth", "term"),
    [("L9", "linear", "A"), ("2^4", "interaction", "A:B"), ("composite", "peak", "B^2")],
)
def test_real_terms_are_found(design, name, truth, term):
    found = [own for own in chosen(design(name), truth, 30) if own]
    assert sum(term in own.tests for own in found) >= 26


def test_the_advised_setting_is_near_the_true_peak(design):
    found = [own for own in chosen(design("composite"), "peak", 10) if own]
    losses = [
        3 / 11 - eval(TRUTHS["peak"], dict(optimum(own.equation, math.inf).setting))
        for own in found
    ]
    assert len(found) >= 8 and min(losses) >= 0 and np.mean(losses) < 0.2


def test_a_large_block_effect_does_not_vouch_for_the_factors(design, fit):
    table = design("2^4").rename(columns={"D": "day"})
    choice = fit(table, 50 * table.day + np.random.default_rng(0).normal(0, 1, 16), blocks=("day",))
    assert choice.regression is None
    assert choice.candidates[0].predicted_r2 > 0.99
    assert "after allowing for day" in choice.sentence


def test_a_single_centre_point_is_used_with_a_warning(design, fit):
    table = design("composite")[:9]
    y = table.eval(TRUTHS["peak"]) + np.random.default_rng(0).normal(0, 0.1, 9)
    found = fit(table, y).regression
    assert found.model == "quadratic"
    assert "Run 9 decides a term alone" in found.warnings[0]


def test_an_exact_process_gets_its_simplest_model(design, fit):
    table = design("composite")
    assert fit(table, 1 + 2 * table.A).regression.equation.text == "y = 1 + 2*A"


@pytest.mark.parametrize(
    ("runs", "y", "reason"),
    [
        ([0, 3, 5], [1, 2, 4], "has 4 terms, but there are only 3 runs"),
        ([0, 3, 5, 6], [1, 2, 4, 9], "Too few runs"),
        (range(8), [0.1] * 8, "the same y"),
    ],
)
def test_it_says_why_there_is_no_equation(design, fit, runs, y, reason):
    choice = fit(design("2^3").iloc[list(runs)], y)
    assert choice.regression is None
    assert choice.sentence.startswith("No equation") and reason in choice.sentence
