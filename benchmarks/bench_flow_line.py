"""The flow line's event simulator: against SimPy, on long lines, and on long runs."""

import statistics
import time
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.harness import Row, same_answer
from robustline.models.flow_line import FlowLine
from robustline.models.flow_line.events import run_until
from robustline.models.flow_line.floor import Floor, replication_seeds
from robustline.models.outcomes import half_width
from tests.models.flow_line.simpy_line import SimpyLine

ROUNDS = 16


def line(stations: int, **changes: Any) -> dict[str, Any]:
    """Five stations, repeated, with a crew for every ten and a feeder among every five."""
    repeats = stations // 5
    return {
        "process_time": [0.9, 1.8, 0.8, 2.7, 0.8] * repeats,
        "machines": [1, 2, 1, 3, 1] * repeats,
        "feeds": [i + (3 if i % 5 == 1 else 2) for i in range(stations - 1)],
        "mtbf": 100,
        "mttr": 5,
        "buffers": 5,
        "transit_time": ([1, 0, 0, 0, 0] * repeats)[:-1],
        "crews": stations // 10,
        "defect_rate": 0.002,
        "inspection_rate": [0, 0, 0, 0, 0.5] * repeats,
        "inspection_time": 0.1,
        "scrap_share": 0.5,
        "rework_time": 2,
    } | changes


IN_SERIES = {"feeds": list(range(2, 11))}
LINES = {
    "assembly, exponential times": line(10),
    "assembly, constant times": line(10, processing="constant"),
    "pallets, lognormal times": line(
        10, **IN_SERIES, pallets=30, processing="lognormal", process_cv=0.5
    ),
}


def cpu_seconds(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    result = work()
    return result, time.process_time() - start


def against_simpy(name: str, inputs: dict[str, Any]) -> Row:
    """Both sides are timed by the parts that they finish; our warm-up counts against us."""
    model, theirs, duration = FlowLine(**inputs), SimpyLine(inputs, seed=1), 1_000
    model.solve(parts=100)
    ours, our_seconds = cpu_seconds(model.solve)
    theirs.run(duration)
    batches, seconds = cpu_seconds(lambda: [theirs.run(duration) for _ in range(ROUNDS)])
    rates = [batch["throughput"] for batch in batches]
    same_answer(name, ours.value("throughput"), statistics.mean(rates), 2 * half_width(rates))
    our_speed = ours.details["parts"] * ours.details["replications"] / our_seconds
    their_speed = sum(rates) * duration / seconds
    return Row(f"against SimPy, 10 stations, {name}", our_speed / their_speed, "×", at_least=100)


def event_timer(inputs: dict[str, Any]) -> Callable[[], float]:
    """A function that runs a full line for about a million events, and gives the time of one."""
    checked = FlowLine(**inputs).line()
    (seeds,) = replication_seeds(1, checked.stations, range(1))
    floor, step = Floor.empty(checked, 0).replication(seeds), 10**6 // checked.stations

    def one_round() -> float:
        events, shipped = floor.totals[["events", "shipped"]][0].item()
        _, seconds = cpu_seconds(lambda: run_until(floor, shipped + step))
        return seconds / (floor.totals["events"][0] - events)

    one_round()
    return one_round


def per_event(processing: str) -> Iterator[Row]:
    """Short and long lines take turns, so that a busy machine slows both alike."""
    timers = [event_timer(line(stations, processing=processing)) for stations in (10, 100)]
    rounds = [[timer() for timer in timers] for _ in range(ROUNDS)]
    short, long = (statistics.median(times) for times in zip(*rounds, strict=True))
    yield Row(f"time per event, {processing} times, 10 stations", 1e9 * short, "ns")
    yield Row(f"time per event, {processing} times, 100 stations", 1e9 * long, "ns")
    yield Row(f"its growth, {processing} times", 100 * (long / short - 1), "%", at_most=50)


def peak_memory(parts: int) -> int:
    """Kernels allocate nothing, so Python's and numpy's memory is all there is."""
    tracemalloc.start()
    FlowLine(**line(10)).solve(parts=parts, replications=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure() -> Iterator[Row]:
    for name, inputs in LINES.items():
        yield against_simpy(name, inputs)
    for processing in ("exponential", "constant"):
        yield from per_event(processing)
    for parts in (20_000, 2_000_000):
        yield Row(f"peak memory, {parts:,} parts", peak_memory(parts) / 1e3, "kB")
