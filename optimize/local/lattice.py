"""Whole-number coordinates around a candidate, and the moves that a linear model suggests."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from robustline.doe.ratios import Floats
from robustline.optimize.spaces.dimensions import DiscreteValues
from robustline.optimize.spaces.space import Candidate, Space, replaced
from robustline.optimize.spaces.splits import Split

Ints = NDArray[np.int64]

# The spare coordinate's bounds: never reached, and their difference still fits in 64 bits.
_UNBOUNDED = 2**60


class Lattice:
    """The entries of splits and the indices in ordered lists, as one vector of whole numbers.

    A spare last coordinate takes up the other side of any move that changes only one.

    Attributes:
        names: The input of each coordinate but the spare one.
        splits: For each split, its coordinates and the totals that it may have.
    """

    def __init__(self, space: Space) -> None:
        self._spans: list[tuple[int, Split | DiscreteValues, slice]] = []
        low: list[int] = []
        high: list[int] = []
        self.names: list[str] = []
        for index, item in enumerate(space.dimensions):
            start = len(low)
            if isinstance(item, Split):
                low += item.low
                high += item.high
            elif isinstance(item, DiscreteValues) and item.ordered:
                low.append(0)
                high.append(item.size - 1)
            else:
                continue
            self._spans.append((index, item, slice(start, len(low))))
            self.names += [space.names[index]] * (len(low) - start)
        self.spare = len(low)
        self.low, self.high = np.array([*low, -_UNBOUNDED]), np.array([*high, _UNBOUNDED])
        self.splits = [(s, item.totals) for _, item, s in self._spans if isinstance(item, Split)]

    def point(self, candidate: Candidate) -> Ints:
        """A candidate's coordinates."""
        point = np.zeros(self.spare + 1, dtype=np.int64)
        for index, item, span in self._spans:
            value = candidate[index]
            point[span] = value if isinstance(item, Split) else item.index(value)
        return point

    def candidate(self, base: Candidate, point: Ints) -> Candidate:
        """The candidate at a point, with its other dimensions as in `base`."""
        changes = {}
        for index, item, span in self._spans:
            entries = tuple(point[span].tolist())
            changes[index] = entries if isinstance(item, Split) else item.values[entries[0]]
        return replaced(base, changes)

    def steps(self, point: Ints, scale: float) -> Ints:
        """Step lengths: a share of a list's length, or of twice a split's mean entry."""
        sizes = (self.high - self.low).astype(float)
        for span, _ in self.splits:
            sizes[span] = 2 * point[span].mean()
        sizes[self.spare] = 0
        steps: Ints = np.maximum(1, np.round(sizes * scale)).astype(np.int64)
        return steps

    def allowed(self, point: Ints, up: Ints, down: Ints, amount: Ints) -> NDArray[np.bool_]:
        """Which moves, each of an amount from `down` to `up`, stay within the space."""
        fits = (point[up] + amount <= self.high[up]) & (point[down] - amount >= self.low[down])
        for span, totals in self.splits:
            inside = np.zeros(len(point), dtype=np.int64)
            inside[span] = 1
            total = point[span].sum() + amount * (inside[up] - inside[down])
            fits &= (totals[0] <= total) & (total <= totals[-1])
        return fits


class Moves:
    """Every move of one step from one coordinate to another, or up or down in one alone."""

    def __init__(self, lattice: Lattice, coordinates: Sequence[int], steps: Ints) -> None:
        self.lattice = lattice
        pairs = np.array(list(permutations([*coordinates, lattice.spare], 2)), dtype=np.int64)
        self.up, self.down = pairs.reshape(-1, 2).T
        self.single = (self.up == lattice.spare) | (self.down == lattice.spare)
        up, down = steps[self.up], steps[self.down]
        self.amount = np.where(self.single, np.maximum(up, down), np.minimum(up, down))

    def allowed(self, point: Ints) -> NDArray[np.bool_]:
        """Which moves stay within the space."""
        return self.lattice.allowed(point, self.up, self.down, self.amount)

    def effects(self, slopes: Floats) -> Floats:
        """Each move's predicted change in the loss and the excesses."""
        change: Floats = (slopes[self.up] - slopes[self.down]) * self.amount[:, None]
        return change

    def apply(self, point: Ints, move: int) -> Ints:
        """The point after a move."""
        return moved(point, self.up[move], self.down[move], self.amount[move])

    def greedy(self, point: Ints, merits: Floats) -> Iterator[Ints]:
        """The points after the 1, 2, 4... moves of least merit that share no coordinate."""
        free = merits < 0
        count = 0
        while (open_moves := np.flatnonzero(free & self.allowed(point))).size:
            move = int(open_moves[merits[open_moves].argmin()])
            point, count = self.apply(point, move), count + 1
            for used in {self.up[move], self.down[move]} - {self.lattice.spare}:
                free &= (self.up != used) & (self.down != used)
            if count.bit_count() == 1:  # A power of two.
                yield point
        yield point


def moved(point: Ints, up: int, down: int, amount: int) -> Ints:
    """A point after an amount has gone from one coordinate to another."""
    result = point.copy()
    result[up] += amount
    result[down] -= amount
    result[-1] = 0
    return result
