"""The cost of one unit, as a function of the inspection plan and the batch size.

The model is that of Shin, Han and Jeong, "Comparative Analysis of Rework Policies in Multistage
Production System". A plan cuts the line into segments, each of which ends in an inspection.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from robustline.models.errors import ModelError
from robustline.models.rework_line.inputs import MAX_BATCH_SIZE, ReworkLineInputs

if TYPE_CHECKING:
    from robustline.models.kernels import Floats, Ints

MEASURES = {
    "unit_cost": "total cost of one finished unit",
    "unit_setup_cost": "setups, spread over the batch",
    "unit_production_cost": "machine time for production and rework",
    "unit_inspection_cost": "inspection time",
    "unit_holding_cost": "stock held while the batch is made and reworked",
}

ANY_SIZE = range(1, MAX_BATCH_SIZE + 1)


@dataclass(frozen=True)
class CostCurve:
    """The unit cost of one plan: setup / size + production + inspection + holding * size."""

    setup: float
    production: float
    inspection: float
    holding: float

    def parts(self, size: int) -> dict[str, float]:
        return {
            "setup": self.setup / size,
            "production": self.production,
            "inspection": self.inspection,
            "holding": self.holding * size,
        }

    def unit_cost(self, size: int) -> float:
        return sum(self.parts(size).values())

    def best_among(self, sizes: range) -> int:
        """The cheapest of some rising batch sizes: the first that the next one does not beat."""
        place = bisect_left(sizes, self.setup, key=lambda q: self.holding * q * (q + sizes.step))
        return sizes[min(place, len(sizes) - 1)]

    def best_size(self) -> int:
        """The cheapest of all batch sizes."""
        size = self.best_among(ANY_SIZE)
        if size == MAX_BATCH_SIZE:
            raise ModelError(
                "batch_size has no best value: holding stock costs nothing, or next to nothing, so "
                "a larger batch is always cheaper. Give batch_size, or raise holding_input, "
                "holding_rework or holding_output.",
                key="batch_size",
            )
        return size


class Segments(NamedTuple):
    """The unit costs of some segments; `holding` is per unit of batch size."""

    production: Floats
    inspection: Floats
    holding: Floats


def cost_curve(line: ReworkLineInputs, plan: Sequence[int]) -> CostCurve:
    """The costs of a plan, given as rising stage numbers that end with the last stage."""
    starts = np.array([0, *plan[:-1]])
    segments = _segments(
        line,
        lambda operation, values: operation.reduceat(values, starts),
        ends=np.array(plan) - 1,
        inspects_all=len(plan) == line.stations,
    )
    return CostCurve(sum(line.setup_cost), *(float(costs.sum()) for costs in segments))


def all_segments(line: ReworkLineInputs) -> Segments:
    """The costs of every segment, by first and last stage; only the upper triangle has meaning."""
    stages = np.arange(line.stations)
    within = stages[:, None] <= stages
    return _segments(
        line,
        lambda operation, values: operation.accumulate(
            np.where(within, values, operation.identity), axis=1
        ),
        ends=stages,
        inspects_all=False,
    )


def _segments(
    line: ReworkLineInputs,
    over: Callable[[np.ufunc, Floats], Floats],
    ends: Ints,
    *,
    inspects_all: bool,
) -> Segments:
    """`over` adds or multiplies per-stage values over each segment, which `ends` at a stage."""
    production_time, rework_time = (
        1 / np.array(line.production_rate),
        1 / np.array(line.rework_rate),
    )
    cost_rate = np.array(line.production_cost)
    before, after = np.array(line.holding_input), np.array(line.holding_output)
    rejected = np.array(line.holding_rework)
    good = over(np.multiply, 1 - np.array(line.defect_rate))
    bad = 1 - good

    # Stock rises and falls linearly, so its mean is half its peak. The paper charges the peak of
    # one stock under Policy 1, and of another under Policies 2 and 3.
    published = line.accounting == "published"
    passed_share = 1.0 if published and inspects_all else 0.5
    rework_share = 1.0 if published and not inspects_all else 0.5

    uninspected = over(np.add, after * production_time) - (after * production_time)[ends]
    first_pass = (over(np.add, before * production_time) + uninspected) / 2
    sorted_output = (
        bad * rejected[ends] / 2 + passed_share * good * after[ends]
    ) * production_time[ends]
    rework = rework_share * bad**2 * over(np.add, (rejected + after) * rework_time)
    waiting_for_rework = good * bad * after[ends] * over(np.add, rework_time)
    return Segments(
        production=over(np.add, cost_rate * production_time)
        + bad * over(np.add, cost_rate * rework_time),
        inspection=np.divide(line.inspection_cost, line.inspection_speed)[ends],
        holding=first_pass + sorted_output + rework + waiting_for_rework,
    )
