"""Assigning columns in any array, judged from its rows alone.

Factors that are fixed, merged or in an interaction are placed by a depth-first search, which
accepts a column only where the new terms are orthogonal to all the earlier ones. The other
factors then share out the columns that no term has touched.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from math import prod

import numpy as np

from robustline.doe.arrays import OrthogonalArray
from robustline.doe.planning.contrasts import (
    ROUNDING,
    interaction,
    main_effect,
    orthogonal,
    overlaps,
    starts,
)
from robustline.doe.planning.request import ColumnAssignment, PlanRequest
from robustline.doe.ratios import Floats

# Effort is counted, not timed, so that the plan does not depend on the machine's speed.
_MOST_TRIALS = 3_000
_MAX_MULTIPLICATIONS = 2e9
# The number of groups to try grows very quickly with the number of columns in a group.
_MOST_MERGED = 3
# Aliasing is rounded, so that rounding errors do not choose between equally good columns.
_ALIASING_DECIMALS = 6


def assign_in_any_array(array: OrthogonalArray, request: PlanRequest) -> ColumnAssignment | None:
    """Columns that keep all the terms orthogonal, or None if the search finds none."""
    if not request.fixed and len(request.levels) == len(array.levels):
        in_order: ColumnAssignment = {
            name: (column,) for column, name in enumerate(request.levels, 1)
        }
        if assignment := _GeneralSearch(array, replace(request, fixed=in_order)).assignment():
            return assignment
    return _GeneralSearch(array, request).assignment()


def _widths(levels: Mapping[str, int], widths: Sequence[int]) -> dict[str, int]:
    """The narrowest columns that hold the factors, one each. Factors left over are left out."""
    stock = Counter(widths)
    given = {}
    for name in sorted(levels, key=lambda name: -levels[name]):
        if fitting := [width for width, left in stock.items() if left and width >= levels[name]]:
            given[name] = min(fitting)
            stock[given[name]] -= 1
    return given


class _GeneralSearch:
    """One depth-first search. `trials` counts down the columns that it may still try."""

    def __init__(self, array: OrthogonalArray, request: PlanRequest) -> None:
        self.array = array
        self.request = request
        self.width = dict(enumerate(array.levels, 1))
        self.bases: dict[tuple[int, ...], Floats] = {}
        singles = [self._basis((column,)) for column in self.width]
        self.contrasts, self.starts = np.hstack(singles), starts(singles)
        single = _widths(request.levels, array.levels)
        self.merged = {name for name in request.levels if name not in single}
        hard = self.merged | request.fixed.keys() | {n for p in request.interactions for n in p}
        self.order = request.hardest_first([name for name in request.levels if name in hard])
        size = array.runs * (request.df + 1) * self.contrasts.shape[1]
        self.trials = len(self.order) + min(_MOST_TRIALS, int(_MAX_MULTIPLICATIONS / size))

    def assignment(self) -> ColumnAssignment | None:
        """The first assignment that fits."""
        return self._complete({}, np.empty((self.array.runs, 0)), list(self.width))

    def _complete(
        self, assignment: ColumnAssignment, taken: Floats, free: list[int]
    ) -> ColumnAssignment | None:
        """The whole assignment, given part of it, its terms' bases and the untouched columns."""
        if len(assignment) == len(self.order):
            return self._shared_out(assignment, free)
        name = self.order[len(assignment)]
        for columns in self._candidates(name, free):
            if self.trials <= 0:
                break
            self.trials -= 1
            terms = self._terms(name, columns, assignment)
            narrow = self._basis(columns).shape[1] < self.request.levels[name] - 1
            if narrow or not orthogonal(terms, taken):
                continue
            left = self._untouched(terms, free)
            if len(left) < len(self.request.levels) - len(assignment) - 1:
                continue
            found = self._complete(assignment | {name: columns}, np.hstack([taken, terms]), left)
            if found is not None:
                return found
        return None

    def _candidates(self, name: str, free: list[int]) -> Iterator[tuple[int, ...]]:
        levels = self.request.levels[name]
        if name in self.request.fixed:
            yield self.request.fixed[name]
        elif name not in self.merged:
            yield from (
                (c,) for c in sorted(free, key=self.width.__getitem__) if self.width[c] >= levels
            )
        else:
            widest = sorted((self.width[column] for column in free), reverse=True)
            sizes = [n for n in range(2, _MOST_MERGED + 1) if prod(widest[:n]) >= levels]
            if not sizes:
                return
            for group in combinations(free, sizes[0]):
                if prod(self.width[column] for column in group) >= levels:
                    yield group

    def _basis(self, columns: tuple[int, ...]) -> Floats:
        if columns not in self.bases:
            self.bases[columns] = main_effect(self.array.merged(columns))
        return self.bases[columns]

    def _terms(self, name: str, columns: tuple[int, ...], assignment: ColumnAssignment) -> Floats:
        """The factor's main effect, and its wanted interactions with the factors placed."""
        main = self._basis(columns)
        partners = [
            self._basis(assignment[p]) for p in self.request.partners[name] if p in assignment
        ]
        return np.hstack([main, *(interaction(main, partner) for partner in partners)])

    def _untouched(self, terms: Floats, free: list[int]) -> list[int]:
        shared = np.add.reduceat(((self.contrasts.T @ terms) ** 2).sum(axis=1), self.starts)
        return [column for column in free if shared[column - 1] < ROUNDING]

    def _shared_out(self, assignment: ColumnAssignment, free: list[int]) -> ColumnAssignment | None:
        rest = {name: n for name, n in self.request.levels.items() if name not in assignment}
        widths = _widths(rest, [self.width[column] for column in free])
        if len(widths) < len(rest):
            return None
        kept = self._least_aliased(assignment, free, Counter(widths.values()))
        whole = {name: self.array.determined_by(columns) for name, columns in assignment.items()}
        for name in rest:
            column = next(column for column in kept if self.width[column] == widths[name])
            kept.remove(column)
            whole[name] = (column,)
        return whole

    def _least_aliased(
        self, assignment: ColumnAssignment, free: list[int], needed: Counter[int]
    ) -> list[int]:
        """The free columns, less the spare ones: the most aliased is dropped, one at a time."""
        kept = [column for column in free if self.width[column] in needed]
        spare = Counter(self.width[column] for column in kept) - needed
        bases = [self._basis(group) for group in [*((c,) for c in kept), *assignment.values()]]
        df = sum(basis.shape[1] for basis in bases)
        if not spare or self.array.runs * df**3 > _MAX_MULTIPLICATIONS:
            return kept
        shared = np.array([overlaps([interaction(a, b) for b in bases], bases) for a in bases])
        same = np.arange(len(bases))
        # A column has no interaction with itself, and is no alias of its own interactions.
        shared[same, same] = shared[same, :, same] = shared[:, same, same] = 0
        present = np.ones(len(bases))
        for _ in range(spare.total()):
            aliasing = (shared @ present @ present).round(_ALIASING_DECIMALS)
            choices = [i for i, c in enumerate(kept) if present[i] and spare[self.width[c]]]
            worst = max(reversed(choices), key=aliasing.__getitem__)
            present[worst] = 0
            spare[self.width[kept[worst]]] -= 1
        return [column for column, stays in zip(kept, present, strict=False) if stays]
