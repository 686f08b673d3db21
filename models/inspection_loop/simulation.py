"""Simulation of the line, part by part, for unlimited and finite buffers."""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from robustline.models.errors import ModelError
from robustline.models.inspection_loop.events import simulate
from robustline.models.inspection_loop.flows import flows, loads
from robustline.models.inspection_loop.inputs import InspectionLoopInputs
from robustline.models.inspection_loop.measures import findings, tabulate
from robustline.models.model import Method
from robustline.models.outcomes import Evaluation, amended
from robustline.models.simulation.replications import (
    Samples,
    bias_warnings,
    replicate,
    throughput_cv,
    within_limits,
)
from robustline.models.simulation.settling import settling_steps, warmup_length, with_warmup

MAX_PLACES = 10**8
"""The queues then take 200 to 400 MB."""

_CLEAR_BOTTLENECK = 10
"""Drift counts only if the least capacity, times the bottleneck's lead, exceeds this."""
_MIXING_ROUNDS = 5
"""A few rounds of every pallet mix the classes."""
_STEP_VARIANCE = 2.0
"""Of a queue's change per part, between two exponential stations."""

_FIXED_SECONDS = 1e-3
_SECONDS_PER_REPLICATION = 5e-5
_SECONDS_PER_TICK = 8e-9
_SECONDS_PER_MOVE = 6e-9
_SECONDS_PER_MOVE_WITH_BLOCKING = 1.4e-8
_MOST_TICKS = 20
"""Per operation, and one more per station: the simulator skips longer runs of idle ticks."""


def _parts_to_settle(line: InspectionLoopInputs) -> float:
    """The shipments after which the line has forgotten its start.

    Pallets drift to a clear bottleneck at a steady pace, but among equal stations they only
    diffuse. Short buffers blur which station is the bottleneck, so no drift is counted on there.
    """
    movable = min(line.pallets - sum(line.fewest), sum(line.places) - line.pallets)
    # Round a long ring, pallets need to spread only half as far as between two stations.
    # The root is 1 for two stations, and falls towards 1/2.
    width = (movable + line.stations) * math.sqrt(0.25 + 1.5 / line.stations)
    second, first = sorted([0.0, *loads(line).tolist()])[-2:]
    lead = 1 - second / first
    drift = lead if line.capacity is None or min(line.capacity) * lead > _CLEAR_BOTTLENECK else 0.0
    return settling_steps(width, drift, _STEP_VARIANCE) + _MIXING_ROUNDS * line.pallets


def _warmup(line: InspectionLoopInputs) -> int:
    return warmup_length(line, _parts_to_settle(line))


def _sample(line: InspectionLoopInputs, seed: int) -> Samples:
    replications = simulate(line, seed, _warmup(line))
    time, defective, utilization, wip = map(np.array, zip(*replications, strict=True))
    return tabulate(
        line,
        np.array(line.inspection_rate),
        throughput=line.parts / time,
        good=1 - defective / line.parts,
        defective=defective / line.parts,
        utilization=utilization,
        wip=wip,
    )


def _solve(
    lines: Sequence[InspectionLoopInputs], seed: int, measures: Collection[str]
) -> list[Evaluation]:
    results = replicate(lines, lambda batch: [_sample(line, seed) for line in batch])
    return [*map(_annotated, lines, results)]


def _annotated(line: InspectionLoopInputs, result: Evaluation) -> Evaluation:
    result = amended(result, findings(line, result.measures), _warnings(line, result))
    return with_warmup(line, _parts_to_settle(line), result)


def _warnings(line: InspectionLoopInputs, result: Evaluation) -> Iterator[str]:
    aoq = flows(line).defective[0]
    if result.measures["aoq"] == 0 and aoq > 0:
        yield f"This run shipped no defective part, but the long-run aoq is {aoq:.3g}, not 0."
    yield from bias_warnings(line, throughput_cv(result))


def _seconds(line: InspectionLoopInputs) -> float:
    if line.stations * max(line.places) > MAX_PLACES:
        raise ModelError(
            f"{line.stations:,} stations that may each hold {max(line.places):,} pallets are too "
            f"many to simulate: the limit is {MAX_PLACES:,} places. Use fewer pallets.",
            key="pallets",
        )
    each = flows(line).visits[0]
    visits = float(each.sum())
    operations = visits * (line.parts + _warmup(line)) * line.replications
    machines, demands = np.minimum(line.machines, line.pallets), each / line.service_rate
    pace = max((demands / machines).max(), demands.sum() / line.pallets)
    ticks = min(float(pace * (machines @ line.service_rate)) / visits, _MOST_TICKS + line.stations)
    move = _SECONDS_PER_MOVE if line.capacity is None else _SECONDS_PER_MOVE_WITH_BLOCKING
    per_operation = _SECONDS_PER_TICK * ticks + move
    starting = _FIXED_SECONDS + _SECONDS_PER_REPLICATION * line.replications
    return within_limits(line, starting + operations * per_operation)


METHOD: Method[InspectionLoopInputs] = Method(
    name="simulation", solve=_solve, seconds=_seconds, random=True
)
