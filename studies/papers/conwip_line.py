"""Park and Lee (2006), Tables 2 to 5. The printed values of their algorithm are in the CSV file."""

import csv
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from robustline.models.conwip_line import ConwipLine
from robustline.studies.papers.comparison import Comparison

TITLE = "Park and Lee: a CONWIP line with compound Poisson demand and Coxian processing times"

# Table 1, in which None marks what each table varies.
_COLUMNS = ("order_rate", "stations", "cards", "backorder_limit", "largest_order", "rate", "second")
_TABLES = {
    2: (None, 3, 10, 10, 2, 2, 0.3),
    3: (0.6, 5, None, 10, 3, 2, 0.3),
    4: (1, 7, 15, None, 3, 4, 0.5),
    5: (0.3, 10, 15, 15, None, 3, 0.5),
}

# The paper's iteration stops after about four rounds, which shows in the fourth decimal.
_TOLERANCE = 4e-4
_UNSTABLE_CASES = {(3, 21), (3, 23), (5, 3), (5, 4)}
_UNSTABLE = "The paper's recursion subtracts nearly equal numbers, and loses digits in this case."
_NARROW = "The paper's 95% intervals are about five times too narrow; ours is the exact value."

# Table 2 at an order rate of 0.7: the simulated mean and its printed half-width.
_SIMULATED = {
    "stock": (3.9767, 0.0020),
    "backorders": (0.9247, 0.0012),
    "fill_rate": (0.7042, 0.0003),
}


def published_line(table: int, varied: float) -> ConwipLine:
    """The line of one row of Tables 2 to 5."""
    row = (varied if value is None else value for value in _TABLES[table])
    inputs: dict[str, Any] = dict(zip(_COLUMNS, row, strict=True))
    largest, rate = int(inputs.pop("largest_order")), inputs.pop("rate")
    second = inputs.pop("second")
    return ConwipLine(
        order_sizes=[1 / largest] * largest,
        phase1_rate=rate,
        phase2_rate=rate,
        phase2_probability=second,
        **inputs,
    )


def compare() -> list[Comparison]:
    """The 266 values of the paper's algorithm, and one row of its simulations."""
    return [*_algorithm(), *_simulation()]


def _algorithm() -> Iterator[Comparison]:
    text = files(__package__).joinpath("conwip_line.csv").read_text(encoding="utf-8")
    for row in csv.DictReader(text.splitlines()):
        table, varied = int(row.pop("table")), float(row.pop("varied"))
        ours = published_line(table, varied).solve(method="decomposition")
        case = f"Table {table}, {_COLUMNS[_TABLES[table].index(None)]} {varied:g}"
        reason = _UNSTABLE if (table, varied) in _UNSTABLE_CASES else ""
        for name, printed in row.items():
            yield Comparison(
                f"{case}: {name}", float(printed), ours.value(name), _TOLERANCE, reason
            )


def _simulation() -> Iterator[Comparison]:
    exact = published_line(2, 0.7).solve(method="exact")
    for name, (mean, half_width) in _SIMULATED.items():
        figure = f"Table 2, order_rate 0.7: simulated {name}"
        yield Comparison(figure, mean, exact.value(name), half_width, _NARROW)
