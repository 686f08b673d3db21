"""Inspection plans: the sets of stages that are followed by an inspection."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

from robustline.optimize.spaces.dimensions import Dimension, DiscreteValues, Scalar

Stages = tuple[int, ...]


@dataclass(frozen=True)
class InspectionStages(Dimension):
    """Sorted sets of at most `most` stage numbers, which always hold the last stage."""

    name: str
    stages: int
    most: int

    @cached_property
    def size(self) -> int:
        return sum(math.comb(self.stages - 1, extra) for extra in range(self.most))

    def __contains__(self, value: object) -> bool:
        return (
            isinstance(value, tuple)
            and all(isinstance(stage, int) and 1 <= stage <= self.stages for stage in value)
            and value == self._plan(value)
            and len(value) <= self.most
        )

    def __iter__(self) -> Iterator[Stages]:
        for extra in range(self.most):
            yield from map(self._plan, combinations(range(1, self.stages), extra))

    def _plan(self, stages: Iterable[int]) -> Stages:
        return tuple(sorted({*stages, self.stages}))

    @cached_property
    def parts(self) -> tuple[Scalar, ...]:
        """A switch per stage or, if the inspections are limited, a stage per inspection."""
        numbers = range(1, self.most)
        if self.most == self.stages:
            return tuple(
                DiscreteValues(f"{self.name} {k}", (False, True), ordered=False) for k in numbers
            )
        stages = range(1, self.stages + 1)
        return tuple(DiscreteValues(f"{self.name}[{k}]", stages, step=1) for k in numbers)

    def join(self, parts: Sequence[Any]) -> Stages:
        if self.most == self.stages:
            return self._plan(stage for stage, on in enumerate(parts, start=1) if on)
        return self._plan(parts)

    def divide(self, value: Stages) -> Sequence[Any]:
        if self.most == self.stages:
            return [stage in value for stage in range(1, self.stages)]
        # An inspection that is not used stands at the last stage, where it adds nothing.
        padded = value + (self.stages,) * self.most
        return padded[: self.most - 1]

    def neighbours(self, value: Stages) -> Iterator[Stages]:
        """Plans with one inspection moved by a stage, added or dropped."""
        shifts = [{stage, stage + step} for stage in value[:-1] for step in (-1, 1)]
        for change in [*shifts, *({stage} for stage in range(1, self.stages))]:
            plan = self._plan(set(value) ^ change)
            if plan in self:
                yield plan

    def scan(self, value: Stages) -> Iterator[tuple[str, Any, Any]]:
        """Each inspection, moved between those on either side."""
        for index, stage in enumerate(value[:-1]):
            previous = value[index - 1] if index > 0 else 0
            between = range(previous + 1, value[index + 1])
            name = f"{self.name}[{index + 1}]"
            for _, moved, _ in DiscreteValues(name, between).scan(stage):
                yield name, moved, (*value[:index], moved, *value[index + 1 :])

    @property
    def bounds(self) -> range:
        return range(1, self.most + 1)
