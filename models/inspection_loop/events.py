"""The replications of the simulator.

All times are exponential, so no event list is needed. Every machine *ticks* at its service rate
whether it works or not, and a tick of a working machine is a completion (uniformisation). The next
tick then depends on no state, which lets the processor run ahead, and gives lines with the same
machines the same ticks. The clock advances by mean times, which leaves long-run averages unchanged
and saves a logarithm.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustline.models.inspection_loop.blocking import NOBODY, Floor, release, starting_floor
from robustline.models.inspection_loop.flows import flows
from robustline.models.inspection_loop.inputs import InspectionLoopInputs
from robustline.models.kernels import Floats, Ints, inlined, kernel
from robustline.models.simulation.streams import States, stream_states, uniform
from robustline.models.stopping import slices

_FIELDS = {
    "head": np.uint32,  # Where the station's ring of classes is next read,
    "tail": np.uint32,  # and next written.
    "machines": np.int32,
    "rate": np.float64,
    "edge": np.float64,  # The share of all ticks that falls on this station and those before it.
    "defect_rate": np.float64,
    "inspection_rate": np.float64,
    "working": np.float64,  # Ticks of working machines,
    "idle": np.float64,  # and of the others.
    "stock": np.float64,  # Departure times less arrival times: the time that parts spend here.
}
_GUIDE_SIZE = 4096
"""The entries of the table that takes a random number to about the right station."""
_SPARE_MISSES = 16
"""Idle ticks are skipped after this many in a row plus one per station, as a skip visits all."""
_FIRST_SLICE_OPERATIONS = 2**17
"""A few milliseconds of work, so that a short run needs only one call."""
_Small = NDArray[np.uint16]
_Station = Any

_Tally = tuple[float, int, tuple[int, int]]
"""What one slice hands on to the next: the clock, the defective parts that were shipped, and the
station and machine of the upcoming tick."""


class ReplicationResult(NamedTuple):
    """What one replication observed after its warm-up."""

    time: float
    defective: int
    utilization: Floats
    wip: Floats


def simulate(line: InspectionLoopInputs, seed: int, warmup: int) -> Iterator[ReplicationResult]:
    """Run each replication from a start with clean parts. Stream 0 gives the ticks."""
    start = _starting_floor(line)
    tick = 1 / float((start["machines"] * start["rate"]).sum())
    guide = np.searchsorted(start["edge"], np.arange(_GUIDE_SIZE) / _GUIDE_SIZE).astype(np.uint16)
    places = np.array(line.places if line.capacity else (), dtype=np.int64)
    first_slice = math.ceil(_FIRST_SLICE_OPERATIONS / flows(line).visits[0].sum())
    for streams in stream_states(seed, line.replications, line.stations + 1):
        floor = start.copy()
        queues = np.zeros((line.stations, 2 ** max(line.places).bit_length()), dtype=np.uint16)
        for length in (warmup, line.parts):
            floor["working"] = floor["idle"] = floor["stock"] = 0
            tally = (0.0, 0, _next_tick(floor, guide, streams))
            for parts in slices(length, first=first_slice):
                tally = _advance(floor, queues, places, guide, streams, tick, parts, tally)
        time, defective, _ = tally
        busy = floor["working"] / np.maximum(floor["working"] + floor["idle"], 1.0)
        wip = np.maximum(floor["count"] + floor["stock"] / time, 0.0)
        yield ReplicationResult(time, defective, busy * floor["machines"] / line.machines, wip)


def _starting_floor(line: InspectionLoopInputs) -> Floor:
    floor = starting_floor(line, **_FIELDS)
    floor["tail"] = floor["count"]
    floor["machines"] = np.minimum(line.machines, line.pallets)  # Any more would never work.
    floor["rate"] = line.service_rate
    floor["defect_rate"], floor["inspection_rate"] = line.defect_rate, line.inspection_rate
    ticks = np.cumsum(floor["machines"] * floor["rate"])
    floor["edge"] = ticks / ticks[-1]
    return floor


@kernel
def _advance(
    floor: Floor,
    queues: _Small,
    places: Ints,
    guide: _Small,
    streams: States,
    tick: float,
    parts: int,
    tally: _Tally,
) -> _Tally:
    """Run until `parts` more are shipped."""
    last, most_misses = len(floor) - 1, _SPARE_MISSES + len(floor)
    movers = np.empty(len(floor), dtype=np.int64)
    clock, defective, (station, machine) = tally
    # Shortcut: an index that is known not to be negative spares the test for counting from the end.
    shipped, misses, upcoming = 0, 0, (int(np.uint16(station)), machine)
    while shipped < parts:
        # Drawn a turn early, so that it is ready when a branch below is mispredicted.
        (station, machine), upcoming = upcoming, _next_tick(floor, guide, streams)
        clock += tick
        if machine >= _working(floor[station]):
            floor[station]["idle"] += 1
            misses += 1
            if misses < most_misses:
                continue
            station, machine, wait = _next_completion(floor, streams)
            clock += wait
        here, misses = floor[station], 0
        part_class, rejected = _operate(here, queues, streams, station, machine)
        # Arithmetic on truth values, here and in `_operate`, avoids unpredictable branches.
        ships, onward = (station == last) & (not rejected), (station != last) & (not rejected)
        shipped += ships
        defective += ships & (part_class > 0)
        target = rejected * (part_class - 1) + onward * (station + 1)
        next_class = onward * part_class
        if len(places) == 0:
            here["head"] += 1
            here["count"] -= 1
            floor[target]["count"] += 1
            _move(floor, queues, here, target, next_class, clock)
        elif (target != station) | ships:  # Otherwise the part keeps its machine and starts again.
            here["head"] += 1
            here["target"], here["next_class"] = target, next_class
            for k in range(release(floor, places, station, movers)):
                mover = floor[movers[k]]
                _move(floor, queues, mover, mover["target"], mover["next_class"], clock)
                mover["target"] = NOBODY
    return clock, defective, upcoming


@inlined
def _next_tick(floor: Floor, guide: _Small, streams: States) -> tuple[int, int]:
    """The station and machine of the next tick. The guide table nearly always ends the search."""
    draw = uniform(streams, 0)
    station = int(guide[np.uint32(draw * _GUIDE_SIZE)])
    while draw >= floor[station]["edge"]:
        station += 1
    return station, int(uniform(streams, 0) * floor[station]["machines"])


@inlined
def _next_completion(floor: Floor, streams: States) -> tuple[int, int, float]:
    """Skip idle ticks, where fast machines stand idle: the station, machine and mean wait."""
    total, chosen = 0.0, 0
    for here in floor:
        total += _working(here) * here["rate"]
    draw = uniform(streams, 0) * total
    for station in range(len(floor)):
        here = floor[station]
        here["idle"] += (here["machines"] - _working(here)) * here["rate"] / total
        if _working(here) and draw >= 0:
            chosen = station
            draw -= _working(here) * here["rate"]
    return chosen, int(uniform(streams, 0) * _working(floor[chosen])), 1 / total


@inlined
def _working(here: _Station) -> int:
    return int(min(here["count"], here["machines"]) * (here["target"] == NOBODY))


@inlined
def _operate(
    here: _Station, queues: _Small, streams: States, station: int, machine: int
) -> tuple[int, bool]:
    """Finish the part on a machine: its class afterwards, and whether inspection rejects it."""
    here["working"] += 1
    mask = queues.shape[1] - 1
    head, own = np.uint32(here["head"] & mask), np.uint32((here["head"] + machine) & mask)
    part_class = int(queues[station, own])
    queues[station, own] = queues[station, head]
    # One draw serves twice: below the chance of a fault, it is uniform again.
    draw = uniform(streams, station + 1)
    faulty = max(here["defect_rate"], float(min(part_class, 1)))
    spoils = (part_class == 0) & (draw < faulty)
    return part_class + spoils * (station + 1), draw < faulty * here["inspection_rate"]


@inlined
def _move(
    floor: Floor, queues: _Small, here: _Station, target: int, next_class: int, now: float
) -> None:
    there = floor[target]
    queues[target, np.uint32(there["tail"] & (queues.shape[1] - 1))] = next_class
    there["tail"] += 1
    here["stock"] += now
    there["stock"] -= now
