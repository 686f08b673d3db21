"""Service times: each part's processing at each station, with the repairs that interrupt it.

They do not depend on the buffers, so one draw serves every buffer vector of a batch.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from robustline.models.kernels import Floats, kernel
from robustline.models.simulation.lanes import (
    Lanes,
    anywhere,
    everywhere,
    lane_array,
    lanewise,
    load,
    store,
    where,
)
from robustline.models.simulation.streams import States
from robustline.models.simulation.variates import (
    EXPONENTIAL,
    Law,
    draw,
    exponential,
    lane_states,
    law,
)
from robustline.models.transfer_line.station import Station

PROCESS, FAILURE, REPAIR, STREAMS = range(4)
_BLOCK_ROWS = 2048
"""A block of this many part-station pairs stays in the CPU's second cache."""
_FEWEST_PARTS = 16
"""Per block, however long the line is."""


class Service(NamedTuple):
    """The stations of 16 replications. Arrays are by station and lane.

    Attributes:
        block: Room for the service times of some parts, by station and then part.
        life: The work that is left before the next failure, in mean times to failure.
        busy: The processing time since the last `restart`.
        down: The repair time since then.
    """

    laws: Floats
    block: Floats
    states: States
    life: Floats
    busy: Floats
    down: Floats

    @classmethod
    def of(cls, stations: Sequence[Station]) -> Self:
        """Ready for `restart`."""
        count = len(stations)
        return cls(
            np.array([(*law(*s.process), *law(*s.repair), s.failure_rate) for s in stations]),
            lane_array(max(_BLOCK_ROWS // count, _FEWEST_PARTS) * count),
            lane_array(4 * STREAMS * count, dtype=np.uint64),
            *lane_array(3, count),
        )

    def restart(self, seed: int, first: int) -> None:
        """Switch to the random numbers of this seed, for replications `first` onwards."""
        self.states[:] = lane_states(seed, STREAMS * len(self.laws), first)
        self.busy[:] = self.down[:] = 0
        # The time to a failure is exponential and has no memory, so it may be drawn again.
        _draw_lives(self.states, self.life)


@kernel
def _draw_lives(states: States, life: Floats) -> None:
    for i in range(len(life)):
        store(life, i, exponential(states, STREAMS * i + FAILURE, everywhere(True)))


@kernel
def next_block(service: Service, most: int) -> Floats:
    """The times of as many parts as the block holds, up to `most`."""
    laws, block, states, life, busy, down = service
    parts = min(len(block) // len(laws), most)
    for i in range(len(laws)):
        streams, failure_rate = STREAMS * i, laws[i, 6]
        process = int(laws[i, 0]), laws[i, 1], laws[i, 2]
        repair = int(laws[i, 3]), laws[i, 4], laws[i, 5]
        row, end = i * parts, (i + 1) * parts
        _process(block, row, end, states, streams + PROCESS, process)
        left, worked, none = load(life, i), load(busy, i), everywhere(0.0)
        while row < end:
            row, left, worked = _work_until_failure(block, row, end, failure_rate, left, worked)
            while anywhere(left < 0.0):
                failed = left < 0.0
                lost = where(failed, draw(states, streams + REPAIR, failed, repair), none)
                store(block, row - 1, load(block, row - 1) + lost)
                store(down, i, load(down, i) + lost)
                left += where(failed, exponential(states, streams + FAILURE, failed), none)
        store(life, i, left)
        store(busy, i, worked)
    return block[: parts * len(laws)]


@lanewise
def _process(block: Floats, first: int, end: int, states: States, stream: int, times: Law) -> None:
    # Shortcut: the usual case has a loop of its own, which keeps its constants in registers.
    if times[0] == EXPONENTIAL:
        for row in range(first, end):
            store(block, row, times[1] * exponential(states, stream, everywhere(True)))
    else:
        for row in range(first, end):
            store(block, row, draw(states, stream, everywhere(True), times))


@lanewise
def _work_until_failure(
    block: Floats, row: int, end: int, failure_rate: float, left: Lanes, worked: Lanes
) -> tuple[int, Lanes, Lanes]:
    """Stop after the first part during which any lane fails, or at the end."""
    while row < end and not anywhere(left < 0.0):
        work = load(block, row)
        row, left, worked = row + 1, left - work * failure_rate, worked + work
    return row, left, worked
