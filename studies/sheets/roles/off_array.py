"""One altered level, or one added run, in what is otherwise an orthogonal array."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from robustline.doe.wording import listing, setting_text
from robustline.studies.messages import Message, Option
from robustline.studies.sheets.formats.grid import Indices
from robustline.studies.sheets.roles.balance import FactorLevels, centre_rows
from robustline.studies.sheets.table.columns import SheetColumn

# Each run is tried in turn, so larger plans would take long. One run matters little in them.
_MAX_RUNS = 128
_MAX_FACTORS = 32
_MIN_RUNS = 4  # The smallest array.


@dataclass(frozen=True, eq=False)
class OffArray:
    """What alone keeps the runs from being an orthogonal array.

    Attributes:
        rows: The data rows that are concerned.
        column: That of an altered level. None for an added run.
        is_foreign: The run has new levels of several factors, so their effects would be lost.
    """

    rows: Indices
    message: str
    column: SheetColumn | None = None
    is_foreign: bool = False


def off_array(factors: FactorLevels) -> OffArray | None:
    if not 1 < len(factors) <= _MAX_FACTORS:
        return None
    rows = np.flatnonzero(~centre_rows(factors))
    codes = np.column_stack([levels.codes[rows] for levels in factors.values()])
    combined = np.zeros(len(rows), np.intp)
    for own in codes.T:
        combined = np.unique(combined * (own.max() + 1) + own, return_inverse=True)[1]
    _, first, weights = np.unique(combined, return_index=True, return_counts=True)
    runs = codes[first]
    if not _MIN_RUNS <= len(runs) <= _MAX_RUNS or _is_array(runs, weights):
        return None
    if repairs := list(_repairs(runs, weights)):
        _, place, level = repairs[0]
        suspects = [own for own, *change in repairs if change == [place, level]]
        column = list(factors)[place]
        at = rows[np.isin(combined, suspects)]
        return OffArray(at, _altered(column, factors, at, level), column)
    added = _added_run(runs)
    if added is None:
        return None
    new = [p for p, level in enumerate(runs[added]) if (runs[:, p] == level).sum() == 1]
    at = rows[combined == added]
    return OffArray(at, _added(factors, at, new), is_foreign=len(new) > 1)


def _crooked_pairs(runs: Indices, weights: Indices) -> Iterator[tuple[int, int]]:
    """The pairs of columns whose levels do not occur together in proportion."""
    for one, other in combinations(range(runs.shape[1]), 2):
        counts = np.zeros((runs[:, one].max() + 1, runs[:, other].max() + 1), np.int64)
        np.add.at(counts, (runs[:, one], runs[:, other]), weights)
        if (counts * weights.sum() != np.outer(counts.sum(axis=1), counts.sum(axis=0))).any():
            yield one, other


def _is_array(runs: Indices, weights: Indices) -> bool:
    if next(_crooked_pairs(runs, weights), None):
        return False
    return all(len(set(column.tolist())) > 1 for column in runs[weights > 0].T)


def _repairs(runs: Indices, weights: Indices) -> Iterator[tuple[int, int, int]]:
    """Each run, column and other level that gives an array, in one of the run's rows or in all."""
    crooked = list(_crooked_pairs(runs, weights))
    at_fault = set.intersection(*map(set, crooked)) if crooked else set()
    for place in sorted(at_fault):
        counts = np.bincount(runs[:, place], weights)
        for level in np.flatnonzero((counts > 0) & (counts < counts.max())).tolist():
            for run in np.flatnonzero(runs[:, place] != level).tolist():
                changed = np.vstack([runs, runs[run]])
                changed[-1, place] = level
                for moved in {1, int(weights[run])}:
                    shares = np.append(weights, moved)
                    shares[run] -= moved
                    after = np.bincount(changed[:, place], shares)
                    if np.ptp(after[after > 0]) == 0 and _is_array(changed, shares):
                        yield run, place, level


def _added_run(runs: Indices) -> int | None:
    """The run without which the others are an array, however often each was made."""
    once = np.ones(len(runs), np.intp)
    full_factorial = math.prod(len(set(column.tolist())) for column in runs.T)
    # A factorial that has lost a run may have a smaller factorial in it.
    if len(runs) <= _MIN_RUNS or len(runs) >= full_factorial - 1 or _is_array(runs, once):
        return None
    for run in range(len(runs)):
        if _is_array(np.delete(runs, run, axis=0), once[1:]):
            return run
    return None


def _altered(column: SheetColumn, factors: FactorLevels, rows: Indices, level: int) -> str:
    levels = factors[column]
    cells = listing(map(column.address, rows.tolist()))
    where = f"cell {cells}" if len(rows) == 1 else f"one or more of the cells {cells}"
    return (
        f"{column.name} is {levels.values[levels.codes[rows[0]]]} in {where}. With "
        f"{levels.values[level]} there, the runs would be an orthogonal array. Correct it, unless "
        "the run was really made so."
    )


def _added(factors: FactorLevels, rows: Indices, new: list[int]) -> Message:
    columns, row = list(factors), int(rows[0])
    setting = {c.name: levels.values[levels.codes[row]] for c, levels in factors.items()}
    cells = f"{columns[0].address(row)} to {columns[-1].address(row)}"
    start = f"the run in cells {cells} ({setting_text(setting)}) is off the array of the others. "
    if len(new) > 1:
        return Message(
            start,
            f"It is left out, because no other run has its levels of "
            f"{listing(columns[place].name for place in new)}. To keep it, give ",
            Option("keep_levels", True),
            ".",
        )
    return Message(
        start,
        "It is analysed with them. To leave it out, give ",
        Option("skip_rows", (columns[0].rows[rows] + 1).tolist()),
        ".",
    )
