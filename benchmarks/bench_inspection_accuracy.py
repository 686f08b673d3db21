"""How far the inspection loop's aggregation is from its exact chain, and honest intervals."""

from collections.abc import Iterator

import numpy as np

from benchmarks.accuracy import coverage, error_percent, error_range
from benchmarks.harness import Row
from robustline.models.inspection_loop import InspectionLoop

LINES = 200
SIMULATED = {
    "20 pallets": {"pallets": 20, "inspection_rate": 0.5},
    "8 pallets, capacities of 4": {"pallets": 8, "capacity": 4, "inspection_rate": 0.5},
    "100 pallets, no inspection": {"pallets": 100},
}


def random_loop(rng: np.random.Generator, most_defects: float) -> InspectionLoop:
    """2 to 4 stations, capacities of 1 to 3, and any number of pallets that they can hold."""
    stations = int(rng.integers(2, 5))
    capacity = rng.integers(1, 4, stations)
    return InspectionLoop(
        capacity=capacity,
        pallets=rng.integers(1, capacity.sum() + 1),
        service_rate=rng.uniform(0.5, 2, stations),
        defect_rate=rng.uniform(0, most_defects, stations),
        inspection_rate=rng.uniform(0, 1, stations),
    )


def aggregation(most_defects: float) -> Iterator[Row]:
    rng = np.random.default_rng(2024)
    errors = []
    for _ in range(LINES):
        loop = random_loop(rng, most_defects)
        ours, exact = loop.solve(method="aggregation"), loop.solve(method="exact")
        errors.append(error_percent(ours, exact, "throughput"))
    name = f"{LINES} lines, defect rates up to {most_defects}, throughput"
    yield Row(f"{name}: mean error", float(np.abs(errors).mean()), "%")
    yield from error_range(name, errors)


def measure() -> Iterator[Row]:
    for most_defects in (0.2, 0.6):
        yield from aggregation(most_defects)
    for name, inputs in SIMULATED.items():
        loop = InspectionLoop(stations=3, service_rate=1.5, defect_rate=0.2, **inputs)
        yield from coverage(name, loop, ("throughput", "station_wip[1]", "aoq"), parts=5_000)
