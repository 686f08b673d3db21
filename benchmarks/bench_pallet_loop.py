"""The pallet loop's simulator against the same slot rules in plain Python."""

import random
import statistics
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Row, same_answer, timed
from robustline.models.outcomes import half_width
from robustline.models.pallet_loop import PalletLoop

PYTHON_RUNS, PYTHON_SLOTS, SLOTS = 8, 50_000, 2_000_000


def plain_python(model: PalletLoop, seed: int) -> float:
    """The throughput of one run. A slotted loop has no use for SimPy's event list."""
    line, draw = model.line(), random.Random(seed).random
    sizes, down, scrap, levels = (
        line.buffers,
        line.down_probability,
        line.scrap_rates,
        line.start.tolist(),
    )
    count, good = line.stations, 0
    for _ in range(PYTHON_SLOTS):
        go = [levels[i - 1] > 0 and draw() >= down[i] for i in range(count)]
        changed = True
        while changed:
            changed = False
            for i in reversed(range(count)):
                if go[i] and levels[i] - go[(i + 1) % count] >= sizes[i]:
                    go[i], changed = False, True
        for i in range(count):
            if go[i]:
                spoiled = draw() < scrap[i]
                levels[i - 1] -= 1
                levels[-1 if spoiled else i] += 1
                good += i == count - 1 and not spoiled
    return good / PYTHON_SLOTS


def measure() -> Iterator[Row]:
    published = PalletLoop(pallets=6, buffers=[3, 4, 3], down_probability=0.1, defect_rate=0.1)
    long = PalletLoop(stations=10, pallets=20, buffers=3, down_probability=0.1, defect_rate=0.02)
    yield from simulation("Table 1, 3 machines", published)
    yield from simulation("10 machines", long)


def simulation(name: str, model: PalletLoop) -> Iterator[Row]:
    """Our warm-up is timed, but its slots are not counted."""
    ours, our_time = timed(partial(model.solve, method="simulation", slots=SLOTS))
    runs = [timed(partial(plain_python, model, seed), 1) for seed in range(PYTHON_RUNS)]
    rates, times = zip(*runs, strict=True)
    same_answer(name, ours.value("throughput"), statistics.mean(rates), 2 * half_width(rates))
    speed = ours.details["replications"] * SLOTS / our_time
    yield Row(f"simulation, {name}", speed / 1e6, "M slots/s")
    ratio = speed * min(times) / PYTHON_SLOTS
    yield Row(f"simulation, {name}: against plain Python", ratio, "times", at_least=200)
