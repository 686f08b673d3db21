"""How often the automatic choice offers an equation: the tests' processes, with more trials."""

from collections.abc import Iterator

from benchmarks.harness import Row
from tests.doe.regression.conftest import design_table
from tests.doe.regression.test_choice import chosen

DESIGNS = (
    "L9",
    "full L9",
    "2^3",
    "2^4",
    "centre",
    "composite",
    "Box-Behnken",
    "composite 3",
    "3^3",
)
TRIALS = {"noise": 1_000, "linear": 200, "interaction": 200, "peak": 200}


def measure() -> Iterator[Row]:
    for design in DESIGNS:
        table = design_table(design)
        for truth, trials in TRIALS.items():
            offered = sum(own is not None for own in chosen(table, truth, trials))
            name = f"{design}, {len(table)} runs, {truth}: an equation is offered"
            yield Row(name, 100 * offered / trials, "%")
