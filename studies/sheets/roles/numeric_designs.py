"""Factors whose values seldom recur: axial points, centre points and measured levels."""

from itertools import takewhile

import numpy as np
import pandas as pd

from robustline.doe.regression.levels import MOST_PLANNED, planned_levels
from robustline.doe.regression.shape import recognise
from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import NUMBER
from robustline.studies.sheets.roles.assignment import RoleAssignment
from robustline.studies.sheets.roles.balance import count_combinations
from robustline.studies.sheets.roles.shapes import LEVEL_SHAPES, ColumnShape
from robustline.studies.sheets.roles.statistics import StatisticKind
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.numbers import read_numbers

# Such designs are small, and this bounds the time that is spent on other sheets.
_MOST_ROWS, _MOST_COLUMNS = 5_000, 30
_FEWEST_ROWS = 5  # Any four readings may fall into two pairs.
# A lost run leaves some correlation between factors. A response that has groups has far more.
_MOST_CORRELATION = 0.3


def numeric_factors(
    assignment: RoleAssignment, shapes: dict[SheetColumn, ColumnShape]
) -> list[SheetColumn]:
    """The leading columns that look like readings one by one, but together make a design."""
    usable = [c for c, shape in shapes.items() if shape in (*LEVEL_SHAPES, ColumnShape.MEASURED)]
    if assignment.measured:
        position = assignment.table.position
        first = min(map(position, assignment.measured))
        usable = [column for column in usable if position(column) < first]
    else:
        usable = usable[:-1]  # One must be left for the readings.
    usable = list(takewhile(lambda column: not _is_result(assignment, column, shapes), usable))
    doubtful = [column for column in usable if shapes[column] is ColumnShape.MEASURED]
    if not doubtful or not _FEWEST_ROWS <= assignment.table.row_count <= _MOST_ROWS:
        return []
    levels, measured = {}, []
    for column in usable[:_MOST_COLUMNS]:
        values = _numbers(assignment, column)
        if values is None and column not in doubtful:
            continue  # A factor of text.
        if values is not None and len(np.unique(values)) > MOST_PLANNED:
            values = planned_levels(values, values)
            measured.append(column)
        if values is None or len(np.unique(values)) > MOST_PLANNED:
            break
        levels[column] = values
    names = list(levels)
    while names:
        table = pd.DataFrame({place: levels[column] for place, column in enumerate(names)})
        if recognise(table).kind != "array":
            break
        if _is_measured_array(table, [column in doubtful for column in names]):
            break
        names.pop()
    plain = [column for column in usable if column not in doubtful]
    return [c for c in names if c in doubtful and not _follows_a_factor(levels[c], plain)]


def _is_result(
    assignment: RoleAssignment, column: SheetColumn, shapes: dict[SheetColumn, ColumnShape]
) -> bool:
    """Whether its header calls it a reading or a statistic. `R` alone may be a factor."""
    is_reading = words.READING.fullmatch(column.words) and len(column.words) > 1
    is_named = is_reading or assignment.holds(column, StatisticKind.MEAN, StatisticKind.SN)
    return shapes[column] is ColumnShape.MEASURED and bool(is_named)


def _follows_a_factor(values: np.ndarray, factors: list[SheetColumn]) -> bool:
    """Readings fall into groups too, if one factor has a strong effect."""
    groups = pd.factorize(planned_levels(values, values))[0]
    return any(count_combinations([own.codes, groups]) == len(own.distinct) for own in factors)


def _numbers(assignment: RoleAssignment, column: SheetColumn) -> np.ndarray | None:
    if column.count(NUMBER) < len(column.rows):
        return None
    try:
        return read_numbers(assignment.table, column, "")
    except StudyError:  # It is refused later, if it gets a role.
        return None


def _is_measured_array(table: pd.DataFrame, doubtful: list[bool]) -> bool:
    """Whether the doubtful columns fall into even groups, in which the other factors vary."""
    if len(table.columns) < 2:
        return False
    for place in np.flatnonzero(doubtful).tolist():
        values = table[place].to_numpy()
        groups = pd.Series(planned_levels(values, values))
        counts = groups.value_counts()
        others = table.drop(columns=place).corrwith(groups).abs()
        even = counts.min() >= 2 and counts.max() - counts.min() <= len(table) // 8
        if not even or not (others <= _MOST_CORRELATION).all():
            return False
    return True
