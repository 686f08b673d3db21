"""The Markov chain of a line with finite buffers, with its classes or without them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustline.models.chains import stationary
from robustline.models.convolution import log_complements
from robustline.models.errors import ModelError
from robustline.models.inspection_loop.blocking import (
    CARGO,
    COLUMNS,
    COUNT,
    NOBODY,
    WANTS,
    empty_floor,
    release,
    spread_pallets,
)
from robustline.models.inspection_loop.flows import flows
from robustline.models.inspection_loop.inputs import Line
from robustline.models.inspection_loop.measures import by_row, findings, from_flows
from robustline.models.kernels import Floats, Ints, inlined, kernel
from robustline.models.outcomes import Evaluation

MAX_STATES = 500_000
MAX_STATIONS = 40
MAX_LOOSE_PALLETS = 2_000

# A state is a floor with one more column: the classes of the parts that are still to be processed,
# as the digits of one number, the part on the machine first.
_QUEUE = COLUMNS
_States = NDArray[np.int32]


class Route(NamedTuple):
    """One way for a finished part to go. Each station numbers its own classes from 0, clean."""

    station: int
    arrived_as: int
    target: int
    leaves_as: int


Routes = dict[Route, float]
"""The chance of each route. Rework on the spot changes no state, and is left out."""


def check_size(line: Line, instead: str) -> None:
    """Refuse, before any routes are listed, a line that is plainly too large for a chain."""
    if line.stations > MAX_STATIONS or line.pallets - sum(line.fewest) > MAX_LOOSE_PALLETS:
        raise ModelError(
            f"This line is too large for a Markov chain: the limits are {MAX_STATIONS} stations, "
            f"and {MAX_LOOSE_PALLETS:,} pallets that are free to change station. "
            f"Use method {instead}."
        )


def seconds(line: Line, routes: Routes, instead: str) -> float:
    """The cost of building and solving the chain, which is refused if it has too many states."""
    states = estimate_states(line, routes)
    if states > MAX_STATES:
        size = f"about {states:.2g}" if states < 1e99 else "over 1e+99"
        raise ModelError(
            f"The Markov chain of this line has {size} states, and the limit is {MAX_STATES:,}. "
            f"Use method {instead}."
        )
    return 1e-3 + 3e-6 * states * line.stations


def estimate_states(line: Line, routes: Routes) -> float:
    """The number of states: exact for those without blocking, and approximate for the rest."""
    return _estimate_states(line.pallets, line.fewest, line.places, tuple(routes))


def solve(line: Line, routes: Routes, method: str) -> Evaluation:
    """The measures, from the stationary distribution of the chain."""
    table = np.array(sorted(routes), dtype=np.int64).reshape(-1, 4)
    rates = np.array([routes[route] * line.service_rate[route.station] for route in sorted(routes)])
    states, transitions = _build(line, table, int(estimate_states(line, routes)))
    states, (sources, targets, taken) = _recurrent(states, transitions)
    solution = stationary(sources, targets, rates[taken], len(states))
    counts, chances = states[:, :, COUNT], solution.probabilities
    working = (counts > 0) & (states[:, :, WANTS] == NOBODY)
    lengths = [
        np.bincount(column, chances, places + 1)
        for column, places in zip(counts.T, line.places, strict=True)
    ]
    found = summarise(line, np.array([chances[at].sum() for at in working.T]), lengths, method)
    details = {**found.details, "states": len(states)}
    return replace(found, converged=solution.converged, details=details)


def summarise(line: Line, busy: Floats, lengths: Sequence[Floats], method: str) -> Evaluation:
    """The measures, from each station's utilisation and queue-length distribution."""
    flow = flows(line)
    busiest = busy.argmax()  # The largest share is the most accurate.
    throughput = busy[busiest] * line.service_rate[busiest] / flow.visits[:, busiest]
    wip = np.array([[(chances * np.arange(len(chances))).sum() for chances in lengths]])
    (values,) = by_row(from_flows(line, np.array([line.inspection_rate]), flow, throughput, wip))
    details = findings(values, values["utilization"])
    details["queue_length_distribution"] = tuple(tuple(chances.tolist()) for chances in lengths)
    return Evaluation(measures=values, method=method, details=details)


def _classes(stations: int, table: Ints) -> Ints:
    classes = np.ones(stations, dtype=np.int64)
    np.maximum.at(classes, table[:, 2], table[:, 3] + 1)
    return classes


@lru_cache(maxsize=256)
def _estimate_states(
    pallets: int, fewest: tuple[int, ...], places: tuple[int, ...], routes: tuple[Route, ...]
) -> float:
    table = np.array(routes, dtype=np.int64).reshape(-1, 4)
    classes = _classes(len(places), table)
    counts = np.add.outer(fewest, np.arange(pallets - sum(fewest) + 1))
    limit = np.array(places)[:, None]
    orders = np.where(counts <= limit, counts * np.log(classes)[:, None], -np.inf)
    ways = orders + log_complements(orders)[:, ::-1]
    unblocked = np.logaddexp.reduce(ways[0])
    shares = np.exp(ways - unblocked)
    occupied, full = (shares * (counts > 0)).sum(axis=1), (shares * (counts == limit)).sum(axis=1)
    # A blocked machine holds an outcome in place of a class; stations count as independent.
    source, target, _ = np.unique(table[:, [0, 2, 3]], axis=0).T
    blocked = np.bincount(source, full[target], len(places)) * occupied / classes
    return float(np.exp(min(unblocked + np.log1p(blocked).sum(), 700.0)))


def _build(line: Line, table: Ints, expected: int) -> tuple[_States, Ints]:
    start = np.column_stack([empty_floor(spread_pallets(line)), np.zeros(line.stations, np.int64)])
    first_route = np.searchsorted(table[:, 0], np.arange(line.stations + 1))
    fixed = (table, first_route, _classes(line.stations, table), np.array(line.places))
    branches = int(np.bincount(table[:, 0] * line.stations + table[:, 1], minlength=1).max())
    room = 2 ** (2 * expected).bit_length()
    while True:
        states = np.empty((room // 2 + 1, *start.shape), dtype=np.int32)
        transitions = np.empty((len(states) * min(line.stations, line.pallets) * branches, 3), int)
        found, moves = _explore(start, *fixed, np.full(room, NOBODY), states, transitions)
        if found < len(states):
            return states[:found], transitions[:moves].T
        room *= 2


def _recurrent(states: _States, transitions: Ints) -> tuple[_States, Ints]:
    """Drop the states that the line never returns to, such as a clean start under sure defects."""
    from scipy.sparse import csgraph, csr_array

    sources, targets, taken = transitions
    graph = csr_array((np.ones(len(taken)), (sources, targets)), shape=(len(states),) * 2)
    count, group = csgraph.connected_components(graph, connection="strong")
    if count == 1:
        return states, transitions
    passing = group[sources[group[sources] != group[targets]]]
    kept = group == np.setdiff1d(group, passing)[0]
    number = kept.cumsum() - 1
    return states[kept], np.array([number[sources], number[targets], taken])[:, kept[sources]]


@kernel
def _explore(
    floor: Ints,
    routes: Ints,
    first_route: Ints,
    classes: Ints,
    places: Ints,
    slots: Ints,
    states: _States,
    transitions: Ints,
) -> tuple[int, int]:
    """List the states that `floor` leads to, and the (source, target, route) of each transition.

    Returns how many there are of both, and stops early if `states` fills up.
    """
    movers = np.empty(len(floor), dtype=np.int64)
    _find(floor, slots, states, 0)
    found, moves, source = 1, 0, 0
    while source < found:
        for station in range(len(floor)):
            state = states[source, station]
            if state[COUNT] == 0 or state[WANTS] != NOBODY:
                continue
            head, behind = divmod(state[_QUEUE], classes[station] ** (state[COUNT] - 1))
            for route in range(first_route[station], first_route[station + 1]):
                if routes[route, 1] == head:
                    _load(floor, states, source)
                    floor[station, _QUEUE] = behind
                    floor[station, WANTS], floor[station, CARGO] = (
                        routes[route, 2],
                        routes[route, 3],
                    )
                    _hand_over(floor, classes, movers, release(floor, places, station, movers))
                    target = _find(floor, slots, states, found)
                    found = max(found, target + 1)
                    if found == len(states):
                        return found, moves
                    transitions[moves, 0], transitions[moves, 1] = source, target
                    transitions[moves, 2] = route
                    moves += 1
        source += 1
    return found, moves


@inlined
def _load(floor: Ints, states: _States, source: int) -> None:
    for station in range(len(floor)):
        for column in range(COLUMNS + 1):
            floor[station, column] = states[source, station, column]


@inlined
def _hand_over(floor: Ints, classes: Ints, movers: Ints, moving: int) -> None:
    for k in range(moving):
        station = movers[k]
        target = floor[station, WANTS]
        floor[target, _QUEUE] = floor[target, _QUEUE] * classes[target] + floor[station, CARGO]
        floor[station, WANTS] = floor[station, CARGO] = NOBODY


@kernel
def _find(floor: Ints, slots: Ints, states: _States, new: int) -> int:
    """The number of a state in a hash table with linear probing; `new` if it had to be added."""
    wanted, known = floor.reshape(floor.size), states.reshape(len(states), floor.size)
    key = 0
    for value in wanted:
        key = (key + value) * 0x2545F4914F6CDD1D
    slot = (key >> 32) & (len(slots) - 1)
    while slots[slot] != NOBODY:
        for k in range(len(wanted)):
            if known[slots[slot], k] != wanted[k]:
                break
        else:
            return int(slots[slot])
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot] = new
    for k in range(len(wanted)):
        known[new, k] = wanted[k]
    return new
