"""The inspection loop: batches of the product form, and the simulator against SimPy."""

import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.harness import Row, same_answer, timed
from benchmarks.simpy_inspection_loop import Loop
from robustline.models.inspection_loop import InspectionLoop, evaluate_inspection_rates
from robustline.models.outcomes import half_width

# Lee's Example 3.
EXAMPLE: dict[str, Any] = {
    "pallets": 20,
    "service_rate": [1.5] * 3,
    "machines": [1] * 3,
    "defect_rate": [0.2] * 3,
    "inspection_rate": [0, 1, 0],
    "good_profit": 6,
    "defective_profit": -1,
    "inspection_cost": [0.5, 0.5, 1],
    "operating_cost": 1,
}
SAMPLED = EXAMPLE | {"inspection_rate": [0.5] * 3}
SIMULATED = {
    "unlimited buffers": SAMPLED,
    "several machines": SAMPLED | {"machines": [2, 3, 1], "service_rate": [0.75, 0.5, 1.5]},
    "finite buffers": SAMPLED | {"pallets": 8, "capacity": [4] * 3},
}


def product_form() -> Iterator[Row]:
    model = InspectionLoop(**EXAMPLE)
    rates = np.random.default_rng(1).random((100_000, 3))
    settings = [{"inspection_rate": row} for row in rates[:5_000].tolist()]
    table, by_matrix = timed(lambda: evaluate_inspection_rates(model, rates))
    outcomes, by_setting = timed(lambda: model.evaluate(settings, seed=1, measures=["profit"]))
    same_answer("profit", table["profit"][0], outcomes[0].value("profit"), 1e-12)
    name = "product form, 3 stations and 20 pallets"
    yield Row(f"{name}, matrix of rates", 1e6 * by_matrix / len(rates), "µs each", at_most=5)
    yield Row(f"{name}, batch of settings", 1e6 * by_setting / len(settings), "µs each", at_most=5)

    several = InspectionLoop(**SIMULATED["several machines"])
    _, seconds = timed(lambda: evaluate_inspection_rates(several, rates))
    yield Row(f"{name}, 6 machines, matrix of rates", 1e6 * seconds / len(rates), "µs each")

    large = {
        "pallets": 5_000,
        "service_rate": 1,
        "machines": list(range(1, 11)),
        "defect_rate": 0.1,
    }
    _, seconds = timed(lambda: InspectionLoop(**large).solve())
    yield Row("5,000 pallets, 10 stations, 55 machines, with distributions", 1e3 * seconds, "ms")


def simulator(name: str, line: dict[str, Any]) -> Iterator[Row]:
    """Both sides are timed by the parts that they ship; our warm-up counts against us."""
    model, parts = InspectionLoop(**line), 200_000
    ours, our_seconds = timed(lambda: model.solve(method="simulation", parts=parts))
    loop, batch = Loop(line, seed=1), 5_000
    loop.run(1_000)
    batches = [timed(lambda: loop.run(batch), repeats=1) for _ in range(16)]
    throughputs, seconds = zip(*batches, strict=True)
    exact = model.solve(method="exact").value("throughput")
    same_answer(name, ours.value("throughput"), exact, 2 * ours.half_widths["throughput"])
    same_answer(name, exact, statistics.mean(throughputs), 2 * half_width(throughputs))
    speed = parts * ours.details["replications"] / our_seconds
    operations = loop.operations / loop.shipped
    yield Row(f"simulator, {name}", speed * operations / 1e6, "M ops/s")
    yield Row(f"simulator against SimPy, {name}", speed * min(seconds) / batch, "×", at_least=200)


def measure() -> Iterator[Row]:
    yield from product_form()
    for name, line in SIMULATED.items():
        yield from simulator(name, line)
