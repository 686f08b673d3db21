"""Whether columns of numbers look like readings of one response, and what is computed from them."""

import warnings
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from robustline.doe.ratios import Floats
from robustline.studies.sheets.formats.cells import NUMBER, value_and_last_digit
from robustline.studies.sheets.table.columns import SheetColumn

# With fewer rows, one column is larger than another in all of them by chance.
_MIN_ROWS = 4
# Noise seldom makes every reading this many times as large.
_OTHER_SCALE = 3.0
# Columns whose means are this many of their standard deviations apart hardly overlap.
_APART = 4.0
# Repeats rise and fall together from run to run. Below this correlation, they do not clearly.
_TOGETHER = 0.5
# The t value of a negative correlation that chance gives less than once in 1,000 sheets of 8 rows.
_OPPOSED_T, _MANY_ROWS = -6.0, 8
# A statistic may have been computed from readings with more digits than are shown.
_RELATIVE_TOLERANCE = 0.002


class Likeness(Enum):
    """How the values of several columns compare."""

    REPEATS = auto()
    DOUBTFUL = auto()
    """They may be one response under strong noise, or different measures."""
    DIFFERENT = auto()
    """They have different scales."""


def likeness(columns: Sequence[SheetColumn]) -> Likeness:
    """Each column is compared with the next larger one, so that noise may raise them in steps."""
    values = [column.rough_numbers for column in columns if np.isfinite(column.rough_numbers).any()]
    values.sort(key=np.nanmedian)
    found = [_likeness_of(*pair) for pair in pairwise(values)]
    if found and all(own is Likeness.DIFFERENT for own in found):
        return Likeness.DIFFERENT
    return Likeness.REPEATS if set(found) <= {Likeness.REPEATS} else Likeness.DOUBTFUL


def _likeness_of(low: Floats, high: Floats) -> Likeness:
    both = ~np.isnan(low + high)
    low, high, rows = low[both], high[both], int(both.sum())
    if rows < _MIN_ROWS:
        return Likeness.REPEATS
    if high.max() < 0:  # Among negative numbers, the lower are the larger.
        low, high = -high, -low
    # In a small sheet, the columns must differ as a whole and not only within each row.
    sizes = np.abs(low) if rows >= _MANY_ROWS else np.abs(low).max()
    if (np.abs(high) > _OTHER_SCALE * sizes).all() and low.any():
        return Likeness.DIFFERENT
    spreads = low.std(ddof=1), high.std(ddof=1)
    r = float(np.corrcoef(low, high)[0, 1]) if min(spreads) > 0 else 0.0
    gap = high.mean() - low.mean()
    if gap > _APART * np.mean(spreads) and (high > low).all():
        alike = r > _TOGETHER and max(spreads) < _OTHER_SCALE * min(spreads)
        return Likeness.REPEATS if alike else Likeness.DOUBTFUL
    opposed = r * np.sqrt(rows - 2) < _OPPOSED_T * np.sqrt(max(1 - r**2, 0.0))
    return Likeness.DOUBTFUL if opposed and rows >= _MANY_ROWS else Likeness.REPEATS


def is_mean_of(column: SheetColumn, readings: Sequence[SheetColumn]) -> bool:
    """Whether each of its cells is the mean of the readings in that row."""
    return _agrees(column, _row_statistics(readings)[0])


def is_computed_from(column: SheetColumn, readings: Sequence[SheetColumn]) -> bool:
    """Whether it holds one of the usual statistics of each row, whatever its header says."""
    return any(_agrees(column, values) for values in _row_statistics(readings))


def _row_statistics(readings: Sequence[SheetColumn]) -> list[Floats]:
    y = np.column_stack([column.rough_numbers for column in readings])
    with warnings.catch_warnings(action="ignore"):  # Rows may be empty, or without spread.
        return list(_usual_statistics(y))


def _usual_statistics(y: Floats) -> Iterator[Floats]:
    mean, low, high = np.nanmean(y, axis=1), np.nanmin(y, axis=1), np.nanmax(y, axis=1)
    squares, reciprocals = np.nanmean(y**2, axis=1), np.nanmean(y**-2.0, axis=1)
    yield from (mean, np.nansum(y, axis=1), np.nanmedian(y, axis=1), low, high, high - low)
    yield from (squares, reciprocals, -10 * np.log10(squares), -10 * np.log10(reciprocals))
    for lost in (0, 1):
        variance = np.nanvar(y, axis=1, ddof=lost)
        sd = np.sqrt(variance)
        yield from (variance, sd, np.log(variance), np.log(sd), sd / mean, 100 * sd / mean)
        yield from (10 * np.log10(mean**2 / variance), -10 * np.log10(variance))


def _agrees(column: SheetColumn, values: Floats) -> bool:
    own = column.rough_numbers
    known = np.isfinite(own) & np.isfinite(values)
    if known.sum() < _MIN_ROWS:
        return False
    tolerance = rounding_of(column) + _RELATIVE_TOLERANCE * np.ptp(values[known])
    return bool((np.abs(own - values)[known] <= tolerance).all())


def rounding_of(column: SheetColumn) -> float:
    """The most by which rounding has changed its numbers, which may have lost their last zeros."""
    numbers = (column.distinct[code] for code in np.flatnonzero(column.kinds == NUMBER))
    return min((value_and_last_digit(cell)[1] for cell in numbers), default=0.0) / 2
