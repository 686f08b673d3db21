"""What workers gain, and what the store and the workers cost."""

import tempfile
import tracemalloc
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from benchmarks.harness import Row, same_answer, timed
from robustline.models import Evaluation, Evaluator, Setting, find_model
from robustline.studies.running import PythonFile, managed

SOURCE = """
def trivial(x):
    return 2.0 * x

def busy(x):
    state = x
    for _ in range(1_500_000):
        state = (state * 48_271 + 1) % 2_147_483_647
    return state
"""


def total(evaluator: Evaluator, settings: Sequence[Setting], measure: str, jobs: int = 1) -> float:
    """Evaluate from nothing: a new store and new workers, whose start counts towards the time."""
    with (
        tempfile.TemporaryDirectory() as folder,
        managed(evaluator, folder=Path(folder), jobs=jobs) as running,
    ):
        outcomes = running.evaluate(settings, seed=1, measures=[measure])
    values = [outcome.value(measure) for outcome in outcomes if isinstance(outcome, Evaluation)]
    same_answer("evaluations that succeeded", len(values), len(settings), 0)
    return sum(values)


def levels(count: int) -> list[Setting]:
    return [{"x": x} for x in range(count)]


def speed_up(name: str, evaluator: Evaluator, settings: Sequence[Setting], measure: str) -> Row:
    one, alone = timed(partial(total, evaluator, settings, measure, 1), repeats=4)
    two, together = timed(partial(total, evaluator, settings, measure, 2), repeats=4)
    same_answer(name, two, one, 0)
    return Row(f"{name}: two jobs against one", alone / together, "times", at_least=1.7)


def peak_memory(evaluator: Evaluator, count: int) -> int:
    """Python's allocations in this process; a worker holds one parcel at a time."""
    tracemalloc.start()
    try:
        total(evaluator, levels(count), "y")
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def growth(trivial: Evaluator) -> Iterator[Row]:
    seconds = {}
    for count in (10_000, 100_000):
        answer, seconds[count] = timed(partial(total, trivial, levels(count), "y"), repeats=2)
        same_answer("trivial function", answer, count * (count - 1), 0)
        each = 1e3 * seconds[count] / count
        yield Row(f"Trivial function, {count:,} evaluations saved", each, "ms each", at_most=0.2)
    small, large = peak_memory(trivial, 10_000), peak_memory(trivial, 100_000)
    yield Row(
        "Time, 100,000 against 10,000", seconds[100_000] / seconds[10_000], "times", at_most=10
    )
    yield Row("Peak memory, 100,000 against 10,000", large / small, "times", at_most=10)
    yield Row("Peak memory at 100,000", large / 1e6, "MB")


def small_batches(name: str, evaluator: Evaluator, settings: Sequence[Setting]) -> Row:
    """One setting a call, as a sequential search asks; each repeat has a seed of its own."""
    seeds = iter(range(100))

    def calls(target: Evaluator) -> None:
        seed = next(seeds)
        for setting in settings:
            target.evaluate([setting], seed=seed)

    with tempfile.TemporaryDirectory() as out, managed(evaluator, folder=Path(out)) as running:
        seconds = timed(partial(calls, running))[1]
    return Row(f"{name}, one setting a call", 1e3 * seconds / len(settings), "ms each")


def measure() -> Iterator[Row]:
    line = partial(
        find_model("transfer_line"), process_time=1, failure_rate=0.005, repair_rate=0.05
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.py").write_text(SOURCE, encoding="utf-8")
        busy = PythonFile("model.py:busy", folder=folder)
        yield speed_up("CPU-bound Python function, 36 settings", busy, levels(36), "y")
        simulator = line(stations=10, method="simulation", parts=200_000)
        buffers = [{"buffers": [1 + x % 16, 1 + x // 16] + [10] * 7} for x in range(256)]
        yield speed_up("Transfer-line simulator, 256 settings", simulator, buffers, "throughput")
        trivial = PythonFile("model.py:trivial", folder=folder)
        yield from growth(trivial)
        yield small_batches("Trivial function", trivial, levels(1_000))
    loop = find_model("pallet_loop")(
        stations=5, down_probability=0.01, defect_rate=0.01, buffers=3, method="closed_form"
    )
    yield small_batches("Closed form", loop, [{"pallets": 6 + x % 5} for x in range(1_000)])
