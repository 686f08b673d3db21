"""The departure-time recursion of a line with blocking after service.

With S(i, k) the service time of part k at station i, and b(i) the places after that station:

    start(i, k) = max(D(i − 1, k), D(i, k − 1))
    D(i, k)     = max(start(i, k) + S(i, k), D(i + 1, k − b(i) − 1))
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from robustline.models.kernels import Floats, Ints, kernel
from robustline.models.simulation.lanes import everywhere, lane_array, larger, load, store
from robustline.models.stopping import slices
from robustline.models.transfer_line.service import Service, next_block

_FIRST_SLICE_OPERATIONS = 2**20
"""Some hundredths of a second, so that a short run needs only one call."""


class Departures(NamedTuple):
    """Lines that differ in their buffers only, each in 16 replications.

    Each station reads a ring of the next one's last b + 1 departures. All but `rings` are by line
    and station, and the times also by lane.

    Attributes:
        starts: The first row of the station's ring.
        ends: One past its last.
        oldest: The row to read next.
        latest: The station's last departure.
        waited: The time that parts have spent in the buffer before it.
        starved: The time that it has had no part.
        blocked: The time that it has held a finished one.
    """

    starts: Ints
    ends: Ints
    oldest: Ints
    rings: Floats
    latest: Floats
    waited: Floats
    starved: Floats
    blocked: Floats

    @classmethod
    def empty(cls, buffers: Sequence[Sequence[int]]) -> Self:
        """Lines with these buffers and no parts, at time 0."""
        # Nothing is written to the last station's ring, so it is never blocked.
        sizes = np.array([(*places, 0) for places in buffers], dtype=np.int64) + 1
        ends = sizes.cumsum().reshape(sizes.shape)
        rings = lane_array(ends[-1, -1] + 1)
        return cls(ends - sizes, ends, ends - sizes, rings, *lane_array(4, *sizes.shape))

    def send(
        self,
        service: Service,
        parts: int,
        lines: range,
        *,
        stock: bool = False,
        shares: bool = False,
    ) -> None:
        """Send parts through some of the lines, adding up only the times that are asked for."""
        first = max(_FIRST_SLICE_OPERATIONS // self.starts.size, 1)
        for count in slices(parts, first=first):
            _send(self, service, count, lines.start, lines.stop, stock, shares)

    def waits_to_come(self) -> Floats:
        """How much of `waited` lies after the last departure of the station before the buffer."""
        waits = np.zeros(self.latest.shape)
        _waits_to_come(self.starts, self.ends, self.rings, self.latest, waits)
        return waits


@kernel
def _send(
    flow: Departures, service: Service, parts: int, first: int, stop: int, stock: bool, shares: bool
) -> None:
    while parts > 0:
        block = next_block(service, parts)
        _advance(flow, block, first, stop, stock, shares)
        parts -= len(block) // len(service.laws)


@kernel
def _advance(
    flow: Departures, block: Floats, first: int, stop: int, stock: bool, shares: bool
) -> None:
    starts, ends, oldest, rings, latest, waited, starved, blocked = flow
    count = starts.shape[1]
    parts = len(block) // count
    starts, ends, oldest = starts.ravel(), ends.ravel(), oldest.ravel()
    for line in range(first, stop):
        for part in range(parts):
            # No station reads the first one's departures, so they go to a spare row.
            arrival, slot = everywhere(0.0), len(rings) - 1
            for station in range(count):
                # Shortcut: an unsigned index spares the test for counting from the end.
                i = np.uint64(line * count + station)
                free, ahead = load(latest, i), oldest[i]
                start = larger(arrival, free)
                done = start + load(block, station * parts + part)
                departure = larger(done, load(rings, ahead))
                store(latest, i, departure)
                store(rings, slot, departure)
                oldest[i] = ahead + 1 if ahead + 1 < ends[i] else starts[i]
                if stock:
                    store(waited, i, load(waited, i) + (start - arrival))
                if shares:
                    store(starved, i, load(starved, i) + (start - free))
                    store(blocked, i, load(blocked, i) + (departure - done))
                arrival, slot = departure, ahead


@kernel
def _waits_to_come(starts: Ints, ends: Ints, rings: Floats, latest: Floats, waits: Floats) -> None:
    """A waiting part starts when the one before it departs, which the ring holds."""
    count = starts.shape[1]
    for line in range(len(starts)):
        for station in range(count - 1):
            i = line * count + station
            now, newest, total = load(latest, i), load(latest, i + 1), everywhere(0.0)
            for slot in range(starts[line, station], ends[line, station]):
                total += larger(load(rings, slot), now) - now
            store(waits, i + 1, total - (newest - now))
