"""What two rounds of two more runs gain, against the textbook and against runs chosen at random."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.harness import Row, on_all_cores
from benchmarks.processes import ARRAYS, KINDS, Process, experiment
from robustline import doe
from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.evidence import Evidence
from robustline.doe.advice.follow_up import follow_up

EXPERIMENTS = 200
_LEAST_GAIN = {"additive": 97, "mild": 95, "strong": 83}


def _adviser(process: Process, readings: pd.DataFrame) -> Adviser:
    several = readings["round"].max() > 1
    roles = doe.Roles(control=process.names, blocks=("round",) if several else ())
    analysis = doe.analyze(readings, roles, doe.Response("y", "maximize"))
    return Adviser(Evidence.of(analysis, readings, rounds="round" if several else None), None, 1)


def _trial(case: tuple[str, str, int]) -> dict[str, object]:
    kind, array, number = case
    rng = np.random.default_rng([list(KINDS).index(kind), ARRAYS.index(array), number])
    process, first = experiment(array, kind, rng)
    readings = first = first.assign(round=1)
    adviser = _adviser(process, readings)
    textbook = adviser.textbook
    for later in (2, 3):
        runs = [run.setting for run in follow_up([adviser], 2, adviser.decision.setting).runs]
        readings = pd.concat([readings, process.run(runs, rng).assign(round=later)])
        readings = readings.reset_index(drop=True)
        adviser = _adviser(process, readings)
    setting = adviser.decision.setting
    low, high = adviser.forecast.at(setting).interval("mean")

    places = rng.integers(process.means.shape, size=(4, len(process.names))) + 1
    drawn = [dict(zip(process.names, row, strict=True)) for row in places.tolist()]
    at_random = pd.concat([first, process.run(drawn, rng).assign(round=2)], ignore_index=True)
    return {
        "kind": kind,
        "textbook gain": process.share_of_gain(textbook),
        "gain with four random runs": process.share_of_gain(_adviser(process, at_random).proposal),
        "gain": process.share_of_gain(setting),
        "holds": low <= process.mean(setting) <= high,
    }


def measure() -> Iterator[Row]:
    trials = pd.DataFrame(on_all_cores(_trial, product(_LEAST_GAIN, ARRAYS, range(EXPERIMENTS))))
    for kind, own in (100 * trials.groupby("kind", sort=False).mean()).iterrows():
        for name, value in own.items():
            least = {"gain": _LEAST_GAIN[kind], "holds": 90}.get(name)
            yield Row(f"{kind}: {name}", value, "%", at_least=least)
