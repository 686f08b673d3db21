"""How often the advice from an equation is right, on processes whose truth is known."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.harness import Row, on_all_cores
from robustline import doe
from robustline.doe.advice.equations.choosing import grounds_of
from robustline.doe.advice.equations.fits import FitRequest
from robustline.doe.advice.evidence import Evidence

EXPERIMENTS = 100

Truth = Callable[[np.ndarray], np.ndarray]


def _corners(factors: int) -> np.ndarray:
    return np.array(list(product([-1.0, 1.0], repeat=factors)))


_EDGES = np.array([own for own in product([-1.0, 0.0, 1.0], repeat=3) if own.count(0) == 1])
_AXES = 1.414 * np.vstack([np.eye(2), -np.eye(2)])
DESIGNS = {
    "central composite": np.vstack([_corners(2), _AXES, np.zeros((5, 2))]),
    "Box-Behnken": np.vstack([_EDGES, np.zeros((3, 3))]),
    "centre points": np.vstack([_corners(3), np.zeros((4, 3))]),
}


def _noise(factors: int, rng: np.random.Generator) -> Truth:
    return lambda x: np.zeros(len(x))


def _quadratic(factors: int, rng: np.random.Generator) -> Truth:
    slopes, bends = rng.normal(0, 2, factors), np.triu(rng.normal(0, 1.5, (factors, factors)))
    return lambda x: x @ slopes + ((x @ bends) * x).sum(axis=1)


def _weak(factors: int, rng: np.random.Generator) -> Truth:
    strong = _quadratic(factors, rng)
    return lambda x: strong(x) / 3


def _peak_and_cliff(factors: int, rng: np.random.Generator) -> Truth:
    peak, across = rng.uniform(-0.8, 0.8, factors), rng.normal(size=factors)
    across /= np.linalg.norm(across)
    return lambda x: 10 * np.exp(-((x - peak) ** 2).sum(axis=1)) + 3 * np.tanh(4 * x @ across)


KINDS = {"noise": _noise, "weak": _weak, "quadratic": _quadratic, "peak and cliff": _peak_and_cliff}


def trial(case: tuple[str, str, int]) -> dict[str, object]:
    """One experiment with an error of 1, and one confirmation run at the advised setting."""
    kind, design, number = case
    rng = np.random.default_rng([list(KINDS).index(kind), list(DESIGNS).index(design), number])
    runs = DESIGNS[design]
    names, truth = tuple("ABC"[: runs.shape[1]]), KINDS[kind](runs.shape[1], rng)

    def mean(setting: doe.analysis.coding.Setting) -> float:
        return 50 + float(truth(np.array([[setting[name] for name in names]], float))[0])

    readings = pd.DataFrame(runs, columns=names)
    readings["y"] = 50 + truth(runs) + rng.normal(size=len(runs))

    def analyse(table: pd.DataFrame, response: doe.Response) -> doe.Analysis:
        return doe.analyze(table, doe.Roles(control=names), response)

    evidence = Evidence.of(analyse(readings, doe.Response("y", "maximize")), readings)
    grounds = grounds_of({"y": evidence}, FitRequest(), analyse, None, 1)["y"]
    adviser, own_best = grounds.adviser, grounds.fits.optima.get("mean")
    setting = adviser.decision.setting
    low, high = adviser.forecast.at(setting).interval("mean")
    fresh = pd.DataFrame([{**setting, "y": mean(setting) + rng.normal()}])
    after = adviser.with_evidence(evidence.with_fresh(fresh)).decision
    own_holds = np.nan
    if own_best and own_best.interval:
        own_holds = float(own_best.interval[0] <= mean(own_best.setting) <= own_best.interval[1])
    adopted = after.verdict is doe.Verdict.ADOPT
    return {
        "kind": kind,
        "design": design,
        "an equation is offered": own_best is not None,
        "its own interval holds": own_holds,
        "holds": low <= mean(setting) <= high,
        "holds where an equation is offered": (
            float(low <= mean(setting) <= high) if own_best else np.nan
        ),
        "confirm": adviser.decision.verdict is doe.Verdict.CONFIRM,
        "adopt": adopted,
        "adopt without a gain": adopted and mean(after.setting) <= 50 + truth(runs).mean(),
    }


def measure() -> Iterator[Row]:
    trials = pd.DataFrame(on_all_cores(trial, product(KINDS, DESIGNS, range(EXPERIMENTS))))
    for kind, own in trials.groupby("kind", sort=False):
        for name, value in (100 * own.drop(columns=["kind", "design"]).mean()).items():
            least = 90 if name == "holds" and kind != "peak and cliff" else None
            most = 5 if name == "adopt without a gain" else None
            yield Row(f"{kind}: {name}", value, "%", at_least=least, at_most=most)
        for design, value in (100 * own.groupby("design", sort=False)["holds"].mean()).items():
            yield Row(f"{kind}: holds, {design}", value, "%")
