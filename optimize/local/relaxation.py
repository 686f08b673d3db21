"""Whole and continuous inputs together, as one vector of real numbers."""

from copy import copy

import numpy as np
from numpy.typing import NDArray

from robustline.doe.ratios import Floats
from robustline.optimize.local.lattice import Lattice
from robustline.optimize.spaces.space import Candidate, Space, replaced


class Relaxation:
    """The lattice's coordinates, which may here be fractions, and then a share of each interval.

    Attributes:
        whole: Which coordinates a candidate has only whole values of.
        names: The input of each of those.
        splits: For each split, its coordinates and the totals that it may have.
    """

    def __init__(self, space: Space) -> None:
        self._lattice, self._intervals = Lattice(space), space.intervals
        self._count = self._lattice.spare
        self.low = np.append(self._lattice.low[:-1], np.zeros(len(self._intervals)))
        self.high = np.append(self._lattice.high[:-1], np.ones(len(self._intervals)))
        self.whole: NDArray[np.bool_] = np.arange(len(self.low)) < self._count
        self.names = np.array(self._lattice.names)
        self.splits = self._lattice.splits

    def fixing(self, fixed: NDArray[np.bool_], point: Floats) -> "Relaxation":
        """The part in which some coordinates, none of them in a split, stay as at this point."""
        part = copy(self)
        part.low, part.high = np.where(fixed, point, self.low), np.where(fixed, point, self.high)
        return part

    def point(self, candidate: Candidate) -> Floats:
        """A candidate's coordinates."""
        shares = [interval.share(candidate[index]) for index, interval in self._intervals.items()]
        return np.append(self._lattice.point(candidate)[:-1], shares).astype(float)

    def rounded(self, point: Floats) -> Floats:
        """The nearest point that is a candidate, among those that keep the whole numbers' sums.

        Rounding each by itself would lose many small changes that together make a large one.
        """
        point = point.clip(self.low, self.high)
        rounded, free = point.copy(), self.whole.copy()
        for span, totals in self.splits:
            total = min(max(round(point[span].sum()), totals[0]), totals[-1])
            rounded[span] = _apportioned(point[span], total, self.low[span], self.high[span])
            free[span] = False
        total = round(point[free].sum())
        rounded[free] = _apportioned(point[free], total, self.low[free], self.high[free])
        return rounded

    def candidate(self, base: Candidate, rounded: Floats) -> Candidate:
        """The candidate at a rounded point, with its unordered choices as in `base`."""
        shares = rounded[self._count :].tolist()
        pairs = zip(self._intervals.items(), shares, strict=True)
        changes = {index: interval.at(share) for (index, interval), share in pairs}
        whole = rounded[: self._count].round().astype(np.int64)
        return replaced(self._lattice.candidate(base, whole), changes)


def _apportioned(values: Floats, total: int, low: Floats, high: Floats) -> Floats:
    """Whole numbers near the values with this sum, by largest remainders."""
    whole = values.round()
    while missing := int(total - whole.sum()):
        sign = np.sign(missing)
        room = np.flatnonzero((whole < high) if sign > 0 else (whole > low))
        nearest = room[np.argsort(sign * (whole - values)[room], kind="stable")]
        whole[nearest[: abs(missing)]] += sign
    return whole
