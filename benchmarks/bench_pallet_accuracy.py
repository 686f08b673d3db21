"""How far the pallet loop's closed form is from the truth, and honest intervals."""

from collections.abc import Iterator

import numpy as np

from benchmarks.accuracy import coverage, error_percent, error_range
from benchmarks.harness import Row
from robustline.models.pallet_loop import PalletLoop

LOOPS = 200
MOST_EXACT_MACHINES = 5
SLOTS = 2_000_000


def equal_machines(machines: int) -> Iterator[Row]:
    loop = PalletLoop(stations=machines, buffers=3, down_probability=0.1, defect_rate=0.05)
    reference = "exact" if machines <= MOST_EXACT_MACHINES else "simulation"
    for each in (1, 2, 3):
        ours = loop.solve(pallets=each * machines, method="closed_form")
        truth = loop.solve(pallets=each * machines, method=reference, slots=SLOTS)
        name = f"{machines} equal machines, {each} pallet(s) per machine: error"
        yield Row(name, error_percent(ours, truth, "throughput"), "%")


def often_down() -> Iterator[Row]:
    """The closed form refuses more than 10 pallets on this loop."""
    loop = PalletLoop(stations=4, buffers=3, down_probability=0.9)
    errors = []
    for pallets in range(4, 11):
        ours = loop.solve(pallets=pallets, method="closed_form")
        errors.append(
            error_percent(ours, loop.solve(pallets=pallets, method="exact"), "throughput")
        )
    yield from error_range("4 machines that are down 90% of the time", errors)


def random_loop(rng: np.random.Generator) -> PalletLoop:
    machines = int(rng.integers(3, 6))
    return PalletLoop(
        buffers=rng.integers(2, 6, machines),
        down_probability=rng.uniform(0, 0.3, machines),
        defect_rate=rng.uniform(0, 0.1, machines),
    )


def random_loops() -> Iterator[Row]:
    rng = np.random.default_rng(2024)
    errors, losses, held, lower = [], [], 0, 0
    for _ in range(LOOPS):
        loop = random_loop(rng)
        line = loop.line({"pallets": 1})
        middle = (line.places + line.stations) // 2
        counts = range(line.stations, line.places + 1)
        exact = {count: loop.solve(pallets=count, method="exact") for count in counts}
        ours = loop.solve(pallets=middle, method="closed_form")
        errors.append(error_percent(ours, exact[middle], "throughput"))
        best = max(counts, key=lambda count, exact=exact: exact[count].value("throughput"))
        low, high = ours.details["best_pallet_range"]
        held += low <= best <= high
        lower += best < low
        in_range = [exact[count] for count in range(low, high + 1)]
        losses += [-error_percent(one, exact[best], "throughput") for one in in_range]
    name = f"{LOOPS} random loops"
    yield Row(f"{name}, middle count: mean error", float(np.abs(errors).mean()), "%")
    yield from error_range(f"{name}, middle count", errors)
    yield Row(f"{name}: best_pallet_range holds the best count", held, "loops")
    yield Row(f"{name}: the best count is below the range", lower, "loops")
    yield Row(f"{name}: largest loss at a count in the range", max(losses), "%")


def measure() -> Iterator[Row]:
    for machines in (2, 3, 4, 5, 8):
        yield from equal_machines(machines)
    yield from often_down()
    yield from random_loops()
    example = PalletLoop(pallets=6, buffers=[3, 4, 3], down_probability=0.1, defect_rate=0.1)
    yield from coverage("Table 1", example, ("throughput", "overflow_share"), slots=10_000)
