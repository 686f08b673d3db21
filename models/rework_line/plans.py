"""The cheapest inspection plan and batch size together, by shortest paths."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from robustline.models.rework_line.inputs import ReworkLineInputs
from robustline.models.rework_line.measures import ANY_SIZE, CostCurve, all_segments, cost_curve

_ROUNDING = 1e-13
"""A bound must beat the best cost by more than this share, or ties would be searched in full."""


@dataclass(frozen=True)
class Plan:
    """Where to inspect, how large a batch to make, and what a unit then costs.

    Attributes:
        inspect_after: The stages that are followed by an inspection, the last one included.
        batch_size: Units per batch.
        unit_cost: The total cost of one finished unit.
    """

    inspect_after: tuple[int, ...]
    batch_size: int
    unit_cost: float


def priced(line: ReworkLineInputs, stages: tuple[int, ...], sizes: range | None = None) -> Plan:
    """A plan at the best of the batch sizes `sizes`, or else at the line's own."""
    curve = cost_curve(line, stages)
    sizes = sizes or _own_sizes(line)
    size = curve.best_size() if sizes is ANY_SIZE else curve.best_among(sizes)
    return Plan(stages, size, curve.unit_cost(size))


def cheapest(
    line: ReworkLineInputs, counts: Collection[int], sizes: range | None = None
) -> Plan | None:
    """The cheapest plan whose number of inspections is among `counts`, if there is any."""
    allowed = [count for count in range(1, line.stations + 1) if count in counts]
    found = []
    # The published accounting has a formula of its own for inspecting everywhere.
    if line.accounting == "published":
        if line.stations in allowed:
            found.append(tuple(range(1, line.stations + 1)))
        allowed = [count for count in allowed if count < min(3, line.stations)]
    if allowed:
        found.append(_search(line, allowed, sizes or _own_sizes(line)))
    plans = (priced(line, stages, sizes) for stages in found)
    return min(plans, key=lambda plan: plan.unit_cost, default=None)


def _own_sizes(line: ReworkLineInputs) -> range:
    return ANY_SIZE if line.batch_size == "best" else range(line.batch_size, line.batch_size + 1)


def _search(line: ReworkLineInputs, counts: list[int], sizes: range) -> tuple[int, ...]:
    """Branch and bound over the batch size, with a shortest path at each size that is tried.

    Without setups, the least cost over all plans is concave in the batch size. So between two
    sizes it lies above their chord, which rules out most of a wide range unseen.
    """
    segments = all_segments(line)
    flat = segments.production + segments.inspection
    costs: dict[tuple[int, ...], float] = {}

    @cache
    def least_without_setups(size: int) -> float:
        stages = _shortest_path(flat + size * segments.holding, counts)
        curve = cost_curve(line, stages)
        costs[stages] = curve.unit_cost(curve.best_among(sizes))
        return curve.production + curve.inspection + curve.holding * size

    # No plan's best size lies outside those of the plans that hold the most and the least stock.
    extremes = (_shortest_path(sign * segments.holding, counts) for sign in (-1, 1))
    low, high = sorted(cost_curve(line, stages).best_among(sizes) for stages in extremes)
    pending = [range(low, high + 1, sizes.step)]
    while pending:
        span = pending.pop()
        first, last = least_without_setups(span[0]), least_without_setups(span[-1])
        if len(span) > 2:
            slope = (last - first) / (span[-1] - span[0])
            chord = CostCurve(sum(line.setup_cost), first - slope * span[0], 0.0, slope)
            if chord.unit_cost(chord.best_among(span)) < min(costs.values()) * (1 - _ROUNDING):
                pending += [span[: len(span) // 2 + 1], span[len(span) // 2 :]]
    return min(costs, key=costs.__getitem__)


def _shortest_path(lengths: NDArray[np.float64], counts: list[int]) -> tuple[int, ...]:
    """The ends of the segments of least total length; `lengths` is by first and last stage."""
    stages = len(lengths)
    distance, previous = np.zeros(stages + 1), np.zeros(stages + 1, dtype=int)
    for end in range(1, stages + 1):
        routes = distance[:end] + lengths[:end, end - 1]
        previous[end] = routes.argmin()
        distance[end] = routes[previous[end]]
    path = [stages]
    while previous[path[-1]]:
        path.append(int(previous[path[-1]]))
    if len(path) in counts:
        return tuple(reversed(path))
    return _counted_path(lengths, counts)


def _counted_path(lengths: NDArray[np.float64], counts: list[int]) -> tuple[int, ...]:
    """The shortest path among those with an allowed number of segments, one segment per round."""
    stages = len(lengths)
    into = np.where(np.tri(stages, dtype=bool), lengths.T, np.inf)
    distance = np.full((counts[-1] + 1, stages + 1), np.inf)
    distance[0, 0] = 0.0
    previous = np.zeros(distance.shape, dtype=int)
    for used in range(counts[-1]):
        routes = distance[used, used:-1] + into[used:, used:]
        previous[used + 1, used + 1 :] = used + routes.argmin(axis=1)
        distance[used + 1, used + 1 :] = routes.min(axis=1)
    path = [stages]
    best_count = counts[distance[counts, -1].argmin()]
    for used in range(best_count, 1, -1):
        path.append(int(previous[used, path[-1]]))
    return tuple(reversed(path))
