"""Slot-by-slot simulation of a pallet loop, for 16 replications at a time in vector lanes."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from robustline.models.kernels import Floats, kernel
from robustline.models.model import Method
from robustline.models.outcomes import Evaluation, amended
from robustline.models.pallet_loop.inputs import PalletLoopInputs
from robustline.models.pallet_loop.measures import capacities
from robustline.models.simulation.lanes import (
    LANES,
    Lanes,
    everywhere,
    lane_array,
    lanewise,
    load,
    store,
    where,
)
from robustline.models.simulation.replications import Samples, replicate, within_limits
from robustline.models.simulation.settling import settling_steps, warmup_length, with_warmup
from robustline.models.simulation.streams import States
from robustline.models.simulation.variates import lane_states, uniform
from robustline.models.stopping import slices

_FIXED_SECONDS = 3e-4
_SECONDS_PER_MACHINE_SLOT = 1e-9


def _variance(line: PalletLoopInputs) -> float:
    """Roughly that of a buffer's change in a slot. Scrap at the last machine changes no level."""
    chances = (*line.down_probability, *line.scrap_rates[:-1])
    return 2 * max(chance * (1 - chance) for chance in chances)


def _slots_to_settle(line: PalletLoopInputs) -> float:
    """The first parts leave, and the pallets (or gaps) drift between the two slowest machines."""
    slowest, next_slowest = sorted(capacities(line))[:2]
    if slowest == 0:
        return line.slots
    movable = min(line.pallets, line.places - line.pallets + line.stations)
    drift = (1 - slowest / next_slowest) * (1 - max(line.down_probability))
    leaving = 2 * (line.pallets + line.stations) * (1 - line.scrap_rates[-1]) / slowest
    return leaving + settling_steps(movable, drift, _variance(line))


def _seconds(line: PalletLoopInputs) -> float:
    """The cost of all replications, with their warm-up."""
    slots = line.slots + warmup_length(line, _slots_to_settle(line))
    work = _SECONDS_PER_MACHINE_SLOT * slots * line.stations * max(line.replications, LANES)
    return within_limits(line, _FIXED_SECONDS + work)


def _solve(
    lines: Sequence[PalletLoopInputs], seed: int, measures: Collection[str]
) -> list[Evaluation]:
    """Simulate each line. Every machine draws one number per slot, so all lines see the same."""
    results = replicate(lines, lambda batch: [_sample(line, seed) for line in batch])
    return [*map(_annotated, lines, results)]


def _annotated(line: PalletLoopInputs, result: Evaluation) -> Evaluation:
    return with_warmup(line, _slots_to_settle(line), amended(result, warnings=_warnings(line)))


def _warnings(line: PalletLoopInputs) -> Iterator[str]:
    if _variance(line) == 0:
        yield (
            "Nothing random moves the pallets of this loop, so the intervals have no width, but "
            "the run may stop part of the way through a cycle. Method 'exact' has no such error."
        )


def _sample(line: PalletLoopInputs, seed: int) -> Samples:
    groups = [_simulate(line, seed, first) for first in range(0, line.replications, LANES)]
    finished, overflow = np.hstack(groups)[:, : line.replications] / line.slots
    # Where no part can get through, those that the loop started with are no output.
    good = 1 - line.scrap_rates[-1] if min(capacities(line)) else 0.0
    return {"throughput": finished * good, "overflow_share": overflow}


def _simulate(line: PalletLoopInputs, seed: int, first: int) -> Floats:
    """The counts of `_run` after the warm-up, for 16 replications from `first` on."""
    states = lane_states(seed, line.stations, first)
    levels, draws, counts = lane_array(line.stations), lane_array(line.stations), lane_array(2)
    levels[:] = line.start[:, np.newaxis]
    down, scrap = np.array(line.down_probability), np.array(line.scrap_rates)
    machines = np.column_stack([line.buffers, down, 1 - (1 - down) * scrap])
    for length in (warmup_length(line, _slots_to_settle(line)), line.slots):
        counts[:] = 0
        for slots in slices(length):
            _run(states, levels, draws, machines, slots, counts)
    return counts


@kernel
def _run(
    states: States, levels: Floats, draws: Floats, machines: Floats, slots: int, counts: Floats
) -> None:
    """Advance the levels, and count the last machine's parts and the slots that start overfull.

    A row of `machines` holds its buffer's size, the draw above which it is up, and the draw above
    which its part is scrap. A starved machine's draw counts as 0.
    """
    last, zero, one = len(machines) - 1, everywhere(0.0), everywhere(1.0)
    finished, overflow = load(counts, 0), load(counts, 1)
    for _ in range(slots):
        overflow += where(machines[last, 0] < load(levels, last), one, zero)
        # Going backwards round the ring as if machine 1 worked shows whether it really does.
        go = one
        for i in range(last, -1, -1):
            fed = zero < load(levels, i - 1 if i else last)
            store(draws, i, where(fed, uniform(states, i, everywhere(True)), zero))
            go = _goes(machines, i, load(draws, i), load(levels, i) - go)
        finished += _goes(machines, last, load(draws, last), load(levels, last) - go)
        scrapped = zero
        for i in range(last, -1, -1):
            level, draw = load(levels, i) - go, load(draws, i)
            go = _goes(machines, i, draw, level)
            scrap = where(machines[i, 2] < draw, go, zero)
            store(levels, i, level + (go - scrap))
            scrapped += scrap
        store(levels, last, load(levels, last) + scrapped)
    store(counts, 0, finished)
    store(counts, 1, overflow)


@lanewise
def _goes(machines: Floats, i: int, draw: Lanes, level: Lanes) -> Lanes:
    """1 where a machine is up and has room, once the next one has taken its pallet."""
    free = (machines[i, 1] < draw) & (level < machines[i, 0])
    return where(free, everywhere(1.0), everywhere(0.0))


METHOD = Method(name="simulation", solve=_solve, seconds=_seconds, random=True)
