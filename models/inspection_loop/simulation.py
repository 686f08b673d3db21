"""Simulation of the line, part by part, for unlimited and finite buffers."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from robustline.models.errors import ModelError
from robustline.models.inspection_loop.blocking import spread_pallets
from robustline.models.inspection_loop.events import Replication
from robustline.models.inspection_loop.flows import flows, loads
from robustline.models.inspection_loop.inputs import Line
from robustline.models.inspection_loop.measures import findings, tabulate
from robustline.models.model import Method
from robustline.models.outcomes import Evaluation
from robustline.models.replications import Samples, replicate
from robustline.models.streams import stream_states

MAX_PLACES = 10**8
MAX_STREAMS = 10**7
MAX_OPERATIONS = 10**13
_LONGEST_UNASKED_WARM_UP = 1_000_000


def settling_parts(line: Line) -> int:
    """The shipments after which the line has forgotten its start: about four relaxation times.

    Pallets drift to a clear bottleneck at a steady pace. Among equal stations they only diffuse,
    which takes a time that grows with the square of how far they can roam.
    """
    roaming = min(line.pallets - sum(line.fewest), sum(line.places) - line.pallets)
    settling = (0.1 + 0.6 / line.stations) * (roaming + line.stations) ** 2
    *_, second, first = (0.0, *np.sort(loads(line)))
    lead = 1 - second / first
    if lead > 0 and (line.capacity is None or min(line.capacity) * lead > 10):
        settling = min(settling, 2 * roaming / lead + 20 / lead**2)
    # A few rounds of every pallet mix the classes.
    return math.ceil(settling) + 5 * line.pallets + 100


def _warm_up(line: Line) -> int:
    return min(settling_parts(line), max(line.parts, _LONGEST_UNASKED_WARM_UP))


def _sample(line: Line, seed: int) -> Samples:
    warm_up, counts = _warm_up(line), spread_pallets(line)
    run = Replication(line)
    tallies = [
        run.simulate(streams, counts, warm_up)
        for streams in stream_states(seed, line.replications, line.stations + 1)
    ]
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
    line = line.with_run_length(result.details["parts"])
    warm_up, warnings = _warm_up(line), result.warnings
    if warm_up < (needed := settling_parts(line)):
        warnings += (
            f"This line takes about {needed:,} parts to settle, but the warm-up was {warm_up:,}, "
            "so the intervals may miss the long-run values. Raise parts to lengthen the warm-up.",
        )
    if result.measures["aoq"] == 0 < (aoq := flows(line).defective[0]):
        warnings += (
            f"No defective part was shipped in this run, but the long-run aoq is {aoq:.3g}, not 0.",
        )
    details = {**result.details, "warm_up": warm_up, **findings(result.measures, loads(line))}
    return replace(result, details=details, warnings=warnings)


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
    visits = float(flows(line).visits.sum())
    operations = visits * (line.parts + _warm_up(line)) * line.replications
    if operations > MAX_OPERATIONS:
        raise ModelError(
            f"A part takes {visits:.3g} operations, so this run would take {operations:.2g}, and "
            f'the limit is {MAX_OPERATIONS:.0e}. Lower parts or replications, or use "exact".'
        )
    return 1e-3 + operations * (1.5e-8 if line.capacity is None else 2.5e-8)


METHOD: Method[Line] = Method(name="simulation", solve=_solve, seconds=_seconds, random=True)
