"""Who moves when a machine finishes and buffers are finite. The chains and the simulator share it.

A *floor* is an array with one record per station. The machines that wait for a place at one
station form a linked list, oldest first. No kernel here returns early: numba would then count
references to the arrays on every call, which slows the simulator by a quarter.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from robustline.models.inspection_loop.inputs import InspectionLoopInputs
from robustline.models.kernels import Ints, inlined

Floor = NDArray[Any]
NOBODY = -1

_FIELDS = (
    "count",  # Parts at the station, the one on the machine included.
    "target",  # Where the finished part on the machine is bound.
    "next_class",  # That part's class on arrival.
    "first",  # The machine that has waited longest for a place here.
    "behind",  # The next machine that waits for the same station as this one.
)


def starting_floor(line: InspectionLoopInputs, **own_fields: DTypeLike) -> Floor:
    """Pallets in proportion to the places, no machine blocked, and the caller's fields at 0."""
    fields = dict.fromkeys(_FIELDS, np.int32) | own_fields
    floor: Floor = np.zeros(line.stations, np.dtype([*fields.items()], align=True))
    for field in _FIELDS:
        floor[field] = NOBODY
    places = np.cumsum([0, *line.places])
    floor["count"] = np.diff(places * line.pallets // places[-1])
    return floor


@inlined
def release(floor: Floor, places: Ints, station: int, movers: Ints) -> int:
    """Let a finished part go to its `target`, or block its machine; return how many parts move.

    The stations whose parts move are put in `movers`. The caller hands each `next_class` over,
    and clears `target`. No station loses or gains more than one part.
    """
    target = floor[station]["target"]
    if floor[target]["count"] < places[target]:
        moving = _fill_vacancies(floor, station, movers)
    else:
        moving = _block(floor, station, movers)
    return moving


@inlined
def _block(floor: Floor, station: int, movers: Ints) -> int:
    """Join those who wait, unless that closes a cycle, which moves at once, ahead of all others."""
    movers[0], moving, link = station, 1, floor[station]["target"]
    while (link != NOBODY) & (link != station):
        movers[moving], link = link, floor[link]["target"]
        moving += 1
    if link == NOBODY:
        _relink(floor, floor[station]["target"], NOBODY, station)
        moving = 0
    for k in range(1, moving):
        leaving = floor[movers[k]]
        _relink(floor, leaving["target"], movers[k], leaving["behind"])
        leaving["behind"] = NOBODY
    return moving


@inlined
def _fill_vacancies(floor: Floor, station: int, movers: Ints) -> int:
    vacated = floor[station]
    floor[vacated["target"]]["count"] += 1
    movers[0], moving = station, 1
    while vacated["first"] != NOBODY:
        movers[moving], oldest = vacated["first"], floor[vacated["first"]]
        vacated["first"], oldest["behind"] = oldest["behind"], NOBODY
        vacated = oldest
        moving += 1
    vacated["count"] -= 1
    return moving


@inlined
def _relink(floor: Floor, station: int, old: int, new: int) -> None:
    """In the list of those who wait for a station, make the link to `old` point to `new`."""
    link = floor[station]["first"]
    if link == old:
        floor[station]["first"] = new
    else:
        while floor[link]["behind"] != old:
            link = floor[link]["behind"]
        floor[link]["behind"] = new
