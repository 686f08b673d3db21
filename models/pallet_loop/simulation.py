"""Slot-by-slot simulation of a pallet loop."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from robustline.models.kernels import Floats, Ints, kernel
from robustline.models.model import Method
from robustline.models.outcomes import Evaluation
from robustline.models.pallet_loop.inputs import Line
from robustline.models.pallet_loop.measures import capacities
from robustline.models.replications import Samples, replicate
from robustline.models.settling import settling_steps, warm_up_length, warn_if_unsettled
from robustline.models.streams import States, stream_states, uniform


def _variance(line: Line) -> float:
    """Roughly that of a buffer's change in a slot. Scrap at the last machine changes no level."""
    chances = (*line.down_probability, *line.scrap_rates[:-1])
    return 2 * max(chance * (1 - chance) for chance in chances)


def _slots_to_settle(line: Line) -> float:
    """The pallets, or the gaps if they are fewer, drift between the two slowest machines."""
    slowest, next_slowest = sorted(capacities(line))[:2]
    movable = min(line.pallets, line.places - line.pallets + line.stations)
    wandering = settling_steps(movable, next_slowest - slowest, _variance(line))
    return wandering + 2 * (line.pallets + line.stations)


def seconds(line: Line) -> float:
    """The cost of all replications, with their warm-up."""
    slots = line.slots + warm_up_length(line, _slots_to_settle(line))
    return 3e-4 + 1e-9 * slots * line.stations * line.replications


def solve(lines: Sequence[Line], seed: int, measures: Collection[str]) -> list[Evaluation]:
    """Simulate each line. Every machine draws one number a slot, so all lines see the same."""
    results = replicate(lines, lambda batch: [_sample(line, seed) for line in batch])
    return [*map(_with_warnings, lines, results)]


def _with_warnings(line: Line, result: Evaluation) -> Evaluation:
    if _variance(line) == 0:
        warning = (
            "Nothing random moves the pallets of this loop, so the intervals have no width, but "
            "the run may stop part of the way through a cycle. Method exact has no such error."
        )
        result = replace(result, warnings=(*result.warnings, warning))
    return warn_if_unsettled(line, _slots_to_settle(line), result)


def _sample(line: Line, seed: int) -> Samples:
    down, scrap = np.array(line.down_probability), np.array(line.scrap_rates)
    limits = np.array([down, 1 - (1 - down) * scrap])
    counts = []
    for states in stream_states(seed, line.replications, line.stations):
        loop = (states, line.start, np.array(line.buffers), limits)
        _run(*loop, warm_up_length(line, _slots_to_settle(line)))
        counts.append(_run(*loop, line.slots))
    finished, overflow = np.array(counts).T / line.slots
    return {"throughput": finished * (1 - scrap[-1]), "overflow_share": overflow}


@kernel
def _run(
    states: States, levels: Ints, buffers: Ints, limits: Floats, slots: int
) -> tuple[int, int]:
    """Advance the levels; count the last machine's parts and the slots that start overfull."""
    ready, spoils = np.zeros_like(levels), np.zeros_like(levels)
    finished = overflow = 0
    for _ in range(slots):
        overflow += levels[-1] > buffers[-1]
        go, scrapped = 1, 0
        for i in range(len(levels) - 1, -1, -1):
            draw = uniform(states, i)
            ready[i], spoils[i] = (draw >= limits[0, i]) & (levels[i - 1] > 0), draw > limits[1, i]
            go = ready[i] & (levels[i] - go < buffers[i])
        finished += ready[-1] & (levels[-1] - go < buffers[-1])
        for i in range(len(levels) - 1, -1, -1):
            levels[i] -= go
            go = ready[i] & (levels[i] < buffers[i])
            levels[i] += go & ~spoils[i]
            scrapped += go & spoils[i]
        levels[-1] += scrapped
    return finished, overflow


METHOD = Method(name="simulation", solve=solve, seconds=seconds, random=True)
