"""One replication of the simulator.

All times are exponential, so no event list is needed. Every machine *ticks* at its service rate
whether it works or not, and a tick of a working machine is a completion (uniformisation). The next
tick then depends on no state, which lets the processor run ahead, and gives lines with the same
machines the same ticks. The clock advances by mean times, which leaves long-run averages unchanged
and saves a logarithm.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustline.models.inspection_loop.blocking import (
    CARGO,
    COLUMNS,
    COUNT,
    NOBODY,
    WANTS,
    empty_floor,
    release,
)
from robustline.models.inspection_loop.inputs import Line
from robustline.models.kernels import Floats, Ints, inlined, kernel
from robustline.models.streams import States, uniform

# Two more columns of the floor: where a station's ring of classes is next read and written.
_HEAD, _TAIL = COLUMNS, COLUMNS + 1
# The columns of the stations' constants, and of their tallies.
_EDGE, _RATE, _MACHINES, _SPOIL, _INSPECT = range(5)
_WORKING, _IDLE, _STOCK = range(3)
_GUIDE_SIZE = 4096
_Classes = NDArray[np.uint16]


class Tally(NamedTuple):
    """What one replication observed after its warm-up."""

    time: float
    defective: int
    utilization: Floats
    wip: Floats


class Replication:
    """A line in the form that the kernel reads."""

    def __init__(self, line: Line) -> None:
        self._line = line
        machines = np.minimum(line.machines, line.pallets)
        self._usable = machines / np.array(line.machines)
        ticks = np.cumsum(machines * np.array(line.service_rate))
        edges = ticks / ticks[-1]
        self._stations = np.column_stack(
            [edges, line.service_rate, machines, line.defect_rate, line.inspection_rate]
        )
        self._tick = float(1 / ticks[-1])
        self._guide = np.searchsorted(edges, np.arange(_GUIDE_SIZE) / _GUIDE_SIZE).astype(np.uint16)
        self._places = np.array(line.places if line.capacity else (), dtype=np.int64)

    def simulate(self, streams: States, counts: Sequence[int], warm_up: int) -> Tally:
        """Start with `counts` clean parts at the stations; stream 0 gives the ticks."""
        line = self._line
        floor = np.column_stack([empty_floor(counts), np.zeros(line.stations, np.int64), counts])
        queues = np.zeros((line.stations, 2 ** max(line.places).bit_length()), dtype=np.uint16)
        fixed = (self._stations, self._guide, self._tick, self._places, max(line.machines) > 1)
        for parts in (warm_up, line.parts):
            tallies = np.zeros((line.stations, 3))
            time, defective = _advance(*fixed, streams, floor, queues, tallies, parts)
        working, idle, stock = tallies.T
        utilization = self._usable * working / (working + idle)
        return Tally(time, defective, utilization, np.maximum(floor[:, COUNT] + stock / time, 0.0))


@kernel
def _advance(
    stations: Floats,
    guide: _Classes,
    tick: float,
    places: Ints,
    several: bool,
    streams: States,
    floor: Ints,
    queues: _Classes,
    tallies: Floats,
    parts: int,
) -> tuple[float, int]:
    """Run until `parts` more are shipped; return the time taken and how many were defective."""
    last, patience = len(floor) - 1, 16 + len(floor)
    movers = np.empty(len(floor), dtype=np.int64)
    clock, shipped, defective, misses = 0.0, 0, 0, 0
    while shipped < parts:
        clock += tick
        station, machine = _next_tick(stations, guide, several, streams)
        if machine >= floor[station, COUNT] or floor[station, WANTS] != NOBODY:
            tallies[station, _IDLE] += 1
            misses += 1
            if misses < patience:
                continue
            station, machine, wait = _next_completion(stations, streams, floor, tallies)
            clock += wait
        misses = 0
        tallies[station, _WORKING] += 1
        culprit, rejected = _operate(stations, streams, floor, queues, station, machine)
        ships = (station == last) & (not rejected)
        shipped += ships
        defective += ships & (culprit > 0)
        target = culprit - 1 if rejected else 0 if ships else station + 1
        cargo = 0 if rejected | ships else culprit
        if len(places) == 0:
            floor[station, _HEAD] += 1
            floor[station, COUNT] -= 1
            floor[target, COUNT] += 1
            _move(floor, queues, tallies, station, target, cargo, clock)
        elif target != station or ships:  # Otherwise the part keeps its machine and starts again.
            floor[station, _HEAD] += 1
            floor[station, WANTS], floor[station, CARGO] = target, cargo
            for k in range(release(floor, places, station, movers)):
                mover = movers[k]
                _move(
                    floor, queues, tallies, mover, floor[mover, WANTS], floor[mover, CARGO], clock
                )
                floor[mover, WANTS] = NOBODY
    return clock, defective


@inlined
def _next_tick(
    stations: Floats, guide: _Classes, several: bool, streams: States
) -> tuple[int, int]:
    """The station and machine of the next tick. The guide table nearly always ends the search."""
    draw = uniform(streams, 0)
    station = int(guide[int(draw * _GUIDE_SIZE)])
    while draw >= stations[station, _EDGE]:
        station += 1
    return station, int(uniform(streams, 0) * stations[station, _MACHINES]) if several else 0


@inlined
def _next_completion(
    stations: Floats, streams: States, floor: Ints, tallies: Floats
) -> tuple[int, int, float]:
    """Skip idle ticks, where fast machines stand idle: the station, machine and mean wait."""
    total, chosen = 0.0, 0
    for station in range(len(floor)):
        total += _working(stations, floor, station) * stations[station, _RATE]
    draw = uniform(streams, 0) * total
    for station in range(len(floor)):
        working, rate = _working(stations, floor, station), stations[station, _RATE]
        tallies[station, _IDLE] += (stations[station, _MACHINES] - working) * rate / total
        if working and draw >= 0:
            chosen = station
            draw -= working * rate
    return chosen, int(uniform(streams, 0) * _working(stations, floor, chosen)), 1 / total


@inlined
def _working(stations: Floats, floor: Ints, station: int) -> float:
    if floor[station, WANTS] != NOBODY:
        return 0.0
    return float(min(floor[station, COUNT], stations[station, _MACHINES]))


@inlined
def _operate(
    stations: Floats, streams: States, floor: Ints, queues: _Classes, station: int, machine: int
) -> tuple[int, bool]:
    """Finish the part on a machine: its class afterwards, and whether inspection rejects it."""
    mask = queues.shape[1] - 1
    head, own = floor[station, _HEAD] & mask, (floor[station, _HEAD] + machine) & mask
    culprit = int(queues[station, own])
    queues[station, own] = queues[station, head]
    # One draw serves twice: a clean part that it spoils has a uniform draw below the defect rate.
    draw = uniform(streams, station + 1)
    faulty = stations[station, _SPOIL] if culprit == 0 else 1.0
    rejected = draw < faulty * stations[station, _INSPECT]
    return station + 1 if (culprit == 0) & (draw < faulty) else culprit, rejected


@inlined
def _move(
    floor: Ints, queues: _Classes, tallies: Floats, source: int, target: int, cargo: int, now: float
) -> None:
    queues[target, floor[target, _TAIL] & (queues.shape[1] - 1)] = cargo
    floor[target, _TAIL] += 1
    # Departure times less arrival times add up to the time that parts spend at a station.
    tallies[source, _STOCK] += now
    tallies[target, _STOCK] -= now
