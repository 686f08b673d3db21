"""Random models get many seeds, and the contenders most of them."""

from collections import Counter

import numpy as np
import pytest

from robustline.models.function import FunctionEvaluator
from robustline.optimize import search


def near_12(n, seed):
    return -abs(n - 12) / 4 + np.random.default_rng([seed, n]).normal()


def test_contenders_get_more_seeds_within_the_trials(recorded):
    model = recorded(near_12)
    search(model, vary={"n": {"from": 1, "to": 32}}, maximize="y", trials=320)
    counts = Counter(one["n"] for _, batch, _ in model.requests[:-10] for one in batch)
    assert counts.total() <= 320
    assert counts[32] <= 6 and max(counts[n] for n in (11, 12, 13)) >= 50


def test_the_race_picks_the_best_far_more_often_than_equal_shares_would():
    model, vary = FunctionEvaluator(near_12), {"n": {"from": 1, "to": 32}}
    raced = [search(model, vary=vary, maximize="y", seed=s).best["n"] for s in range(40)]
    rng = np.random.default_rng(0)
    means = -np.abs(np.arange(1, 33) - 12) / 4 + rng.normal(size=(4000, 32)) / np.sqrt(400 / 32)
    assert np.mean(np.equal(raced, 12)) > np.mean(means.argmax(axis=1) == 11) + 0.15


def test_a_clear_winner_ends_the_race_early():
    model = FunctionEvaluator(lambda n, seed: n + np.random.default_rng([seed, n]).normal())
    assert search(model, vary={"n": [1, 50, 100]}, maximize="y").evaluations == 60


@pytest.mark.parametrize("strategy", ["optuna", "optuna_refined"])
def test_no_strategy_searches_a_random_model_on_one_seed(recorded, strategy):
    model, labels = recorded(near_12), []
    options = {"strategy": strategy, "trials": 150, "progress": labels.append}
    result = search(model, vary={"n": {"from": 1, "to": 500}}, maximize="y", **options)
    first_seeds = [seed for seed, _, _ in model.requests[:3]]
    assert len(set(first_seeds)) == 3
    assert sum(len(batch) for seed, batch, _ in model.requests if seed in first_seeds) <= 150
    finalists = sorted([result.best["n"], *result.runners_up["n"]])
    assert "Selection" in labels and np.diff(finalists).min() >= 20


def crashing(n, seed):
    rng = np.random.default_rng([seed, round(1000 * n)])
    if rng.random() < 0.05:
        raise RuntimeError("no licence")
    return -abs(n - 3) + rng.normal(0, 0.3)


def test_a_rare_crash_does_not_put_the_best_candidate_out():
    model = FunctionEvaluator(crashing)
    results = [search(model, vary={"n": [1, 2, 3, 4]}, maximize="y", seed=s) for s in range(12)]
    assert all(result.best == {"n": 3} for result in results)
    doubted = [result for result in results if "failed on some seeds" in result.reasons[0]]
    assert doubted and all(one.verdict == "confirm" and one.failed for one in doubted)


def test_the_surrogate_survives_rare_crashes():
    vary = {"n": {"from": 0.0, "to": 10.0}}
    result = search(FunctionEvaluator(crashing), vary=vary, maximize="y", trials=40, seed=3)
    assert result.failed and abs(result.best["n"] - 3) < 0.7


def test_a_candidate_that_fails_on_most_seeds_cannot_win_with_the_others():
    def model(n, seed):
        if n == 3 and seed % 10:
            raise RuntimeError("unstable")
        return n

    for seed in range(8):
        assert search(
            FunctionEvaluator(model), vary={"n": [1, 2, 3]}, maximize="y", seed=seed
        ).best == {"n": 2}
