"""Optimal plans: their time, and their determinants beside the proven maxima."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Row, timed
from robustline.doe import Factor
from robustline.doe.planning import optimal_plan
from robustline.doe.planning.precision import precision_of

# The largest determinant of an n by n matrix of -1 and 1, divided by 2^(n - 1).
MAXIMAL_DETERMINANTS = {5: 3, 6: 5, 7: 9, 9: 56, 10: 144, 11: 320, 13: 3645, 14: 9477, 15: 25515}
SEEDS = range(10)


def _factors(count: int, levels: list[int]) -> list[Factor]:
    return [Factor(f"x{number}", levels) for number in range(count)]


def _share_of_maximum(runs: int, seed: int) -> float:
    found = optimal_plan(_factors(runs - 1, [-1, 1]), runs=runs, fit="linear", seed=seed)
    determinant = abs(np.linalg.det(np.column_stack([np.ones(runs), found.runs.to_numpy(float)])))
    return float(determinant / (MAXIMAL_DETERMINANTS[runs] * 2 ** (runs - 1))) ** (2 / runs)


def measure() -> Iterator[Row]:
    for levels in ([-1, 0, 1], [-2, -1, 0, 1, 2]):
        work = partial(optimal_plan, _factors(10, levels), runs=80, fit="quadratic", seed=1)
        found, seconds = timed(work)
        name = f"10 factors of {len(levels)} levels in 80 runs, quadratic"
        yield Row(name, seconds, "s", at_most=10)
        if precision := precision_of(found):
            yield Row(f"{name}: D-efficiency", 100 * precision.efficiency, "%")
    for runs in MAXIMAL_DETERMINANTS:
        worst = min(_share_of_maximum(runs, seed) for seed in SEEDS)
        name = f"{runs - 1} factors in {runs} runs, worst of {len(SEEDS)} seeds"
        yield Row(name, 100 * worst, "% of maximum", at_least=99.5)
