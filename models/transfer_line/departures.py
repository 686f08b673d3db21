"""The departure-time recursion of a line with blocking after service.

With S(i, k) the service time of part k at station i, and b(i) the places after that station:

    start(i, k) = max(D(i − 1, k), D(i, k − 1))
    D(i, k)     = max(start(i, k) + S(i, k), D(i + 1, k − b(i) − 1))
"""

from collections.abc import Sequence

import numpy as np

from robustline.models.kernels import Floats, Ints, kernel
from robustline.models.lanes import everywhere, lane_array, larger, load, store


class Departures:
    """Lines that differ in their buffers only, each in 16 replications. They start empty.

    Attributes:
        latest: Each station's last departure. Like the others, by line, station and lane.
        waited: The time that parts have spent in the buffer before each station.
        starved: The time that each station has had no part.
        blocked: The time that it has held a finished one.
    """

    def __init__(self, buffers: Sequence[Sequence[int]]) -> None:
        # Each station reads a ring of the next one's last b + 1 departures. Nothing is written to
        # the last station's ring, so it is never blocked.
        sizes = np.array([(*places, 0) for places in buffers], dtype=np.int64) + 1
        self._ends = sizes.cumsum().reshape(sizes.shape)
        self._starts = self._ends - sizes
        self._oldest = self._starts.copy()
        self._rings = lane_array(self._ends[-1, -1] + 1)
        self.latest, self.waited, self.starved, self.blocked = lane_array(4, *sizes.shape)

    def advance(self, block: Floats, lines: range, stock: bool, shares: bool) -> None:
        """Send a block of parts through some lines, adding up only the times that are asked for."""
        _advance(
            block, lines.start, lines.stop, self._starts, self._ends, self._oldest, self._rings,
            self.latest, self.waited, self.starved, self.blocked, stock, shares,
        )  # fmt: skip

    def waits_to_come(self) -> Floats:
        """How much of `waited` lies after the last departure of the station before the buffer."""
        waits = np.zeros(self.latest.shape)
        _waits_to_come(self._starts, self._ends, self._rings, self.latest, waits)
        return waits


@kernel
def _advance(
    block: Floats,
    first: int,
    stop: int,
    starts: Ints,
    ends: Ints,
    oldest: Ints,
    rings: Floats,
    latest: Floats,
    waited: Floats,
    starved: Floats,
    blocked: Floats,
    stock: bool,
    shares: bool,
) -> None:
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
