"""How often the advice is right, beside the textbook's, on processes whose truth is known."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.harness import Row, on_all_cores, timed
from benchmarks.processes import ARRAYS, KINDS, READINGS, Process, experiment
from robustline import doe, studies
from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.evidence import Evidence
from robustline.doe.arrays import standard_array

EXPERIMENTS = 200
_COVERAGE = {"noise": 90, "weak": 90, "additive": 90, "mild": 90, "strong": 80}
_RATIO_GOALS = {"spread": "nominal", "counts": "smaller"}


def _trial(case: tuple[str, str, int]) -> dict[str, object]:
    kind, array, number = case
    rng = np.random.default_rng([list(KINDS).index(kind), ARRAYS.index(array), number])
    process, readings = experiment(array, kind, rng)
    response = doe.Response("y", "maximize")
    analysis = doe.analyze(readings, process.roles, response)
    adviser = Adviser(Evidence.of(analysis, readings), None, seed=1)
    advice = adviser.advice()
    fresh = adviser.evidence.with_fresh(process.run([advice.setting], rng))
    # A saturated array has a textbook interval only after pooling.
    pooled = doe.analyze(readings, process.roles, response, pool="auto")
    textbook = analysis if analysis.prediction.intervals else pooled
    return {
        "kind": kind,
        "holds": _holds(process, advice.setting, advice.intervals["mean"]),
        "textbook holds": _holds(process, textbook.best, textbook.prediction.intervals["mean"]),
        "half-width": np.ptp(advice.intervals["mean"]) / 2 / (process.achievable or np.nan),
        "gain": process.share_of_gain(advice.setting),
        "textbook gain": process.share_of_gain(analysis.best),
        "adopted": adviser.with_evidence(fresh).decision.verdict is doe.Verdict.ADOPT,
        "textbook adopted": bool(doe.confirm(analysis, process.run([analysis.best], rng)).held),
        "suspect": bool(advice.suspects),
    }


def _holds(process: Process, setting: dict, interval: tuple[float, float]) -> bool:
    return interval[0] <= process.mean(setting) <= interval[1]


def _ratio_trial(case: tuple[str, str, int]) -> dict[str, object]:
    """The S/N ratio of factors that change the spread, or of counts of defects."""
    kind, array, number = case
    rng = np.random.default_rng([97, ARRAYS.index(array), number])
    process, readings = experiment(array, kind, rng)
    response = doe.Response("y", _RATIO_GOALS[kind])
    analysis = doe.analyze(readings, process.roles, response)
    adviser = Adviser(Evidence.of(analysis, readings), None, seed=1)
    advice = adviser.advice()
    fresh = adviser.evidence.with_fresh(process.run([advice.setting], rng))
    place, (low, high) = process.place(advice.setting), advice.intervals["sn"]
    truth = response.rule.process_ratio(process.means[place], process.sds[place], 0)
    return {
        "kind": kind,
        "S/N holds": low <= truth <= high,
        "S/N is above": truth > high,
        "adopted": adviser.with_evidence(fresh).decision.verdict is doe.Verdict.ADOPT,
        "suspect": bool(advice.suspects),
    }


def _target_trial(case: tuple[str, int]) -> dict[str, object]:
    """An L9 with three factors, whose target is the true mean of one of its 27 settings."""
    goal, number = case
    rng = np.random.default_rng([99, number])
    made = KINDS["additive"]((3, 3, 3), rng)
    process = Process(made.means, made.sds / 4)
    target = float(rng.choice(process.means.ravel()))
    rows = standard_array("L9").rows[:, :3].tolist()
    readings = process.run([dict(zip(process.names, row, strict=True)) for row in rows], rng)
    analysis = doe.analyze(readings, process.roles, doe.Response("y", goal, target=target))
    advice = doe.advise(analysis, readings)

    def misses(setting: dict) -> bool:
        return abs(process.mean(setting) - target) > 3 * process.sds.max()

    return {
        "goal": goal,
        "misses": misses(advice.setting),
        "textbook misses": misses(analysis.recommended.setting),
    }


def _advises_worse(number: int) -> bool:
    """Whether `run` advises a setting of a random table that is worse than one it evaluated."""
    rng = np.random.default_rng([98, number])
    shape = rng.integers(2, 4, rng.integers(2, 6))
    table, seen = rng.uniform(1, 20, shape), []
    goal, sign = [("larger", 1), ("smaller", -1), ("maximize", 1), ("minimize", -1)][number % 4]

    def model(**levels: int) -> float:
        seen.append(table[tuple(levels[name] for name in sorted(levels))])
        return seen[-1]

    control = {name: list(range(size)) for name, size in zip("abcde", shape, strict=False)}
    result = studies.run({"control": control, "responses": {"y": goal}}, model)
    best = max(sign * value for value in seen)
    return sign * model(**result.responses["y"].advice.setting) < best


def _added_seconds(goal: str) -> float:
    process, readings = experiment("L18", "mild", np.random.default_rng(0))
    analysis = doe.analyze(readings, process.roles, doe.Response("y", goal))
    return timed(lambda: doe.advise(analysis, readings, order=np.arange(18 * READINGS)))[1]


def measure() -> Iterator[Row]:
    for goal in ("maximize", "larger", "nominal"):
        yield Row(f"advice for an L18, goal {goal}", _added_seconds(goal), "s", at_most=0.3)
    kinds = [kind for kind in KINDS if kind not in _RATIO_GOALS]
    trials = pd.DataFrame(
        on_all_cores(_trial, product(kinds, ARRAYS, range(EXPERIMENTS)))
        + on_all_cores(_ratio_trial, product(_RATIO_GOALS, ARRAYS, range(EXPERIMENTS)))
    )
    cases = product(("target", "nominal"), range(EXPERIMENTS))
    targets = pd.DataFrame(on_all_cores(_target_trial, cases))
    worse = sum(on_all_cores(_advises_worse, range(300)))
    for kind, own in (
        100 * trials.set_index("kind").astype(float).groupby("kind", sort=False).mean()
    ).iterrows():
        bounds = {
            "holds": {"at_least": _COVERAGE.get(kind)},
            "half-width": {"at_most": 50 if kind == "additive" else None},
            "adopted": {"noise": {"at_most": 5}, "additive": {"at_least": 90}}.get(kind, {}),
            "suspect": {"at_most": 5},
        }
        for name, value in own.dropna().items():
            yield Row(f"{kind}: {name}", value, "%", **bounds.get(name, {}))
    for goal, own in targets.groupby("goal").sum().iterrows():
        for name, count in own.items():
            yield Row(f"goal {goal}: {name} a reachable target by over 3 sd", count, "of 200")
    yield Row("run advises a setting worse than one that it evaluated", worse, "of 300", at_most=0)
