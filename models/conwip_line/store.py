"""The store and the first station as one chain, solved level by level.

Level n holds the states with n cards in the store or at the station. Within it, a state is a phase
and a row j, the net stock plus the backorder limit; an idle station counts as in phase 1. Orders
keep the level and lower j, a unit from the last station raises both by one, and a completion lowers
the level and keeps j.

Every completion lands in phase 1, so the matrices are half as wide as the level. Nothing is ever
subtracted, so no probability turns negative, as they do in the recursion of Park and Lee (2006).
"""

import numpy as np

from robustline.models.conwip_line.orders import order_rate
from robustline.models.kernels import Floats, inlined, kernel
from robustline.models.markov.elimination import gth

_VECTOR = 8
"""The floats in a 512-bit register."""


@kernel
def solve_store(
    arrivals: Floats, phases: Floats, orders: Floats, backorder_limit: int
) -> tuple[Floats, Floats]:
    """The distribution of (phase, j) within each level, and the rate down from levels 1, 2, ...

    Args:
        arrivals: The rate of finished units at each level, 0 at the last.
        phases: The first station's two rates and its probability of phase 2.
        orders: The table of `order_rates`.
        backorder_limit: The most units that may be owed.
    """
    cards, lowest = len(arrivals) - 1, backorder_limit + 1
    exits = np.zeros((2, cards + lowest + 1, _padded(cards + lowest)))
    levels = []
    for n in range(cards, 0, -1):
        moves = _moves(exits, arrivals[n], orders, n + lowest)
        exits = _leave_phase_two(moves, arrivals[n], phases, orders)
        _eliminate(moves, exits)
        levels.append(moves)
    within, departures = np.zeros((cards + 1, 2, cards + lowest)), np.zeros(cards + 1)
    for j, probability in enumerate(gth(_moves(exits, arrivals[0], orders, lowest)[0])):
        within[0, 0, j] = probability
    for n in range(1, cards + 1):
        _fill_level(within[n], within[n - 1], levels.pop(), arrivals[n], phases, orders)
        departures[n] = 1 / within[n].sum()
        _scale(within[n].ravel(), departures[n])
    return within, departures[1:]


@kernel
def _moves(exits: Floats, arrival: float, orders: Floats, rows: int) -> Floats:
    """The rates into phase 1 of a level, by an order or by a trip through the levels above.

    `exits` gives the row in which each state of the next level first comes down to this one.
    """
    moves = np.empty((2, rows, rows))
    for j in range(rows):
        for phase in range(2):
            for k in range(rows):
                moves[phase, j, k] = arrival * exits[phase, j + 1, k]
        for size in range(1, min(orders.shape[1], j) + 1):
            moves[0, j, j - size] += order_rate(orders, size, j)
    return moves


@kernel
def _leave_phase_two(moves: Floats, arrival: float, phases: Floats, orders: Floats) -> Floats:
    """Follow phase 2 to its end, in phase 1 or a level down. Returns the ways down so far."""
    first_rate, second_rate, second_probability = phases[0], phases[1], phases[2]
    rows = moves.shape[1]
    exits = np.zeros((2, rows, _padded(rows)))
    for j in range(rows - 1):
        exits[0, j, j], exits[1, j, j] = (1 - second_probability) * first_rate, second_rate
        stay = 1 / (arrival + second_rate + orders[1, 0] * (j > 0))
        for ways in (moves, exits):
            for size in range(1, min(orders.shape[1], j) + 1):
                _add(ways[1, j], order_rate(orders, size, j), ways[1, j - size])
            _scale(ways[1, j], stay)
            _add(ways[0, j], second_probability * first_rate, ways[1, j])
    return exits


@kernel
def _eliminate(moves: Floats, exits: Floats) -> None:
    """Factor the moves of phase 1, with the pivots on the diagonal, and complete the exits."""
    rows = moves.shape[1]
    factors, down = moves[0], exits[0]
    for j in range(rows):
        for k in range(j):
            _add(factors[j, k + 1 :], factors[j, k], factors[k, k + 1 :])
        _add_rows(down[j, : _padded(j)], factors[j], down, 0, j)
        factors[j, j] = factors[j, j + 1 :].sum() + down[j].sum()
        _scale(factors[j, j + 1 :], 1 / factors[j, j])
        _scale(down[j], 1 / factors[j, j])
    for j in range(rows - 2, -1, -1):
        _add_rows(down[j], factors[j], down, j + 1, rows)
    for j in range(rows - 1):
        _add_rows(exits[1, j], moves[1, j], down, 0, rows)


@kernel
def _fill_level(
    level: Floats, below: Floats, moves: Floats, arrival: float, phases: Floats, orders: Floats
) -> None:
    """The time in each state of a level, for each visit that starts from the level below."""
    rows = moves.shape[1]
    first, second, factors = level[0, :rows], level[1, :rows], moves[0]
    _add(first[1:], 1.0, below[0])
    _add(second[1:], 1.0, below[1])
    _add_rows(first, second, moves[1], 0, rows - 1)
    for j in range(rows):
        _add(first[j + 1 :], first[j], factors[j, j + 1 :])
    for j in range(rows - 1, -1, -1):
        first[j] /= factors[j, j]
        _add(first[:j], first[j], factors[j])
    for j in range(rows - 2, -1, -1):
        second[j] += phases[2] * phases[0] * first[j]
        second[j] /= arrival + phases[1] + orders[1, 0] * (j > 0)
        for size in range(1, min(orders.shape[1], j) + 1):
            second[j - size] += second[j] * order_rate(orders, size, j)


@inlined
def _padded(length: int) -> int:
    """A whole number of vectors, which spares each row a slow loop over its last few values."""
    return (length + _VECTOR - 1) // _VECTOR * _VECTOR


@inlined
def _scale(row: Floats, factor: float) -> None:
    for k in range(len(row)):
        row[k] *= factor


@inlined
def _add(row: Floats, weight: float, other: Floats) -> None:
    for k in range(len(row)):
        row[k] += weight * other[k]


@inlined
def _add_rows(row: Floats, weights: Floats, others: Floats, start: int, stop: int) -> None:
    """Add weighted rows, four at a time because storing the sum costs more than forming it."""
    rest = stop - (stop - start) % 4
    for j in range(start, rest, 4):
        a, b, c, d = weights[j], weights[j + 1], weights[j + 2], weights[j + 3]
        for k in range(len(row)):
            row[k] += (a * others[j, k] + b * others[j + 1, k]) + (
                c * others[j + 2, k] + d * others[j + 3, k]
            )
    for j in range(rest, stop):
        _add(row, weights[j], others[j])
