"""The long-run flows of good, defective and scrapped parts. Buffers and times do not matter."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Yields(NamedTuple):
    """What happens at each station.

    Attributes:
        passed: The share of its parts that it does not scrap.
        reworked: The share that it reworks.
        visits: The parts that it processes for each that leaves the line.
        defective: The defective share of the parts that it passes on.
    """

    passed: list[float]
    reworked: list[float]
    visits: list[float]
    defective: list[float]


def yields(
    consumer: Sequence[int],
    defect_rate: Sequence[float],
    inspection_rate: Sequence[float],
    scrap_share: Sequence[float],
) -> Yields:
    """Defects are followed down the line, and then the need for parts is followed up it."""
    count = len(defect_rate)
    arriving_good = [1.0] * count
    passed, reworked, defective = [], [], []
    for i in range(count):
        good = arriving_good[i] * (1 - defect_rate[i])
        missed = (1 - good) * (1 - inspection_rate[i])
        reworked.append((1 - good) * inspection_rate[i] * (1 - scrap_share[i]))
        passed.append(1 - (1 - good) * inspection_rate[i] * scrap_share[i])
        defective.append(missed / (good + reworked[i] + missed) if missed else 0.0)
        if i < count - 1:
            arriving_good[consumer[i]] *= 1 - defective[i]
    visits = [0.0] * count
    for i in reversed(range(count)):
        needed = visits[consumer[i]] if i < count - 1 else 1.0
        visits[i] = needed / passed[i] if passed[i] else math.inf
    return Yields(passed, reworked, visits, defective)
