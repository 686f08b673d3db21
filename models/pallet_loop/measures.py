"""The measures of a pallet loop, its bottleneck and its best pallet counts."""

from itertools import accumulate
from operator import mul

from robustline.models.bottleneck import slowest
from robustline.models.pallet_loop.inputs import PalletLoopInputs

MEASURES = {
    "throughput": "good parts per slot",
    "overflow_share": "share of slots in which the return buffer holds more than its size",
}


def yields(line: PalletLoopInputs) -> list[float]:
    """The share of the parts entering each machine that leave the loop as good parts."""
    return [*accumulate((1 - scrap for scrap in reversed(line.scrap_rates)), mul)][::-1]


def capacities(line: PalletLoopInputs) -> list[float]:
    """The throughput if each machine were never starved or blocked. The least is a bound."""
    return [
        (1 - down) * good for down, good in zip(line.down_probability, yields(line), strict=True)
    ]


def bottleneck(line: PalletLoopInputs) -> int:
    """The machine of least capacity, from 0; the first of them in a tie."""
    return slowest(capacities(line))[0]


def room_between(line: PalletLoopInputs, machine: int) -> dict[int, tuple[int, int]]:
    """For each other machine, the two buffers of the loop that it would form with this one.

    Leaving a machine out merges its two buffers, less one place.
    """
    spare = [*accumulate((size - 1 for size in line.buffers), initial=0)]
    inner = {i: abs(spare[i] - spare[machine]) for i in range(line.stations) if i != machine}
    return {i: (1 + room, 1 + spare[-1] - room) for i, room in inner.items()}


def best_pallets(line: PalletLoopInputs) -> tuple[int, int]:
    """The pallet counts at which the closed form peaks (Han and Lim, Proposition 5)."""
    pairs = room_between(line, bottleneck(line)).values()
    fewest = max(min(pair) for pair in pairs) + line.stations - 1
    return fewest, max(fewest, min(max(pair) for pair in pairs) + line.stations - 2)
