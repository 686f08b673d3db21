"""The orthogonal array, and what can be read from its rows."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from numbers import Integral

import numpy as np

from robustline.doe.arrays.coding import Ints, coded_rows
from robustline.doe.arrays.verification import verify
from robustline.doe.errors import DesignError


@dataclass(frozen=True, eq=False)
class OrthogonalArray:
    """A table of levels in which every two columns are independent.

    Levels and columns count from 1. Get one from `standard_array` or `from_rows`.

    Attributes:
        name: Such as "L9(3^4)".
        rows: The levels, with one row per run.
    """

    name: str
    rows: Ints = field(repr=False)

    def __post_init__(self) -> None:
        rows = np.array(self.rows, dtype=np.int64)
        rows.flags.writeable = False
        object.__setattr__(self, "rows", rows)
        self._verify()

    def _verify(self) -> None:
        verify(self.rows)

    @staticmethod
    def from_rows(rows: Iterable[Iterable[object]], name: str | None = None) -> "OrthogonalArray":
        """Verify a user's own array, given as lists, a NumPy array or a DataFrame.

        In each column, numbers and the signs - and + become levels in rising order; other
        labels do so in the order in which the table first shows them. Levels may be unequally
        frequent, as dummy levels are, provided that each pair of columns is proportional.
        """
        coded = coded_rows(rows)
        return OrthogonalArray(name or f"own {array_name(len(coded), coded.max(axis=0))}", coded)

    @property
    def runs(self) -> int:
        """The number of rows."""
        return len(self.rows)

    @cached_property
    def levels(self) -> tuple[int, ...]:
        """The number of levels of each column."""
        return tuple(self.rows.max(axis=0).tolist())

    @cached_property
    def has_interaction_table(self) -> bool:
        """Whether the interaction of every two columns falls in whole other columns."""
        pairs = combinations(range(1, len(self.levels) + 1), 2)
        return len(self.levels) > 1 and all(self.interaction_columns(i, j) for i, j in pairs)

    def interaction_columns(self, i: int, j: int) -> tuple[int, ...]:
        """The columns that hold the whole interaction of columns `i` and `j`.

        There are none where it is partially confounded with many columns, as in L12, or lies
        outside them all, as that of columns 1 and 2 does in L18.
        """
        others = tuple(c for c in self.determined_by((i, j)) if c not in (i, j))
        if i == j:
            raise DesignError(f"Column {i} has no interaction with itself; name two columns.")
        held = sum(self.levels[column - 1] - 1 for column in others)
        return others if held == (self.levels[i - 1] - 1) * (self.levels[j - 1] - 1) else ()

    def merged(self, columns: Sequence[int]) -> Ints:
        """One column whose levels, from 1, are the combinations of these columns' levels."""
        cells = np.zeros(self.runs, dtype=np.int64)
        for column in columns:
            self._check(column)
            pairs = cells * self.levels[column - 1] + self.rows[:, column - 1]
            cells = np.unique(pairs, return_inverse=True)[1]
        return cells + 1

    def determined_by(self, columns: Sequence[int]) -> tuple[int, ...]:
        """Every column whose level follows from the levels of these, themselves included."""
        _, first, cells = np.unique(self.merged(columns), return_index=True, return_inverse=True)
        follows = (self.rows == self.rows[first[cells]]).all(axis=0)
        return tuple((np.flatnonzero(follows) + 1).tolist())

    def _check(self, column: object) -> None:
        whole = isinstance(column, Integral) and not isinstance(column, bool)
        if not whole or column not in range(1, len(self.levels) + 1):
            raise DesignError(
                f"{self.name} has no column {column!r}; its columns are 1 to {len(self.levels)}."
            )


def array_name(runs: int, levels: Iterable[int]) -> str:
    """The customary name of an array, such as L18(2^1 3^7)."""
    kinds = " ".join(f"{width}^{count}" for width, count in Counter(levels).items())
    return f"L{runs}({kinds})"
