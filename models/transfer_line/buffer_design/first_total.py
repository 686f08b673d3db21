"""Seo and Chung's formulas for a first guess at the total of buffer places."""

import math
from collections.abc import Sequence
from statistics import fmean

from robustline.models.transfer_line.station import Station

_SLOPE, _OFFSET = 1.67, 1.31
"""The constants of the paper's equation 12."""


def per_cycle(stations: Sequence[Station]) -> tuple[list[float], float]:
    """Each station's chance of failing in a cycle, and the mean chance of repair (eqs. 6 to 10).

    All stations are given the shortest cycle, and slower ones fail more often to make up for it.
    One that never fails borrows the mean repair rate of those that do, of which there must be one.
    """
    cycle = min(station.process.mean for station in stations)
    mean_repair = fmean(station.repair_rate for station in stations if station.failure_rate)
    chances = []
    for station in stations:
        failure = station.failure_rate
        repair = station.repair_rate if failure else mean_repair
        slowness = station.process.mean / cycle - 1
        chances.append(cycle * (failure + slowness * (failure + repair)))
    return chances, cycle * mean_repair


def equation_11(stations: Sequence[Station], target: float) -> float | None:
    """The total that failures call for, in the paper's symbols. None where it has no answer."""
    if not any(station.failure_rate for station in stations):
        return 0.0
    chances, r = per_cycle(stations)
    efficiency = target * min(station.process.mean for station in stations)
    g = (1 / efficiency - 1) * r / math.fsum(chances)
    if g >= 1:
        return 0.0
    if r > 1 or g * len(stations) <= 1:
        return None
    return (len(stations) - 1) * (4 - 2 * r) * (1 - g) / (r * (len(stations) * g - 1))


def equation_12(stations: Sequence[Station], target: float) -> float:
    """The places in each buffer that exponential processing times call for."""
    count = len(stations)
    loss = 1 / (target * min(station.process.mean for station in stations)) - 1
    if loss <= 0:
        return 0.0
    return max((_SLOPE * (count - 1) / loss - _OFFSET - count) * 2 / (_SLOPE * count), 0.0)
