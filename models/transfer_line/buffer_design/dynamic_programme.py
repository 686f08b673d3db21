"""A split of buffer places by dynamic programming, one station at a time.

For each number of places used so far, the stations behind are kept as the one equivalent machine
with the highest throughput. That ignores blocking by the stations ahead, so it is a heuristic.
"""

import math

import numpy as np

from robustline.models.kernels import Floats, Ints, kernel
from robustline.models.transfer_line.equivalent import fold, machine, machine_rows, pair
from robustline.models.transfer_line.inputs import TransferLineInputs
from robustline.models.transfer_line.rules import apportion

_MOST_PAIRS = 3_000_000
"""The two-station lines that may be solved, which bounds the time."""
_FEWEST_LOTS_PER_BUFFER = 3
"""With fewer, the split is too coarse to offer."""
_FLUID_CV = 0.5
"""Below this, times are nearer to constant (cv 0) than to exponential (cv 1)."""


def split(line: TransferLineInputs, total: int) -> tuple[int, ...] | None:
    """The places of each buffer, or None where the line is too long to be split finely enough."""
    count = line.stations - 1
    if count < 2 or total == 0:
        return (total,) * count
    # A large total is dealt in lots, as the work grows with the square of their number.
    lots = min(total, math.isqrt(2 * _MOST_PAIRS // count))
    if lots < min(total, _FEWEST_LOTS_PER_BUFFER * count):
        return None
    fluid = all(station.process.cv < _FLUID_CV for station in line.machines)
    choices = _best_last_buffers(machine_rows(line.machines), lots, total / lots, fluid)
    shares: list[int] = []
    for choice in choices[::-1]:
        shares.append(int(choice[lots - sum(shares)]))
    return apportion(total, shares[::-1])


@kernel
def _best_last_buffers(stations: Floats, lots: int, lot: float, fluid: bool) -> Ints:
    """For each buffer and each number of lots used up to it, the best number in that buffer."""
    choices = np.zeros((len(stations) - 1, lots + 1), dtype=np.int64)
    behind = np.empty((lots + 1, 3))
    behind[:] = stations[0]
    for j in range(len(choices)):
        station = machine(stations, j + 1)
        # Counting down leaves the entries for fewer lots as they were at the stage before.
        for used in range(lots, -1, -1):
            best, folded = 0.0, station
            for here in range(used if j == 0 else 0, used + 1):
                far = machine(behind, used - here)
                flow = pair(far, station, here * lot, 1.0, fluid)
                if flow.throughput > best or best == 0.0:
                    best, choices[j, used] = flow.throughput, here
                    folded = fold(station, far, station, flow.starved, best)
            behind[used, 0], behind[used, 1], behind[used, 2] = folded
    return choices
