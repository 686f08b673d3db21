"""Fits the one constant of the transfer line's decomposition: `_CLUSTERING` in equivalent.py.

The lines have another seed than those on which `transfer_accuracy` measures the error.
"""

import os
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any
from unittest.mock import patch

import numba
import numpy as np

from benchmarks.bench_transfer_accuracy import random_line
from benchmarks.harness import Row
from robustline.models.transfer_line import TransferLine, decomposition, equivalent
from robustline.models.transfer_line.two_stations import Machine

LINES = 200
REPAIRS = ((5, 50), (2, 200))
"""Two families of lines, by the range of their repair times."""
CONSTANTS = (0.0, 1.0, 1.5, 1.75, 2.0, 2.25, 2.5)

Lines = list[dict[str, Any]]


@numba.njit
def classic_fold(station, far, near, idle, throughput):
    """As `equivalent.fold`, but a stop has the mean length of all stops."""
    work, waiting = station.work + idle.slow / throughput, idle.stopped / throughput
    downtime = station.downtime + waiting
    stops = station.downtime / station.stop + waiting / far.stop
    return Machine(work, downtime, downtime / stops)


def decompose(lines: Lines, constant: float | None) -> list[float]:
    """The throughputs with this constant, or with the classic equations for `None`."""
    if constant is None:
        decomposition.fold = classic_fold
    else:
        equivalent._CLUSTERING = constant
    solved = [TransferLine(**line).solve(method="decomposition") for line in lines]
    return [one.value("throughput") for one in solved]


def in_new_process(lines: Lines, constant: float | None) -> np.ndarray:
    """numba compiles the constant in. So each value needs a new process, and an empty cache."""
    with (
        tempfile.TemporaryDirectory() as cache,
        patch.dict(os.environ, NUMBA_CACHE_DIR=cache),
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
    ):
        return np.array(pool.submit(decompose, lines, constant).result())


def simulate(line: dict[str, Any], seed: int) -> float:
    return (
        TransferLine(**line)
        .solve(method="simulation", parts=100_000, seed=seed)
        .value("throughput")
    )


def measure() -> Iterator[Row]:
    rng = np.random.default_rng(7)
    kinds = ("exponential", "constant") * (LINES // 2)
    lines = [random_line(rng, kind, repairs=repairs) for repairs in REPAIRS for kind in kinds]
    truth = [simulate(line, seed) for seed, line in enumerate(lines)]
    mean_errors = {}
    for constant in (None, *CONSTANTS):
        errors = 100 * (in_new_process(lines, constant) / truth - 1)
        mean_errors[constant] = float(np.abs(errors).mean())
        for (low, high), own in zip(REPAIRS, np.split(errors, len(REPAIRS)), strict=True):
            name = "the classic equations" if constant is None else f"a constant of {constant}"
            name += f", repairs {low}-{high}: throughput"
            yield Row(f"{name}, bias", float(own.mean()), "%")
            yield Row(f"{name}, mean error", float(np.abs(own).mean()), "%")
    yield Row("the constant with the least mean error", min(CONSTANTS, key=mean_errors.get), "")
    yield Row("the constant in use", equivalent._CLUSTERING, "")
