"""The rework line: the cheapest of all inspection plans on a long line."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Row, same_answer, timed
from robustline.models.rework_line import ReworkLine, best_plan

STAGES = 200
TYPICAL = {
    "setup_cost": 2,
    "production_rate": 60,
    "rework_rate": 75,
    "production_cost": 10,
    "inspection_speed": 400,
    "inspection_cost": 40,
    "holding_input": 0.4,
    "holding_rework": 0.6,
    "holding_output": 0.5,
    "defect_rate": 0.05,
}


def search(name: str, model: ReworkLine, most: int | None) -> Row:
    plan, seconds = timed(lambda: best_plan(model, max_inspections=most))
    cost = model.solve(inspect_after=plan.inspect_after).value("unit_cost")
    same_answer(name, plan.unit_cost, cost, 1e-9 * cost)
    return Row(f"best plan of {STAGES} stages, {name}", seconds, "s", at_most=1)


def measure() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    line = {name: value * rng.uniform(0.5, 1.5, STAGES) for name, value in TYPICAL.items()}
    yield search("any number of inspections", ReworkLine(**line), None)
    yield search("at most 40 inspections", ReworkLine(**line), 40)
    expensive_setups = line | {"setup_cost": 1e6}
    yield search("at most 150, batches of about 10,000", ReworkLine(**expensive_setups), 150)
