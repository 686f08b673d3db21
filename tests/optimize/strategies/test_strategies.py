import math
import sys
import zlib
from itertools import product

import numpy as np
import optuna
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robustline.models import ModelError
from robustline.models.function import FunctionEvaluator
from robustline.optimize import SearchError, search

SQUARE = {"a": {"from": -2.0, "to": 2.0}, "b": {"from": -1.0, "to": 3.0}}


def bowl(a, b):
    return (a - 1) ** 2 + (b - 2) ** 2


def test_exhaustive_evaluates_each_candidate_once_and_proves_the_winner(recorded):
    model = recorded(bowl)
    result = search(model, vary={"a": {"from": -3, "to": 3}, "b": [0, 2.5, 7]}, minimize="y")
    assert (result.strategy, result.proven, result.evaluations) == ("exhaustive", True, 21)
    assert result.best == {"a": 1, "b": 2.5}
    assert len(model.settings) == 21
    assert [measures for _, _, measures in model.requests] == [["y"], ["y"]]


def test_exhaustive_holds_no_more_in_memory_late_in_a_search_than_early():
    blocks = []

    def model(a):
        if a in (4 * 1024, 12 * 1024):
            blocks.append(sys.getallocatedblocks())
        return a

    vary = {"a": {"from": 1, "to": 13_000}}
    result = search(FunctionEvaluator(model), vary=vary, maximize="y", strategy="exhaustive")
    assert blocks[1] - blocks[0] < 8 * 1024
    assert len(result.history) <= 1000


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"x": {"total": 210, "size": 6}}, f"{math.comb(215, 5):,} candidates"),
        ({"x": {"total": 9000, "size": 900}}, r"about \d\.\de\+\d{4}"),
        ({"x": {"from": 0.0, "to": 1.0}}, "x is continuous"),
    ],
)
def test_exhaustive_refuses_at_once_what_it_cannot_list(recorded, vary, message):
    model = recorded(lambda x: 0.0)
    with pytest.raises(SearchError, match=message):
        search(model, vary=vary, maximize="y", strategy="exhaustive")
    assert not model.requests


def test_optuna_starts_from_an_orthogonal_array_and_repeats_nothing(recorded):
    model = recorded(lambda a, b, c, d: bowl(a, b) + c + d)
    vary = {name: {"from": 0, "to": 4} for name in "abcd"}
    result = search(model, vary=vary, minimize="y", strategy="optuna", trials=60)
    tried = [tuple(setting.values()) for setting in model.settings]
    assert len(set(tried)) == len(tried) == result.evaluations == 60
    for one, other in ((0, 1), (1, 2), (2, 3)):
        assert {(run[one], run[other]) for run in tried[:10]} == set(product((0, 2, 4), repeat=2))
    assert result.objective <= 1


def test_optuna_stops_when_a_small_space_is_used_up(recorded):
    model = recorded(lambda plan, rule: len(plan) + sum(rule))
    vary = {"plan": {"max_count": 9, "size": 4}, "rule": [[1, 2], [0, 1], [5]]}
    result = search(model, vary=vary, minimize="y", strategy="optuna", trials=500)
    assert (len(model.settings), result.proven) == (24, True)
    assert result.best == {"plan": (4,), "rule": (0, 1)}


def test_optuna_can_open_the_storage_and_a_second_search_replaces_the_first(tmp_path):
    def model(a, b):
        if a == -2:
            raise ModelError("too low")
        return bowl(a, b)

    file = tmp_path / "new" / "optuna.db"
    vary = SQUARE | {"b": {"from": 0, "to": 3, "step": 0.25}}
    for trials in (12, 25):
        options = {"strategy": "optuna", "trials": trials, "storage": file}
        result = search(
            FunctionEvaluator(model), vary=vary, minimize="y", subject_to=["b <= 1.5"], **options
        )
    study = optuna.load_study(study_name="robustline", storage=f"sqlite:///{file}")
    # Three of the 25 trials are kept for the profiles, and a forbidden proposal costs none.
    assert sum(trial.params["b"] <= 1.5 for trial in study.trials) == 22
    assert all(trial.value is None for trial in study.trials if trial.params["b"] > 1.5)
    assert study.best_params == result.best
    assert study.best_value == result.objective


def test_storage_that_cannot_be_written_costs_only_a_warning(tmp_path):
    file = tmp_path / "notes.db"
    file.write_text("not a database" * 100, encoding="utf-8")
    result = search(FunctionEvaluator(bowl), vary=SQUARE, minimize="y", trials=6, storage=file)
    assert result.feasible
    assert any("could not be saved" in warning for warning in result.warnings)
    assert file.read_text(encoding="utf-8").startswith("not a database")


def test_the_clock_ends_a_search_that_has_a_time_limit():
    options = {"strategy": "optuna", "seconds": 0.05}
    result = search(FunctionEvaluator(bowl), vary=SQUARE, minimize="y", **options)
    assert result.feasible
    assert any("time limit" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("subject_to", "expected"),
    [([], (1, 2)), (["a + b <= 1"], (0, 1)), (["a == b"], (1.5, 1.5))],
)
def test_auto_refines_a_users_function_within_the_stated_budget(recorded, subject_to, expected):
    model = recorded(bowl)
    result = search(model, vary=SQUARE, minimize="y", subject_to=subject_to)
    assert tuple(result.best.values()) == pytest.approx(expected, abs=1e-3)
    assert result.feasible and not result.proven
    assert "200 trials" in result.reason
    tried = [tuple(setting.values()) for setting in model.settings]
    assert len(set(tried)) == len(tried) <= 200


def test_a_seed_fixes_every_request_so_that_a_search_can_be_replayed(recorded):
    def requests(seed):
        model = recorded(lambda a, b, seed: bowl(a, b) + np.random.default_rng(seed).normal() * a)
        search(model, vary=SQUARE, minimize="y", trials=40, seed=seed)
        return model.requests

    assert requests(5) == requests(5) != requests(6)


def test_the_grid_finds_a_narrow_peak_that_its_best_point_misses(quick):
    def hills(a, b):
        return math.exp(-bowl(a, b)) + 1.5 * math.exp(-((a + 1.09) ** 2 + (b - 0.09) ** 2) * 90)

    result = search(quick(hills), vary=SQUARE, maximize="y")
    assert result.strategy == "grid"
    assert tuple(result.best.values()) == pytest.approx((-1.09, 0.09), abs=1e-3)


@pytest.mark.parametrize("trials", [None, 150])
def test_the_front_is_the_set_that_nothing_beats(trials):
    def model(a, b):
        return {"f": a * a + b * b, "g": -((a - 6) ** 2) - (b - 3) ** 2}

    vary = {"a": {"from": -3, "to": 9}, "b": {"from": -3, "to": 9}}
    options = {"maximize": "g", "minimize": "f", "subject_to": ["b <= 2"], "trials": trials}
    result = search(FunctionEvaluator(model), vary=vary, **options)
    points = {tuple(model(a, b).values()) for a in range(-3, 10) for b in range(-3, 3)}
    front = {p for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points)}
    assert set(zip(result.front["f"], result.front["g"], strict=True)) == front
    (compromise,) = result.front[result.front["compromise"]].to_dict("records")
    assert result.best == {"a": compromise["a"], "b": compromise["b"]}
    assert 0 < result.best["a"] < 6


ODD_FORMS = [
    ["a", "b"],
    {"from": 0, "to": 0},
    {"from": -(10**15), "to": 10**15},
    {"from": 1e-9, "to": 2e-9},
    {"from": [0, 0.0], "to": [2, 1.0]},
    {"total": 0, "size": 3},
    {"total": 7, "size": 1},
    {"total": 9, "size": 70},
    {"max_total": 10**6, "size": 3},
    {"max_count": 1, "size": 1},
    {"max_count": 3, "size": 12},
]


@settings(max_examples=40)
@given(st.sampled_from(ODD_FORMS), st.sampled_from(ODD_FORMS), st.sampled_from([1, 2, 15]))
def test_auto_keeps_to_its_trials_and_returns_the_best_it_saw_in_any_space(one, other, trials):
    seen = []

    def model(a, b):
        seen.append(zlib.crc32(repr((a, b)).encode()))
        return seen[-1]

    vary = {"a": one, "b": other}
    result = search(FunctionEvaluator(model), vary=vary, minimize="y", trials=trials)
    assert len(seen) == len(set(seen)) <= trials
    assert result.objective == min(seen) == model(**result.best)
