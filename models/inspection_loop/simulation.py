"""Simulation of the line, part by part, for unlimited and finite buffers."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from robustline.models.errors import ModelError
from robustline.models.inspection_loop.events import simulate
from robustline.models.inspection_loop.flows import flows, loads
from robustline.models.inspection_loop.inputs import Line
from robustline.models.inspection_loop.measures import findings, tabulate
from robustline.models.model import Method
from robustline.models.outcomes import Evaluation
from robustline.models.replications import Samples, replicate
from robustline.models.settling import settling_steps, warm_up_length, warn_if_unsettled

MAX_PLACES = 10**8
MAX_STREAMS = 10**7
MAX_OPERATIONS = 10**13


def _parts_to_settle(line: Line) -> float:
    """The shipments after which the line has forgotten its start.

    Pallets drift to a clear bottleneck at a steady pace, but among equal stations they only
    diffuse. Short buffers blur which station is the bottleneck, so no drift is counted on there.
    """
    roaming = min(line.pallets - sum(line.fewest), sum(line.places) - line.pallets)
    # Round a long ring, pallets need to spread only half as far as between two stations.
    width = (roaming + line.stations) * math.sqrt(0.25 + 1.5 / line.stations)
    second, first = sorted([0.0, *loads(line).tolist()])[-2:]
    lead = 1 - second / first
    drift = lead if line.capacity is None or min(line.capacity) * lead > 10 else 0.0
    # A few rounds of every pallet mix the classes.
    return settling_steps(width, drift, variance=2.0) + 5 * line.pallets


def _warm_up(line: Line) -> int:
    return warm_up_length(line, _parts_to_settle(line))


def _sample(line: Line, seed: int) -> Samples:
    tallies = simulate(line, seed, _warm_up(line))
    time, defective, utilization, wip = map(np.array, zip(*tallies, strict=True))
    return tabulate(
        line,
        np.array(line.inspection_rate),
        throughput=line.parts / time,
        good=1 - defective / line.parts,
        defective=defective / line.parts,
        utilization=utilization,
        wip=wip,
    )


def _solve(lines: Sequence[Line], seed: int, measures: Collection[str]) -> list[Evaluation]:
    results = replicate(lines, lambda batch: [_sample(line, seed) for line in batch])
    return [_explained(line, result) for line, result in zip(lines, results, strict=True)]


def _explained(line: Line, result: Evaluation) -> Evaluation:
    warnings = result.warnings
    if result.measures["aoq"] == 0 < (aoq := flows(line).defective[0]):
        warnings += (
            f"No defective part was shipped in this run, but the long-run aoq is {aoq:.3g}, not 0.",
        )
    details = {**result.details, **findings(result.measures, loads(line).tolist())}
    explained = replace(result, details=details, warnings=warnings)
    return warn_if_unsettled(line, _parts_to_settle(line), explained)


def _seconds(line: Line) -> float:
    if line.stations * max(line.places) > MAX_PLACES:
        raise ModelError(
            f"{line.stations:,} stations that may each hold {max(line.places):,} pallets are too "
            f"many to simulate: the limit is {MAX_PLACES:,} places. Use fewer pallets."
        )
    if line.stations * line.replications > MAX_STREAMS:
        raise ModelError(
            f"replications is {line.replications:,}, but the limit for {line.stations:,} stations "
            f"is {MAX_STREAMS // line.stations:,}. Use fewer, with more parts in each."
        )
    each = flows(line).visits[0]
    visits = float(each.sum())
    operations = visits * (line.parts + _warm_up(line)) * line.replications
    if operations > MAX_OPERATIONS:
        raise ModelError(
            f"A part takes {visits:.3g} operations, so this run would take {operations:.2g}, and "
            f'the limit is {MAX_OPERATIONS:.0e}. Lower parts or replications, or use "exact".'
        )
    machines, demands = np.minimum(line.machines, line.pallets), each / line.service_rate
    pace = max((demands / machines).max(), demands.sum() / line.pallets)
    ticks = min(float(pace * (machines @ line.service_rate)) / visits, 20 + line.stations)
    return 1e-3 + operations * (8e-9 * ticks + (6e-9 if line.capacity is None else 1.4e-8))


METHOD: Method[Line] = Method(name="simulation", solve=_solve, seconds=_seconds, random=True)
