"""The directions in which a search can move: ranges of reals, and lists of values."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from robustline.doe.wording import value_text

# A scan covers the whole range in tenths, with extra points on both sides of its centre.
_SCAN_POINTS = 11
_SCAN_NEAR_SHARE = 0.05
_SCAN_NEAR_STEPS = 2
# A point within this share of the range from the centre would only repeat it.
_SCAN_SAME_SHARE = 1e-3
# Solvers stop just short of a bound. Within this share of the range, the bound itself is used.
_AT_BOUND_SHARE = 1e-8


class Dimension(ABC):
    """One input, or one station's value of it. Its values are hashable."""

    name: str

    @property
    @abstractmethod
    def size(self) -> int | None:
        """How many values it has; None if they are continuous."""

    @abstractmethod
    def __contains__(self, value: object) -> bool: ...

    def __iter__(self) -> Iterator[Any]:
        """Every value, one at a time."""
        raise TypeError(f"{self.name} is continuous")

    @property
    @abstractmethod
    def parts(self) -> tuple["Scalar", ...]:
        """Independent scalars that together stand for a value, for samplers and grids."""

    @abstractmethod
    def join(self, parts: Sequence[Any]) -> Any:
        """The value that these values of the parts stand for."""

    @abstractmethod
    def divide(self, value: Any) -> Sequence[Any]:
        """Values of the parts that stand for this value."""

    @abstractmethod
    def neighbours(self, value: Any) -> Iterator[Any]:
        """The values one smallest step away."""

    @abstractmethod
    def scan(self, value: Any) -> Iterator[tuple[str, Any, Any]]:
        """Points on lines through a value: the line's name, the position on it, and the value."""

    def why_outside(self, value: Any) -> str:
        """A phrase on why a value is not one of its own."""
        return f"{self.name} is {value_text(value)}, which the search may not use"

    def canonical(self, value: Any) -> Any:
        """One of its values, in the type that the dimension itself gives: 3.0 for 3, say."""
        return value

    @property
    def bounds(self) -> range | None:
        """The range of its value, total or size, where that describes it to a model's shortcut."""
        return None


class Scalar(Dimension):
    """A dimension that is its own only part."""

    @abstractmethod
    def at(self, share: float) -> Any:
        """The value this far along, from 0 to 1."""

    @abstractmethod
    def share(self, value: Any) -> float:
        """How far along a value lies, from 0 to 1."""

    def distance(self, one: Any, other: Any) -> float:
        """How different two values are, from 0 to 1."""
        return abs(self.share(one) - self.share(other))

    def levels(self, count: int) -> list[Any]:
        """At most this many evenly spread values, both ends included."""
        return list(dict.fromkeys(self.at(index / (count - 1)) for index in range(count)))

    @property
    def parts(self) -> tuple["Scalar", ...]:
        return (self,)

    def join(self, parts: Sequence[Any]) -> Any:
        return parts[0]

    def divide(self, value: Any) -> Sequence[Any]:
        return (value,)


@dataclass(frozen=True)
class Interval(Scalar):
    """Every real number from `low` to `high`."""

    name: str
    low: float
    high: float

    @property
    def size(self) -> None:
        return None

    def __contains__(self, value: object) -> bool:
        return isinstance(value, Real) and self.low <= float(value) <= self.high

    def at(self, share: float) -> float:
        if min(share, 1 - share) < _AT_BOUND_SHARE:
            return self.low if share < 0.5 else self.high
        # With 15 digits, a sum such as 0.1 + 0.2 prints as 0.3.
        value = float(f"{self.low + share * (self.high - self.low):.15g}")
        return min(max(value, self.low), self.high)

    def canonical(self, value: Any) -> float:
        return float(value)

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def neighbours(self, value: Any) -> Iterator[Any]:
        return iter(())

    def scan(self, value: float) -> Iterator[tuple[str, Any, Any]]:
        centre = self.share(value)
        near = [self.at(centre - _SCAN_NEAR_SHARE), self.at(centre + _SCAN_NEAR_SHARE)]
        points = {*near, *self.levels(_SCAN_POINTS)}
        apart = {point for point in points if abs(self.share(point) - centre) > _SCAN_SAME_SHARE}
        return ((self.name, point, point) for point in sorted({value, *apart}))


@dataclass(frozen=True)
class DiscreteValues(Scalar):
    """A finite list of values. Where they are `ordered`, neighbours in the list are alike.

    Attributes:
        step: The distance between values, if they form a grid.
    """

    name: str
    values: Sequence[Any]
    ordered: bool = True
    step: float | None = None

    @property
    def size(self) -> int:
        return len(self.values)

    def __contains__(self, value: object) -> bool:
        if isinstance(self.values, range):
            return isinstance(value, int) and value in self.values
        return value in self._indices

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values)

    @cached_property
    def _indices(self) -> dict[Any, int]:
        return {value: index for index, value in enumerate(self.values)}

    def index(self, value: Any) -> int:
        """A value's index in the list."""
        return self.values.index(value) if isinstance(self.values, range) else self._indices[value]

    def canonical(self, value: Any) -> Any:
        return self.values[self.index(value)]

    def at(self, share: float) -> Any:
        return self.values[min(int(share * self.size), self.size - 1)]

    def share(self, value: Any) -> float:
        return (self.index(value) + 0.5) / self.size

    def distance(self, one: Any, other: Any) -> float:
        return super().distance(one, other) if self.ordered else float(one != other)

    def levels(self, count: int) -> list[Any]:
        return super().levels(count) if self.ordered else list(self.values)

    def neighbours(self, value: Any) -> Iterator[Any]:
        index = self.index(value)
        near = self.values[max(index - 1, 0) : index + 2] if self.ordered else self.values
        return (other for other in near if other != value)

    def scan(self, value: Any) -> Iterator[tuple[str, Any, Any]]:
        index = self.index(value)
        spread = np.linspace(0, self.size - 1, _SCAN_POINTS).round().astype(int).tolist()
        near = range(max(index - _SCAN_NEAR_STEPS, 0), min(index + _SCAN_NEAR_STEPS + 1, self.size))
        indices = {*spread, *near}
        return ((self.name, self.values[k], self.values[k]) for k in sorted(indices))

    @property
    def bounds(self) -> range | None:
        return self.values if isinstance(self.values, range) and self.values.step == 1 else None
