"""Who moves when a machine finishes and buffers are finite. The chains and the simulator share it.

A *floor* has one row a station, with the columns below. The machines that wait for a place at one
station form a linked list, oldest first.
"""

from collections.abc import Sequence

import numpy as np

from robustline.models.inspection_loop.inputs import Line
from robustline.models.kernels import Ints, inlined

COUNT = 0  # Parts at the station, the one on the machine included.
WANTS = 1  # Where the finished part on the machine is bound.
CARGO = 2  # That part's class on arrival.
FIRST = 3  # The machine that has waited longest for a place here.
BEHIND = 4  # The next machine that waits for the same station as this one.
COLUMNS = 5
NOBODY = -1


def empty_floor(counts: Sequence[int]) -> Ints:
    """A floor with these counts, on which no machine is blocked."""
    floor = np.full((len(counts), COLUMNS), NOBODY, dtype=np.int64)
    floor[:, COUNT] = counts
    return floor


def spread_pallets(line: Line) -> list[int]:
    """Counts that share the pallets out in proportion to the places."""
    places = np.cumsum([0, *line.places])
    return list(np.diff(places * line.pallets // places[-1]).tolist())


@inlined
def release(floor: Ints, places: Ints, station: int, movers: Ints) -> int:
    """Let a finished part go where it WANTS, or block its machine; return how many parts move.

    The stations whose parts move are put in `movers`. The caller hands each CARGO over, and clears
    WANTS. No station loses or gains more than one part.
    """
    target = floor[station, WANTS]
    if floor[target, COUNT] < places[target]:
        return _fill_vacancies(floor, station, movers)
    moving, link = 0, station
    while link != NOBODY:
        movers[moving] = link
        moving += 1
        link = floor[link, WANTS]
        if link == station:  # A cycle of blocked machines moves at once, ahead of all others.
            for k in range(1, moving):
                _stop_waiting(floor, movers[k])
            return moving
    _start_waiting(floor, station)
    return 0


@inlined
def _fill_vacancies(floor: Ints, station: int, movers: Ints) -> int:
    floor[floor[station, WANTS], COUNT] += 1
    movers[0], moving = station, 1
    while floor[station, FIRST] != NOBODY:
        oldest = floor[station, FIRST]
        floor[station, FIRST], floor[oldest, BEHIND] = floor[oldest, BEHIND], NOBODY
        movers[moving], station = oldest, oldest
        moving += 1
    floor[station, COUNT] -= 1
    return moving


@inlined
def _start_waiting(floor: Ints, station: int) -> None:
    row, column = floor[station, WANTS], FIRST
    while floor[row, column] != NOBODY:
        row, column = floor[row, column], BEHIND
    floor[row, column] = station


@inlined
def _stop_waiting(floor: Ints, station: int) -> None:
    row, column = floor[station, WANTS], FIRST
    while floor[row, column] != station:
        row, column = floor[row, column], BEHIND
    floor[row, column], floor[station, BEHIND] = floor[station, BEHIND], NOBODY
