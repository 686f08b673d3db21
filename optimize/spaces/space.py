"""The candidates of a search, and the settings that they stand for."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

import numpy as np

from robustline.models import Setting
from robustline.optimize.spaces.dimensions import Dimension, Interval, Scalar
from robustline.optimize.spaces.paths import paths
from robustline.optimize.spaces.splits import Split
from robustline.optimize.spaces.values import frozen, input_value

Candidate = tuple[Any, ...]
"""One value for each dimension."""

# Two values within this share of a continuous range count as one, so that the leaders of a search
# are not all the same optimum.
_ALIKE_SHARE = 0.04
_DIAGONAL_STEPS = 10


@dataclass(frozen=True)
class Space:
    """The varied inputs. One that varies at each station has a tuple of dimensions."""

    inputs: Mapping[str, Dimension | tuple[Scalar, ...]]

    @cached_property
    def dimensions(self) -> tuple[Dimension, ...]:
        """The dimensions of all inputs, in the order of a candidate's values."""
        groups = (item if isinstance(item, tuple) else (item,) for item in self.inputs.values())
        return tuple(dimension for group in groups for dimension in group)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The input that each dimension belongs to."""
        names: list[str] = []
        for name, item in self.inputs.items():
            names += [name] * (len(item) if isinstance(item, tuple) else 1)
        return tuple(names)

    @cached_property
    def size(self) -> int | None:
        """How many candidates there are; None if an input is continuous."""
        size = 1
        for dimension in self.dimensions:
            if dimension.size is None:
                return None
            size *= dimension.size
        return size

    @cached_property
    def parts(self) -> tuple[Scalar, ...]:
        """Independent scalars that together stand for a candidate."""
        return tuple(part for dimension in self.dimensions for part in dimension.parts)

    @cached_property
    def intervals(self) -> Mapping[int, Interval]:
        """The continuous dimensions, by their index in a candidate."""
        return {k: item for k, item in enumerate(self.dimensions) if isinstance(item, Interval)}

    @cached_property
    def splits(self) -> Mapping[int, Split]:
        """The splits of a total, by their index in a candidate."""
        return {k: item for k, item in enumerate(self.dimensions) if isinstance(item, Split)}

    def __iter__(self) -> Iterator[Candidate]:
        return paths(lambda head: self.dimensions[len(head)], len(self.dimensions))

    def join(self, parts: Iterable[Any]) -> Candidate:
        """The candidate that these values of the parts stand for."""
        values = iter(parts)
        return tuple(item.join([*islice(values, len(item.parts))]) for item in self.dimensions)

    def divide(self, candidate: Candidate) -> list[Any]:
        """Values of the parts that stand for a candidate."""
        pairs = zip(self.dimensions, candidate, strict=True)
        return [part for dimension, value in pairs for part in dimension.divide(value)]

    def diagonal(self, share: float) -> Candidate:
        """The candidate with every part this far along, from 0 to 1."""
        return self.join(part.at(share) for part in self.parts)

    def even_allocations(self) -> list[Candidate]:
        """Even splits of small and large totals; without a split, points along the diagonal."""
        middle = self.diagonal(0.5)
        evens = [
            replaced(middle, {index: even})
            for index, split in self.splits.items()
            for even in split.even_splits()
        ]
        return evens or [self.diagonal(k / _DIAGONAL_STEPS) for k in range(_DIAGONAL_STEPS + 1)]

    def sample(self, rng: np.random.Generator) -> Candidate:
        """A random candidate."""
        return self.join(part.at(rng.random()) for part in self.parts)

    def setting(self, candidate: Candidate) -> dict[str, Any]:
        """The inputs that a candidate stands for."""
        values = iter(candidate)
        return {
            name: tuple(islice(values, len(item))) if isinstance(item, tuple) else next(values)
            for name, item in self.inputs.items()
        }

    def locate(self, inputs: Setting) -> Candidate | None:
        """The candidate that has these values of the varied inputs, if there is one."""
        values = self._values(inputs)
        if len(values) != len(self.dimensions) or self.outside(inputs):
            return None
        return tuple(item.canonical(v) for v, item in zip(values, self.dimensions, strict=True))

    def outside(self, inputs: Setting) -> list[str]:
        """A phrase for each value of the varied inputs that no candidate has."""
        pairs = zip(self._values(inputs), self.dimensions, strict=False)
        return [item.why_outside(value) for value, item in pairs if value not in item]

    def _values(self, inputs: Setting) -> list[Any]:
        values: list[Any] = []
        for name, item in self.inputs.items():
            value = frozen(input_value(inputs, name))
            if isinstance(item, tuple):
                values += value if isinstance(value, tuple) else [value] * len(item)
            elif isinstance(item, Scalar) and _is_uniform(value) and value not in item:
                values.append(value[0])  # The input varies as one value for all stations.
            else:
                values.append(value)
        return values

    def neighbours(self, candidate: Candidate) -> Iterator[Candidate]:
        """The candidates one smallest step away along one dimension."""
        for index, dimension in enumerate(self.dimensions):
            for value in dimension.neighbours(candidate[index]):
                yield replaced(candidate, {index: value})

    def swaps(self, candidate: Candidate) -> Iterator[Candidate]:
        """The candidates in which two stations next to each other have exchanged values."""
        index = 0
        for item in self.inputs.values():
            group = item if isinstance(item, tuple) else (item,)
            for k, (one, other) in enumerate(pairwise(group), start=index):
                a, b = candidate[k : k + 2]
                if a != b and b in one and a in other:
                    yield replaced(candidate, {k: one.canonical(b), k + 1: other.canonical(a)})
            index += len(group)

    def scan(self, candidate: Candidate) -> list[tuple[str, Any, Candidate]]:
        """Points along each input through a candidate: the input, its value, and the point."""
        return [
            (name, position, replaced(candidate, {index: value}))
            for index, dimension in enumerate(self.dimensions)
            for name, position, value in dimension.scan(candidate[index])
        ]

    def is_apart(self, candidate: Candidate, others: Iterable[Candidate]) -> bool:
        """Whether a candidate differs from each of the others by more than a little."""
        own = self.divide(candidate)
        return all(
            any(
                part.distance(a, b) >= _ALIKE_SHARE
                for part, a, b in zip(self.parts, own, self.divide(other), strict=True)
            )
            for other in others
        )

    def alike(self, one: Candidate, other: Candidate) -> bool:
        """Whether two candidates differ at most by a little in their continuous inputs."""
        if not self.intervals:
            return one == other
        return all(
            abs(item.share(a) - item.share(b)) < _ALIKE_SHARE
            if isinstance(item, Interval)
            else a == b
            for item, a, b in zip(self.dimensions, one, other, strict=True)
        )


def _is_uniform(value: object) -> bool:
    return isinstance(value, tuple) and len(set(value)) == 1


def replaced(candidate: Candidate, changes: Mapping[int, Any]) -> Candidate:
    """A candidate with the values at some indices changed."""
    return tuple(changes.get(index, value) for index, value in enumerate(candidate))
