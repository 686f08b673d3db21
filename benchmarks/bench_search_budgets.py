"""Small budgets: the regret of `auto` against its rivals, and the time that choosing a trial takes.

The regret is how much worse than the optimum an answer truly is. Every evaluation that helps to
choose our answer counts. For a random model, the confirmation's 10 seeds per finalist come on top.
"""

import time
from collections.abc import Collection, Iterator, Sequence
from itertools import product

import numpy as np

from benchmarks.harness import Row, on_all_cores
from benchmarks.search_problems import PROBLEMS, KnownProblem, between
from benchmarks.search_rivals import RIVALS, Answers
from robustline.models import FunctionEvaluator, Outcome, Setting
from robustline.optimize import search

BUDGETS = (30, 60, 200)
SEEDS = range(10)
# Regrets below this share of the optimum count as equal.
NEGLIGIBLE = 0.001


def auto(problem: KnownProblem, seed: int, budgets: Sequence[int]) -> Answers:
    model = FunctionEvaluator(problem.model)
    limits = [f"{name} <= 0" for name in problem.limits]
    return [
        search(model, vary=problem.vary, minimize="y", subject_to=limits, trials=n, seed=seed).best
        for n in budgets
    ]


METHODS = {"auto": auto, **RIVALS}


def regrets(case: tuple[int, str, int]) -> list[float]:
    number, method, seed = case
    problem = PROBLEMS[number]
    return [problem.regret(answer) for answer in METHODS[method](problem, seed, BUDGETS)]


def measure() -> Iterator[Row]:
    yield Row("choosing a trial at 100 trials, 10 inputs", _seconds_to_choose(), "s", at_most=0.5)
    found = on_all_cores(regrets, product(range(len(PROBLEMS)), METHODS, SEEDS))
    shape = (len(PROBLEMS), len(METHODS), len(SEEDS), len(BUDGETS))
    medians = np.median(np.reshape(found, shape), axis=2)
    floors = np.array([NEGLIGIBLE * abs(problem.optimum) for problem in PROBLEMS])
    for column, budget in enumerate(BUDGETS):
        for problem, row in zip(PROBLEMS, medians[:, :, column], strict=True):
            for method, median in zip(METHODS, row, strict=True):
                yield Row(f"{budget} evaluations, {problem.name}: {method}", median, "regret")
        ours, best_rival = medians[:, 0, column], medians[:, 1:, column].min(axis=1)
        ratios = ours / np.maximum(best_rival, floors)
        yield Row(f"{budget} evaluations: lowest or level", (ratios <= 1).sum(), "of 8", at_least=6)
        yield Row(
            f"{budget} evaluations: worst against the best rival", ratios.max(), "times", at_most=2
        )


def _seconds_to_choose() -> float:
    """The longest pause per trial, from the 80th trial to the 120th, with two constraints."""
    pauses: list[tuple[int, float]] = []

    class Watched(FunctionEvaluator):
        done, ended = 0, 0.0

        def evaluate(
            self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
        ) -> list[Outcome]:
            pauses.append((self.done, (time.process_time() - self.ended) / len(settings)))
            outcomes = super().evaluate(settings, seed=seed, measures=measures)
            self.done, self.ended = self.done + len(settings), time.process_time()
            return outcomes

    def model(x: Sequence[float]) -> dict[str, float]:
        waves = np.sin(3 * np.cumsum(x))
        return {"y": waves.sum(), "size": np.square(x).sum(), "swing": np.square(waves).mean()}

    vary = {"x": between(0.0, 1.0) | {"size": 10}}
    search(Watched(model), vary=vary, minimize="y", subject_to=["size <= 3", "swing <= 0.8"])
    return max(seconds for done, seconds in pauses if 80 <= done <= 120)
