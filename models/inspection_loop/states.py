"""The states and transitions of a line with finite buffers, found by following every route.

A state is a floor with one more field, `queue`: the classes of the parts that are still to be
processed, as the digits of one number, with the part on the machine first. A table of routes has
the columns of `chain.Route`, and is sorted.
"""

import numpy as np
from numpy.typing import NDArray

from robustline.models.inspection_loop.blocking import NOBODY, Floor, release, starting_floor
from robustline.models.inspection_loop.inputs import InspectionLoopInputs
from robustline.models.kernels import Ints, inlined, kernel

_Words = NDArray[np.int32]

_HASH_MULTIPLIER = 0x2545F4914F6CDD1D
"""A large odd number, which spreads every word over the key's high bits."""


def class_counts(stations: int, routes: Ints) -> Ints:
    """How many classes of part can arrive at each station."""
    classes = np.ones(stations, dtype=np.int64)
    np.maximum.at(classes, routes[:, 2], routes[:, 3] + 1)
    return classes


def state_space(line: InspectionLoopInputs, routes: Ints, expected: float) -> tuple[Floor, Ints]:
    """The states, one floor per row, and the transitions' sources, targets and routes."""
    first_route = np.searchsorted(routes[:, 0], np.arange(line.stations + 1))
    fixed = (routes, first_route, class_counts(line.stations, routes), np.array(line.places))
    branches = np.bincount(routes[:, 0] * line.stations + routes[:, 1]).max()
    room = 2 ** int(2 * expected).bit_length()
    while True:
        floor = starting_floor(line, queue=np.int32)
        words, slots = floor.view(np.int32), np.full(room, NOBODY)
        states = np.empty((room // 2 + 1, len(words)), dtype=np.int32)
        transitions = np.empty((len(states) * min(line.stations, line.pallets) * branches, 3), int)
        found, moves = _explore(floor, words, *fixed, slots, states, transitions)
        if found < len(states):
            return states[:found].view(floor.dtype), transitions[:moves].T
        room *= 2


@kernel
def _explore(
    floor: Floor,
    words: _Words,
    routes: Ints,
    first_route: Ints,
    classes: Ints,
    places: Ints,
    slots: Ints,
    states: _Words,
    transitions: Ints,
) -> tuple[int, int]:
    """List the states that `floor` leads to, and their transitions; return how many of each.

    `words` is the memory of `floor`, as plain numbers. It stops early if `states` fills up.
    """
    movers = np.empty(len(floor), dtype=np.int64)
    found, moves, source = _find(words, slots, states, 0) + 1, 0, 0
    while source < found:
        _copy(states[source], words)
        for station in range(len(floor)):
            here = floor[station]
            if here["count"] == 0 or here["target"] != NOBODY:
                continue
            head, rest = divmod(here["queue"], classes[station] ** (here["count"] - 1))
            for route in range(first_route[station], first_route[station + 1]):
                if routes[route, 1] != head:
                    continue
                here["queue"] = rest
                here["target"], here["next_class"] = routes[route, 2], routes[route, 3]
                _hand_over(floor, classes, movers, release(floor, places, station, movers))
                target = _find(words, slots, states, found)
                found = max(found, target + 1)
                if found == len(states):
                    return found, moves
                transitions[moves, 0], transitions[moves, 1] = source, target
                transitions[moves, 2] = route
                moves += 1
                _copy(states[source], words)
        source += 1
    return found, moves


@inlined
def _hand_over(floor: Floor, classes: Ints, movers: Ints, moving: int) -> None:
    for k in range(moving):
        mover = floor[movers[k]]
        there = floor[mover["target"]]
        there["queue"] = there["queue"] * classes[mover["target"]] + mover["next_class"]
        mover["target"] = mover["next_class"] = NOBODY


@inlined
def _find(words: _Words, slots: Ints, states: _Words, new: int) -> int:
    """The number of a state in a hash table with linear probing; `new` if it had to be added."""
    key = np.int64(0)
    for word in words:
        key = (key + word) * _HASH_MULTIPLIER
    slot = (key >> 32) & (len(slots) - 1)
    while slots[slot] != NOBODY:
        for k in range(len(words)):
            if states[slots[slot], k] != words[k]:
                break
        else:
            return int(slots[slot])
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot] = new
    _copy(words, states[new])
    return new


@inlined
def _copy(source: _Words, target: _Words) -> None:
    """A plain loop compiles several times faster than a slice assignment."""
    for k in range(len(source)):
        target[k] = source[k]
