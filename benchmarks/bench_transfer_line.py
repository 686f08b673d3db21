"""The transfer line's speed and memory, with a plain SimPy model beside the simulator."""

import random
import tracemalloc
from collections.abc import Iterator

import numpy as np
import simpy

from benchmarks.bench_transfer_accuracy import random_line
from benchmarks.harness import Row, same_answer, timed
from robustline.models import Evaluation
from robustline.models.transfer_line import TransferLine
from robustline.studies import Workers, run

STATIONS, FAILURE_RATE, REPAIR_RATE, PLACES = 10, 0.005, 0.05, 10
LINE = TransferLine(
    method="simulation",
    stations=STATIONS,
    process_time=1.0,
    failure_rate=FAILURE_RATE,
    repair_rate=REPAIR_RATE,
    buffers=PLACES,
)
SIMPY_PARTS = 40_000


def simpy_throughput(seed: int = 1) -> float:
    """The same line as a SimPy user would write it: a process per station, a store per buffer."""
    env, rng = simpy.Environment(), random.Random(seed)
    buffers = [simpy.Store(env, PLACES) for _ in range(STATIONS - 1)]

    def station(inbox, outbox):
        life = rng.expovariate(FAILURE_RATE)
        for part in range(SIMPY_PARTS):
            if inbox:
                yield inbox.get()
            work = rng.expovariate(1.0)
            while work > life:
                yield env.timeout(life + rng.expovariate(REPAIR_RATE))
                work, life = work - life, rng.expovariate(FAILURE_RATE)
            life -= work
            yield env.timeout(work)
            if outbox:
                yield outbox.put(part)

    for inbox, outbox in zip([None, *buffers], [*buffers, None], strict=True):
        env.process(station(inbox, outbox))
    env.run()
    return SIMPY_PARTS / env.now


def operations(result: Evaluation) -> int:
    """Part-station operations that were measured; the warm-up earns no credit."""
    details = result.details
    return details["replications"] * details["parts"] * (len(details["buffers"]) + 1)


def speed(**changes: object) -> float:
    result, seconds = timed(lambda: LINE.solve(**changes), repeats=7)
    return operations(result) / seconds


def against_simpy() -> Iterator[Row]:
    theirs, seconds = timed(simpy_throughput)
    like_theirs = LINE.solve(parts=SIMPY_PARTS).samples("throughput")
    same_answer("throughput", like_theirs.mean(), theirs, 4 * like_theirs.std(ddof=1))
    plain = SIMPY_PARTS * STATIONS / seconds
    yield Row("SimPy", plain / 1e6, "M ops/s")
    single = speed()
    yield Row("one line, all measures", single / 1e6, "M ops/s")
    yield Row("one line, all measures", single / plain, "x SimPy", at_least=1_500)
    batch = [{"buffers[4]": PLACES + move, "buffers[6]": PLACES - move} for move in range(-8, 8)]
    for measures, target in ((["throughput"], 3_500), (None, None)):
        results, seconds = timed(lambda m=measures: LINE.evaluate(batch, seed=1, measures=m), 7)
        same_answer("batch", results[8].value("throughput"), LINE.solve().value("throughput"), 0)
        ratio = sum(map(operations, results)) / seconds / plain
        name = f"16 buffer vectors, {'throughput only' if measures else 'all measures'}"
        yield Row(name, ratio, "x SimPy", at_least=target)
    yield Row("a whole study of 16 buffer vectors", study_speed() / plain, "x SimPy", 3_500)


def study_speed() -> float:
    """`run` on one job, from the study to its analysis."""
    sizes = range(PLACES - 2, PLACES + 2)
    study = {
        "model": {"kind": LINE.kind, **LINE.fixed},
        "control": {"buffers[4]": [*sizes], "buffers[6]": [*sizes]},
        "responses": {"throughput": "maximize"},
        "analysis": {"confirm": False},
    }
    result, seconds = timed(lambda: run(study, workers=Workers(jobs=1)), 7)
    alone = LINE.solve()
    even = result.readings.set_index(["buffers[4]", "buffers[6]"]).loc[PLACES, PLACES]
    same_answer("study", even["throughput"], alone.value("throughput"), 0)
    return len(result.readings) * operations(alone) / seconds


def scaling() -> Iterator[Row]:
    """Linear time gives ratios of 1. The warm-up is fixed, as it grows with the line otherwise."""
    base = speed(warmup=0)
    for stations in (30, 100):
        ratio = base / speed(stations=stations, warmup=0)
        yield Row(f"time an operation, {stations} stations against 10", ratio, "x", at_most=1.5)
    ratio = base / speed(parts=500_000, warmup=0)
    yield Row("time an operation, 500,000 parts against 50,000", ratio, "x", at_most=1.5)
    short, long = peak_memory(50_000), peak_memory(5_000_000)
    yield Row("peak memory, 50,000 parts", short / 1e6, "MB")
    yield Row("peak memory, 5,000,000 parts against 50,000", long / short, "x", at_most=1.1)


def peak_memory(parts: int) -> int:
    tracemalloc.start()
    LINE.solve(parts=parts)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def other_methods() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    for processing in ("exponential", "constant"):
        times = []
        for _ in range(20):
            line = TransferLine(method="decomposition", **random_line(rng, processing, stations=30))
            times.append(1e3 * timed(line.solve)[1])
        name = f"decomposition, 30 stations, {processing}"
        yield Row(f"{name}, median of 20 lines", float(np.median(times)), "ms", at_most=10)
        yield Row(f"{name}, slowest", max(times), "ms")
    result, seconds = timed(lambda: LINE.solve(method="exact", stations=4, buffers=15))
    yield Row(f"exact, {result.details['states']:,} states", seconds, "s")


def measure() -> Iterator[Row]:
    yield from against_simpy()
    yield from scaling()
    yield from other_methods()
