"""Timing, and the rows that benchmarks report."""

import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import TypeVar

T = TypeVar("T")
C = TypeVar("C")


@dataclass(frozen=True)
class Row:
    """One measured figure, with the bound that it should meet, if any."""

    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None


def timed(
    work: Callable[[], T], repeats: int = 3, clock: Callable[[], float] = time.perf_counter
) -> tuple[T, float]:
    """The result and the best time in seconds; the best of several leaves out compilation."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = work()
        times.append(clock() - start)
    return result, min(times)


def on_all_cores(work: Callable[[C], T], cases: Iterable[C]) -> list[T]:
    """For studies of accuracy, in which nothing is timed."""
    before = os.environ.copy()
    os.environ["OMP_NUM_THREADS"] = "1"  # Each process has one core.
    try:
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            return list(pool.map(work, cases, chunksize=10))
    finally:
        os.environ.clear()
        os.environ.update(before)


def same_answer(what: str, ours: float, theirs: float, tolerance: float) -> None:
    """Stop unless both sides agree, for times of different answers cannot be compared."""
    if not abs(ours - theirs) <= tolerance:
        raise SystemExit(f"{what}: {ours} against {theirs}, more than {tolerance} apart")
