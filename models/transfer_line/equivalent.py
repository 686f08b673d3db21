"""A station and all that lies on one side of it, folded into one equivalent machine."""

import math
from collections.abc import Sequence

import numpy as np

from robustline.models.kernels import Floats, kernel
from robustline.models.transfer_line.station import Station
from robustline.models.transfer_line.two_stations import (
    Flow,
    Idle,
    Machine,
    exponential_pair,
    fluid_pair,
)

_CLUSTERING = 1.5
"""Fitted once, to simulations of random lines with repairs of 2 to 200 cycles."""


def machine_rows(stations: Sequence[Station]) -> Floats:
    """Each station as the three numbers of a `Machine`."""
    return np.array(
        [(s.process.mean, s.process.mean * s.downtime, s.repair.mean) for s in stations]
    )


@kernel
def machine(rows: Floats, index: int) -> Machine:
    """One row as a machine."""
    return Machine(rows[index, 0], rows[index, 1], rows[index, 2])


@kernel
def pair(first: Machine, second: Machine, places: float, occupied: float, fluid: bool) -> Flow:
    """Two machines around a buffer. `occupied` is the mean busy share of the real stations there.

    With constant times, a station also stores a part for as long as it does not work on it.
    """
    if fluid:
        return fluid_pair(first, second, places + max(1 - occupied, 0.0))
    return exponential_pair(first, second, places)


@kernel
def fold(station: Machine, far: Machine, near: Machine, idle: Idle, throughput: float) -> Machine:
    """The station, with its waits for the machine `far` counted as its own work and downtime.

    `near` is the machine that stood for the station in the pair that gave those waits. Work and
    downtime are as in Choong and Gershwin (1987) and Burman (1995). The length of a stop is not:
    their mean over all stops overstates throughput by 4% on typical lines, for two reasons.

    - Waits come in clusters. After one the buffer is still empty, so if `far` is the next to stop,
      its stop gets through, though the buffer absorbs most others. A cluster acts as a longer stop.
    - Long stops cost more than short ones of the same total, so we average over downtime, by
      square roots.
    """
    work, waiting = station.work + idle.slow / throughput, idle.stopped / throughput
    if waiting <= 0 or far.downtime <= 0:
        return Machine(work, station.downtime, station.stop)
    absorbed = max(1 - waiting / far.downtime, 0.0)
    far_first = _stop_rate(far) / (_stop_rate(far) + _stop_rate(near))
    cluster = far.stop * (1 + _CLUSTERING * absorbed * far_first)
    downtime = station.downtime + waiting
    root = (station.downtime * math.sqrt(station.stop) + waiting * math.sqrt(cluster)) / downtime
    return Machine(work, downtime, root * root)


@kernel
def _stop_rate(machine: Machine) -> float:
    return machine.downtime / (machine.work * machine.stop)
