"""The transfer line's speed and memory, with SimPy and plain numba beside the simulator."""

import random
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numba
import numpy as np
import simpy

from benchmarks import harness
from benchmarks.bench_transfer_accuracy import random_line
from benchmarks.harness import Row, same_answer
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
SIMPY_PARTS, NUMBA_PARTS = 40_000, 800_000

# On a busy machine, the clock on the wall would count more against the long SimPy run.
timed = partial(harness.timed, clock=time.process_time)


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


@numba.njit
def numba_throughput(rng: np.random.Generator) -> float:
    """Our recursion as a numba user would write it: one replication, one number at a time."""
    life = rng.standard_exponential(STATIONS) / FAILURE_RATE
    latest = np.zeros(STATIONS)
    # Each station's last PLACES + 1 departures. The extra row stays 0: nothing blocks the last.
    earlier = np.zeros((STATIONS + 1, PLACES + 1))
    for part in range(NUMBA_PARTS):
        slot, arrival = part % (PLACES + 1), 0.0
        for station in range(STATIONS):
            work = rng.standard_exponential()
            done = max(arrival, latest[station]) + work
            life[station] -= work
            while life[station] < 0:
                done += rng.standard_exponential() / REPAIR_RATE
                life[station] += rng.standard_exponential() / FAILURE_RATE
            arrival = max(done, earlier[station + 1, slot])
            latest[station] = earlier[station, slot] = arrival
    return NUMBA_PARTS / latest[-1]


def operations(result: Evaluation) -> int:
    """Part-station operations that were measured; the warm-up earns no credit."""
    details = result.details
    return details["replications"] * details["parts"] * (len(details["buffers"]) + 1)


def speed(**changes: object) -> float:
    result, seconds = timed(lambda: LINE.solve(**changes), repeats=7)
    return operations(result) / seconds


def rival_speed(name: str, simulate: Callable[[], float], parts: int) -> float:
    theirs, seconds = timed(simulate)
    like_theirs = LINE.solve(parts=parts).samples("throughput")
    same_answer(name, like_theirs.mean(), theirs, 4 * like_theirs.std(ddof=1))
    return parts * STATIONS / seconds


def batch_speed(moves: range, measures: list[str] | None) -> float:
    """Lines that differ by places moved between two buffers. The move 0 is the line itself."""
    batch = [{"buffers[4]": PLACES + move, "buffers[6]": PLACES - move} for move in moves]
    results, seconds = timed(lambda: LINE.evaluate(batch, seed=1, measures=measures), 7)
    unmoved = results[moves.index(0)].value("throughput")
    same_answer("batch", unmoved, LINE.solve().value("throughput"), 0)
    return sum(map(operations, results)) / seconds


def against_rivals() -> Iterator[Row]:
    """Both rivals measure throughput only, and simulate one line at a time."""
    by_simpy = rival_speed("SimPy", simpy_throughput, SIMPY_PARTS)
    by_numba = rival_speed("numba", lambda: numba_throughput(np.random.default_rng(1)), NUMBA_PARTS)
    yield Row("SimPy, throughput only", by_simpy / 1e6, "M ops/s")
    yield Row("plain numba, throughput only", by_numba / 1e6, "M ops/s")
    yield Row("plain numba, throughput only", by_numba / by_simpy, "x SimPy")
    one, sixteen = range(1), range(-8, 8)
    for name, ours, target in (
        ("one line, all measures", speed(), 1_500),
        ("one line, throughput only", batch_speed(one, ["throughput"]), None),
        ("16 buffer vectors, all measures", batch_speed(sixteen, None), None),
        ("16 buffer vectors, throughput only", batch_speed(sixteen, ["throughput"]), 3_500),
        ("a whole study of 16 buffer vectors, throughput only", study_speed(), 3_500),
    ):
        yield Row(name, ours / 1e6, "M ops/s")
        yield Row(name, ours / by_simpy, "x SimPy", at_least=target)
        yield Row(name, ours / by_numba, "x numba")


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
        yield Row(f"time per operation, {stations} stations against 10", ratio, "x", at_most=1.5)
    ratio = base / speed(parts=500_000, warmup=0)
    yield Row("time per operation, 500,000 parts against 50,000", ratio, "x", at_most=1.5)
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
    yield from against_rivals()
    yield from scaling()
    yield from other_methods()
