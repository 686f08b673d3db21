"""Examples 1 to 4 of Lee, on closed lines with sampling inspection."""

from collections.abc import Iterator, Mapping

import numpy as np

from robustline.models import Evaluation
from robustline.models.inspection_loop import InspectionLoop, evaluate_inspection_rates
from robustline.models.inspection_loop.flows import flows
from robustline.studies.papers.comparison import FOUR_DECIMALS, Comparison

TITLE = "Lee: closed manufacturing systems with sampling inspections"

_TWO_STATIONS = {"pallets": 3, "capacity": (2, 2), "service_rate": 1}
_COLUMNS = (
    "station_wip[1]",
    "station_wip[2]",
    "utilization[1]",
    "utilization[2]",
    "throughput",
    "aoq",
    "lead_time",
)
# Example, defect rate, inspection rate and method: the printed value of each column.
_EXAMPLES_1_AND_2 = {
    (1, 0.2, 0.6, "exact"): (1.5055, 1.4945, 0.7540, 0.7458, 0.6273, 0.1259, 4.7822),
    (1, 0.2, 0.6, "aggregation"): (1.5055, 1.4945, 0.7541, 0.7459, 0.6274, 0.1259, 4.7816),
    (2, 0.6, 0.8, "exact"): (1.5589, 1.4411, 0.7874, 0.7002, 0.3339, 0.2743, 8.9858),
    (2, 0.6, 0.8, "aggregation"): (1.5584, 1.4416, 0.7922, 0.7044, 0.3359, 0.2743, 8.9319),
}
_EXAMPLE_3 = {
    "profit": 1.3399,
    "aoq": 0.2,
    "lead_time": 20.1501,
    "utilization[1]": 0.8271,
    "utilization[2]": 0.9926,
    "utilization[3]": 0.6617,
    "station_wip[1]": 4.3597,
    "station_wip[2]": 13.7119,
    "station_wip[3]": 1.9284,
}
_EXAMPLE_4 = {
    "throughput": 0.6459,
    "aoq": 0.15,
    "lead_time": 4.6446,
    "utilization[1]": 0.8038,
    "utilization[2]": 0.6905,
}


def compare() -> list[Comparison]:
    """Every printed result, with the best inspection rates of Examples 3 and 4 searched again."""
    return [*_examples_1_and_2(), *_example_3(), *_example_4()]


def _examples_1_and_2() -> Iterator[Comparison]:
    for (number, defects, inspected, method), printed in _EXAMPLES_1_AND_2.items():
        model = InspectionLoop(**_TWO_STATIONS, defect_rate=defects, inspection_rate=inspected)
        figures = dict(zip(_COLUMNS, printed, strict=True))
        yield from _compare_measures(
            f"Example {number}, {method}", figures, model.solve(method=method)
        )


def _example_3() -> Iterator[Comparison]:
    """The most profitable rates, on a grid of 0.02."""
    model = InspectionLoop(
        pallets=20,
        service_rate=1.5,
        defect_rate=0.2,
        good_profit=6,
        defective_profit=-1,
        inspection_cost=(0.5, 0.5, 1),
        operating_cost=1,
    )
    grid = np.indices((51, 51, 51)).reshape(3, -1).T / 50
    best = grid[evaluate_inspection_rates(model, grid)["profit"].argmax()].tolist()
    yield from _best_rates("Example 3", (0, 1, 0), best)
    yield from _compare_measures("Example 3", _EXAMPLE_3, model.solve(inspection_rate=best))


def _example_4() -> Iterator[Comparison]:
    """The most throughput with an aoq of at most 0.15, on the paper's grid of 0.001."""
    model = InspectionLoop(**_TWO_STATIONS, defect_rate=0.2)
    steps = np.arange(1001) / 1000
    # More inspection only slows this line, so each first rate takes the least second one allowed.
    candidates = []
    for first in steps.tolist():
        aoq = flows(model.line(), np.column_stack([np.full(len(steps), first), steps])).defective
        candidates.append((first, float(steps[np.argmax(aoq <= 0.15)])))
    for method in ("exact", "aggregation"):
        results = {rates: model.solve(method=method, inspection_rate=rates) for rates in candidates}
        best = max(results, key=lambda rates: results[rates].value("throughput"))
        yield from _best_rates(f"Example 4, {method}", (0.974, 0.315), [*best])
        yield from _compare_measures(f"Example 4, {method}", _EXAMPLE_4, results[best])


def _best_rates(where: str, printed: tuple[float, ...], ours: list[float]) -> Iterator[Comparison]:
    for station, pair in enumerate(zip(printed, ours, strict=True), 1):
        yield Comparison(f"{where}: best inspection_rate[{station}]", *pair, FOUR_DECIMALS)


def _compare_measures(
    where: str, printed: Mapping[str, float], ours: Evaluation
) -> Iterator[Comparison]:
    for name, value in printed.items():
        yield Comparison(f"{where}: {name}", value, ours.value(name), FOUR_DECIMALS)
