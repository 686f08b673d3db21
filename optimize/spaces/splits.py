"""Splits of a whole number over stations or buffers."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robustline.optimize.spaces.dimensions import Dimension, DiscreteValues, Interval, Scalar
from robustline.optimize.spaces.paths import paths

Vector = tuple[int, ...]

# Added to every weight, because the bounds are divided by the weights and a weight may be zero.
_LEAST_WEIGHT = 1e-9
# Shares are rounded first, so that 2.9999999999 counts as 3 and equal shares are tied.
_SHARE_DECIMALS = 6
# Each even split has this share of the next one's units above the least total.
_SHRINK = 0.8
# About 1 / -ln(_SHRINK): the steps that shrink a number by a factor of e.
_STEPS_PER_LOG = 4.5
# A scan moves an entry by up to two steps each way. A step is a quarter of the mean entry.
_SCAN_STEPS = range(-2, 3)
_SCAN_STEP_SHARE = 0.25


@dataclass(frozen=True)
class Split(Dimension):
    """Vectors of whole numbers between `low` and `high` whose sum is one of `totals`.

    Every one of the totals must be attainable.
    """

    name: str
    totals: range
    low: Vector
    high: Vector

    @cached_property
    def size(self) -> int:
        return self._count_up_to(self.totals[-1]) - self._count_up_to(self.totals[0] - 1)

    def _count_up_to(self, total: int) -> int:
        """Inclusion and exclusion over the sets of entries that pass their upper bound."""
        spare, entries = total - sum(self.low), len(self.low)
        signs = Counter({0: 1} if spare >= 0 else {})
        for low, high in zip(self.low, self.high, strict=True):
            excess = high - low + 1
            signs.subtract(
                {used + excess: n for used, n in signs.items() if used + excess <= spare}
            )
        return sum(n * math.comb(spare - used + entries, entries) for used, n in signs.items() if n)

    def __contains__(self, value: object) -> bool:
        return (
            isinstance(value, tuple)
            and len(value) == len(self.low)
            and all(isinstance(entry, int) for entry in value)
            and sum(value) in self.totals
            and all(a <= b <= c for a, b, c in zip(self.low, value, self.high, strict=True))
        )

    def why_outside(self, value: Any) -> str:
        if not isinstance(value, tuple) or sum(value) in self.totals:
            return super().why_outside(value)
        total = sum(value)
        has = f"it has {total} places in {self.name}"
        if total > self.totals[-1]:
            return f"{has}, more than the {self.totals[-1]} that the search may use"
        return f"{has}, fewer than the {self.totals[0]} that the search must use"

    def __iter__(self) -> Iterator[Vector]:
        def options(head: Sequence[int]) -> range:
            index, used = len(head), sum(head)
            least = self.totals[0] - used - sum(self.high[index + 1 :])
            most = self.totals[-1] - used - sum(self.low[index + 1 :])
            return range(max(least, self.low[index]), min(most, self.high[index]) + 1)

        return paths(options, len(self.low))

    def apportion(self, total: int, weights: ArrayLike = 1.0) -> Vector:
        """Share a total by weight as nearly as the bounds allow. Ties go to the middle."""
        low, high = np.array(self.low), np.array(self.high)
        weight = np.broadcast_to(np.asarray(weights, dtype=float) + _LEAST_WEIGHT, low.shape)
        # The sum is piecewise linear in the scale, with a corner where an entry meets a bound.
        scales = np.unique(np.concatenate([low / weight, high / weight]))
        sums = np.clip(np.outer(scales, weight), low, high).sum(axis=1)
        shares = np.clip(np.interp(total, sums, scales) * weight, low, high).round(_SHARE_DECIMALS)
        whole = np.floor(shares).astype(int)
        off_centre = np.abs(np.arange(len(low)) - (len(low) - 1) / 2)
        largest_remainder_first = np.lexsort((off_centre, whole - shares))
        left_over = total - whole.sum()
        whole[largest_remainder_first[:left_over]] += 1
        return tuple(whole.tolist())

    def even_splits(self) -> list[Vector]:
        """Even splits of totals that grow by about a quarter each time."""
        spare = self.totals[-1] - self.totals[0]
        steps = int(math.log1p(spare) * _STEPS_PER_LOG) + 1
        extras = {0, *(round(spare * _SHRINK**k) for k in range(steps))}
        return [self.apportion(self.totals[0] + extra) for extra in sorted(extras)]

    @cached_property
    def parts(self) -> tuple[Scalar, ...]:
        indices = range(1, len(self.low) + 1)
        weights = (Interval(f"{self.name}[{index}] weight", 0.0, 1.0) for index in indices)
        return (DiscreteValues(f"{self.name} total", self.totals, step=1), *weights)

    def join(self, parts: Sequence[Any]) -> Vector:
        return self.apportion(parts[0], parts[1:])

    def divide(self, value: Vector) -> Sequence[Any]:
        return (sum(value), *(entry / max(*value, 1) for entry in value))

    def neighbours(self, value: Vector) -> Iterator[Vector]:
        # A spare last entry gives and takes, for the moves that change the total.
        for source, target in permutations(range(len(value) + 1), 2):
            moved = [*value, 0]
            moved[source] -= 1
            moved[target] += 1
            if tuple(moved[:-1]) in self:
                yield tuple(moved[:-1])

    def scan(self, value: Vector) -> Iterator[tuple[str, Any, Any]]:
        step = max(1, round(sum(value) / len(value) * _SCAN_STEP_SHARE))
        for index, entry in enumerate(value):
            wanted = (entry + k * step for k in _SCAN_STEPS)
            for new in sorted({min(max(k, self.low[index]), self.high[index]) for k in wanted}):
                if moved := self._with_entry(value, index, new):
                    yield f"{self.name}[{index + 1}]", new, moved

    def _with_entry(self, value: Vector, index: int, entry: int) -> Vector | None:
        """Change one entry. The others make up the difference as far as the total requires."""
        low, high, moved = (
            (*v[:index], entry, *v[index + 1 :]) for v in (self.low, self.high, value)
        )
        total = min(max(sum(moved), self.totals[0]), self.totals[-1])
        if not sum(low) <= total <= sum(high):
            return None
        return Split(self.name, self.totals, low, high).apportion(total, moved)

    @property
    def bounds(self) -> range:
        return self.totals
