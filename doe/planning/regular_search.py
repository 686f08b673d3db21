"""Assigning columns in an array that has an interaction table.

A factor is placed one generating column at a time: one for a plain factor, more for a merged
one. Each attempt is a depth-first search that tries the least aliased columns first. Attempts
differ in how they break ties, and the assignment with the least aliased main effects is kept.
Inside this module, columns count from 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from robustline.doe.arrays.coding import Ints
from robustline.doe.arrays.regular import RegularArray
from robustline.doe.planning.request import ColumnAssignment, PlanRequest

Mask = NDArray[np.bool_]

# Effort is counted in placements, so that the plan does not depend on the machine's speed.
# In all: until the first assignment is found, and after that to find a better one.
_EFFORT_TO_FIND = 8_000
_EFFORT_TO_IMPROVE = 1_000
# For backtracking in one attempt. After the first, a new start is preferred to a deep search.
_FIRST_ATTEMPT = 2_000
_LATER_ATTEMPTS = 100
_MOST_ASSIGNMENTS = 40
# In a large array a placement takes longer. This many look-ups count as one more.
_LOOKUPS_PER_PLACEMENT = 5_000
# The first attempts are always made, and use no random numbers.
_ORDERED_ATTEMPTS = 2
# In a random attempt, an alias of a wanted interaction weighs more than one between two others.
_WANTED_WEIGHT = 3
# One attempt in this many prefers the columns of `RegularArray.odd`.
_ODD_COLUMNS_PERIOD = 3
_NO_COLUMNS = np.empty(0, dtype=np.int64)


def assign_in_regular_array(array: RegularArray, request: PlanRequest) -> ColumnAssignment | None:
    """Columns that keep all the terms orthogonal, or None if the search finds none."""
    sizes = {name: _size(array, request, name) for name in request.levels}
    if not _has_room(array, request, sizes):
        return None
    best = min(
        _RegularSearch(array, request, sizes).assignments(),
        key=_PartialAssignment.aliasing,
        default=None,
    )
    if best is None:
        return None
    assignment = {name: tuple(sorted((best.columns[name] + 1).tolist())) for name in request.levels}
    for size in set(sizes.values()):
        alike = [
            name
            for name in assignment
            if sizes[name] == size and name not in request.fixed and not request.partners[name]
        ]
        assignment.update(zip(alike, sorted(assignment[name] for name in alike), strict=True))
    return assignment


def _size(array: RegularArray, request: PlanRequest, name: str) -> int:
    """How many generating columns the factor needs."""
    fixed = request.fixed.get(name)
    levels = len(fixed) * (array.order - 1) + 1 if fixed else request.levels[name]
    return next(size for size in count(1) if array.order**size >= levels)


def _has_room(array: RegularArray, request: PlanRequest, sizes: dict[str, int]) -> bool:
    widened = PlanRequest({n: array.order ** sizes[n] for n in sizes}, request.interactions)
    return widened.df < array.runs and sum(sorted(sizes.values())[-2:]) <= array.dimension


@dataclass(frozen=True)
class _PartialAssignment:
    """A partial assignment.

    Attributes:
        columns: Of each factor placed so far.
        mains: The columns of all those factors.
        wanted: The columns of the wanted interactions between them.
        span: The columns whose levels follow from theirs.
        load: For each column, the two-factor interactions in it, wanted or not.
    """

    columns: dict[str, Ints]
    mains: Mask
    wanted: Mask
    span: Mask
    load: Ints

    def aliasing(self) -> tuple[int, int, int]:
        """Interactions that fall on main effects, on wanted interactions, and on each other."""
        extra = self.load - 1
        on_mains, on_wanted = int(self.load[self.mains].sum()), int(extra[self.wanted].sum())
        return on_mains, on_wanted, int((self.load * extra).sum())


class _RegularSearch:
    """A series of attempts. `allowance` counts down the placements left in the present one."""

    def __init__(self, array: RegularArray, request: PlanRequest, sizes: dict[str, int]) -> None:
        self.array = array
        self.request = request
        self.sizes = sizes
        self.table = array.table
        self.random = np.random.RandomState(0)  # unlike Generator's, its stream never changes
        self.attempt = 0
        self.allowance = 0

    def assignments(self) -> Iterator[_PartialAssignment]:
        """Complete assignments, until one has no aliasing or the effort is spent."""
        lookups = self.table[0].size * sum(self.sizes.values())
        cost = 1 + lookups / _LOOKUPS_PER_PLACEMENT
        nothing = np.zeros(len(self.table), dtype=bool)
        empty = _PartialAssignment({}, nothing, nothing, nothing, nothing.astype(np.int64))
        effort, found = float(_EFFORT_TO_FIND), 0
        while found < _MOST_ASSIGNMENTS and (effort > 0 or self.attempt < _ORDERED_ATTEMPTS):
            steps = self._steps()
            spare = _LATER_ATTEMPTS if self.attempt else _FIRST_ATTEMPT
            allowed = len(steps) + int(spare / cost)
            self.allowance = allowed
            state = self._complete(empty, steps)
            effort -= cost * (allowed - self.allowance)
            if state is not None:
                yield state
                found += 1
                effort = min(effort, _EFFORT_TO_IMPROVE)
                if not any(state.aliasing()):
                    return
            elif self.allowance > 0:
                return  # A search that fails with allowance to spare has tried everything.
            self.attempt += 1

    def _steps(self) -> list[str]:
        """The factors in the order of placing, each once for every generating column."""
        request, names = self.request, list(self.sizes)
        if self.attempt >= _ORDERED_ATTEMPTS:
            names = [names[index] for index in self.random.permutation(len(names))]
        hard = [n for n in names if self.sizes[n] > 1 or request.partners[n] or n in request.fixed]
        order = dict.fromkeys([*request.hardest_first(hard), *names])
        return [name for name in order for _ in range(self.sizes[name])]

    def _complete(self, state: _PartialAssignment, steps: list[str]) -> _PartialAssignment | None:
        """Depth first, with a stack of its own because there may be a thousand steps."""
        stack = [self._placements(state, steps[0])]
        while stack and self.allowance > 0:
            placed = next(stack[-1], None)
            if placed is None:
                stack.pop()
            elif len(stack) == len(steps):
                return placed
            else:
                self.allowance -= 1
                stack.append(self._placements(placed, steps[len(stack)]))
        return None

    def _placements(self, state: _PartialAssignment, name: str) -> Iterator[_PartialAssignment]:
        """The states with one more generating column for this factor, the most promising first."""
        own = state.columns.get(name, _NO_COLUMNS)
        partners = [state.columns[p] for p in self.request.partners[name] if p in state.columns]
        linked = np.concatenate([_NO_COLUMNS, *partners])
        linked = np.concatenate([linked, self.table[own[:, None], linked].ravel()])
        used = state.mains | state.wanted
        needed = self.table[np.concatenate([own, linked])]
        free = ~used & ~used[needed].any(axis=(0, 2))
        for column in self._ranked(state, name, free, own, linked):
            yield self._placed(state, name, column, own, linked)

    def _ranked(
        self, state: _PartialAssignment, name: str, free: Mask, own: Ints, linked: Ints
    ) -> list[int]:
        if name in self.request.fixed:
            column = next(c - 1 for c in self.request.fixed[name] if c - 1 not in own)
            return [column] if free[column] else []
        # The columns outside the span are all alike, and clear of everything: one will do.
        outside: list[int] = np.flatnonzero(~state.span)[:1].tolist()
        inside = np.flatnonzero(free & state.span)
        if len(inside) < 2:
            return outside + list(inside)
        load, table = state.load, self.table
        on_mains = load[inside] + load[table[own[:, None], inside]].sum(axis=(0, 2))
        made = table[state.mains][:, inside]
        on_wanted = state.wanted[made].sum(axis=(0, 2))
        on_wanted += load[table[linked[:, None], inside]].sum(axis=(0, 2))
        on_others = load[made].sum(axis=(0, 2))
        # `lexsort` sorts by the last key first.
        if self.attempt < _ORDERED_ATTEMPTS:
            keys = [on_others, on_wanted, on_mains]
        else:
            weighted = 1 + on_others + _WANTED_WEIGHT * on_wanted
            keys = [weighted * self.random.uniform(size=len(inside)), on_mains]
        # A greedy choice can leave no good column, as L16's 1, 2, 4, 8, 15 do for a sixth factor.
        if self.attempt % _ODD_COLUMNS_PERIOD == 1:
            keys.append(np.where(self.array.odd[inside], 0, 1))
        return outside + list(inside[np.lexsort(keys)])

    def _placed(
        self, state: _PartialAssignment, name: str, column: int, own: Ints, linked: Ints
    ) -> _PartialAssignment:
        lines = self.table[column]
        gained = np.append(lines[own], column).astype(np.int64)
        others = state.mains.copy()
        others[own] = False
        made = self.table[gained][:, others].ravel()
        span = state.span
        if not span[column]:
            span = _with(span, np.append(lines[span], column))
        return _PartialAssignment(
            columns=state.columns | {name: np.concatenate([own, gained])},
            mains=_with(state.mains, gained),
            wanted=_with(state.wanted, lines[linked]),
            span=span,
            load=state.load + np.bincount(made, minlength=len(span)),
        )


def _with(mask: Mask, columns: NDArray[np.integer]) -> Mask:
    wider = mask.copy()
    wider[columns] = True
    return wider
