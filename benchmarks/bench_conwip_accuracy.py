"""How far the CONWIP line's decomposition is from the truth, and honest intervals."""

from collections.abc import Iterator

from benchmarks.accuracy import coverage, error_percent, error_range
from benchmarks.bench_conwip_line import PUBLISHED
from benchmarks.harness import Row
from robustline.studies.papers.conwip_line import published_line

MEASURES = ("stock", "backorders", "fill_rate", "service_level", "wait")
PARTS = 1_000_000
EXACT_TABLE = 2
"""The other tables have lines that are too large for the exact method."""


def decomposition(table: int) -> Iterator[Row]:
    pairs = []
    for varied in PUBLISHED[table]:
        line = published_line(table, varied)
        method = "exact" if table == EXACT_TABLE else "simulation"
        pairs.append((line.solve(method="decomposition"), line.solve(method=method, parts=PARTS)))
    for measure in MEASURES:
        errors = [error_percent(ours, truth, measure) for ours, truth in pairs]
        yield from error_range(f"Table {table}, {measure}", errors)


def worst_case() -> Iterator[Row]:
    line, name = published_line(5, 3), "Table 5, orders of up to 3: backorders"
    truth = line.solve(method="simulation", parts=PARTS)
    yield Row(f"{name}, decomposition", line.solve(method="decomposition").value("backorders"), "")
    yield Row(f"{name}, simulation", truth.value("backorders"), "")
    yield Row(f"{name}, its half-width", truth.half_widths["backorders"], "")


def measure() -> Iterator[Row]:
    for table in PUBLISHED:
        yield from decomposition(table)
    yield from worst_case()
    example = published_line(2, 0.7)
    whole_line = [name for name in example.measures if name not in example.series]
    yield from coverage("Table 2 at 0.7", example, whole_line, parts=5_000)
