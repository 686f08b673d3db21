"""How far the transfer line's decomposition is from long simulations, and honest intervals."""

from collections.abc import Iterator

import numpy as np

from benchmarks.accuracy import error_percent, least_coverage
from benchmarks.harness import Row
from robustline.models.transfer_line import TransferLine

FAMILIES = {
    "buffers 2-50": (500, {}),
    "repairs 2-200": (100, {"repairs": (2, 200)}),
    "buffers 0-1": (100, {"buffers": (0, 1)}),
}


def random_line(rng, processing, *, stations=None, buffers=(2, 50), repairs=(5, 50)):
    """3 to 30 stations, times within 30% of 1, availability 80-98%, repair times log-uniform."""
    count = stations or int(rng.integers(3, 31))
    availability = rng.uniform(0.80, 0.98, count)
    mttr = np.exp(rng.uniform(*np.log(repairs), count))
    return {
        "processing": processing,
        "process_time": rng.uniform(0.7, 1.3, count),
        "mttr": mttr,
        "mtbf": mttr * availability / (1 - availability),
        "buffers": rng.integers(buffers[0], buffers[1] + 1, count - 1),
    }


def decomposition(processing: str, family: str) -> Iterator[Row]:
    count, options = FAMILIES[family]
    rng = np.random.default_rng(2024)
    errors, stock_errors, unconverged = [], [], 0
    for seed in range(count):
        line = TransferLine(**random_line(rng, processing, **options))
        ours = line.solve(method="decomposition")
        truth = line.solve(method="simulation", parts=100_000, seed=seed)
        errors.append(error_percent(ours, truth, "throughput"))
        places = max(ours.value("total_buffer"), 1)
        stock_errors.append(100 * abs(ours.value("stock") - truth.value("stock")) / places)
        unconverged += not ours.converged
    name, sizes = f"{processing}, {family}, {count} lines", np.abs(errors)
    mean, most = (None, None) if family == "buffers 0-1" else (2, 5)
    yield Row(f"{name}: not converged", unconverged, "lines", at_most=0)
    yield Row(f"{name}: throughput, bias", np.mean(errors), "%")
    yield Row(f"{name}: throughput, mean error", sizes.mean(), "%", at_most=mean)
    yield Row(f"{name}: 95th percentile", np.percentile(sizes, 95), "%", at_most=most)
    yield Row(f"{name}: largest", sizes.max(), "%")
    yield Row(f"{name}: stock, mean error", np.mean(stock_errors), "% of places")


def long_lines() -> Iterator[Row]:
    """Equal stations with exponential times and small buffers: the decomposition's weak case."""
    lines = {
        "30 reliable stations, no buffers": {"stations": 30, "buffers": 0},
        "100 stations, buffers of 2": {"stations": 100, "buffers": 2, "mtbf": 100, "mttr": 10},
    }
    for name, inputs in lines.items():
        line = TransferLine(process_time=1, **inputs)
        ours, truth = line.solve(method="decomposition"), line.solve(method="simulation")
        yield Row(f"{name}: throughput, error", error_percent(ours, truth, "throughput"), "%")


def coverage(name: str, count: int, **options) -> Iterator[Row]:
    """The share of default simulations whose interval holds the exact value."""
    rng = np.random.default_rng(2025)
    hits = {"throughput": 0, "stock": 0}
    for seed in range(count):
        line = TransferLine(**random_line(rng, "exponential", **options))
        exact, run = line.solve(method="exact"), line.solve(method="simulation", seed=seed)
        for measure in hits:
            error = abs(run.value(measure) - exact.value(measure))
            hits[measure] += error <= run.half_widths[measure]
    least = least_coverage(count)
    for measure, hit in hits.items():
        label = f"intervals that cover, {count} lines, {name}: {measure}"
        yield Row(label, 100 * hit / count, "%", at_least=least)


def measure() -> Iterator[Row]:
    yield from coverage("3 stations", 600, stations=3, buffers=(1, 10))
    yield from coverage("buffers 500-3,000", 200, stations=2, buffers=(500, 3_000))
    yield from coverage("repairs 500-5,000", 200, stations=2, repairs=(500, 5_000))
    for processing in ("exponential", "constant"):
        for family in FAMILIES:
            yield from decomposition(processing, family)
    yield from long_lines()
