"""Candidates as points of the unit cube, and as the features that a Gaussian process sees."""

from collections.abc import Iterable

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.spaces.dimensions import DiscreteValues, Interval
from robustline.optimize.spaces.space import Candidate, Space
from robustline.optimize.spaces.splits import Split

# A split's entry seldom gets more than this many even shares, so that is its unit of distance.
_EVEN_SHARES = 3
# Keeps the weights of a split from adding up to zero.
_LEAST_WEIGHT = 1e-9


class Cube:
    """One axis per part of the space. A list of values divides its axis into equal cells.

    Attributes:
        unordered: Which axes are choices without an order.
        continuous: Which axes are ranges of real numbers.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        parts = space.parts
        self.size = len(parts)
        self.unordered = np.array([isinstance(p, DiscreteValues) and not p.ordered for p in parts])
        self.continuous = np.array([isinstance(part, Interval) for part in parts])
        self._cells = np.array([float(part.size or 1) for part in parts])
        self._splits: list[tuple[int, Split]] = []
        axis = 0
        for dimension in space.dimensions:
            if isinstance(dimension, Split):
                self._splits.append((axis, dimension))
            axis += len(dimension.parts)

    def candidate(self, point: Floats) -> Candidate:
        """The candidate at a point."""
        shares = zip(self._space.parts, point.tolist(), strict=True)
        return self._space.join(part.at(share) for part, share in shares)

    def points(self, candidates: Iterable[Candidate]) -> Floats:
        """A point for each candidate."""
        parts = self._space.parts
        rows = [
            [part.share(value) for part, value in zip(parts, self._space.divide(one), strict=True)]
            for one in candidates
        ]
        return np.array(rows, dtype=float).reshape(-1, self.size)

    def features(self, points: Floats) -> Floats:
        """Points moved to the middle of their cells, with a split's weights turned to entries."""
        cells = np.minimum(np.floor(points * self._cells), self._cells - 1)
        features = np.where(self.continuous, points, (cells + 0.5) / self._cells)
        for axis, split in self._splits:
            entries = slice(axis + 1, axis + 1 + len(split.low))
            weights = points[:, entries] + _LEAST_WEIGHT
            totals = split.totals[0] + cells[:, axis, None]
            shared = totals * weights / weights.sum(axis=1, keepdims=True)
            unit = max(1.0, split.totals[-1] * min(1.0, _EVEN_SHARES / len(split.low)))
            features[:, entries] = np.clip(shared, split.low, split.high) / unit
        return features

    def spread(self, count: int, rng: np.random.Generator) -> Floats:
        """Points that cover every axis evenly."""
        from scipy.stats.qmc import LatinHypercube

        return LatinHypercube(self.size, rng=rng).random(count)
