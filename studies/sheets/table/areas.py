"""The part of a grid that the user says holds the table."""

import re

import numpy as np

from robustline.studies.messages import Option
from robustline.studies.sheets.formats.cells import cell_address
from robustline.studies.sheets.formats.grid import Grid, Mask
from robustline.studies.sheets.options import SheetOptions

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})?:([A-Z]{1,3})([1-9]\d{0,6})?")
_ALL = slice(None)


def chosen_area(grid: Grid, options: SheetOptions) -> Grid:
    """The grid without the skipped rows, and without the cells outside the range."""
    if options.range is not None:
        grid = _within(grid, options.range)
    if options.skip_rows:
        rows = [row - 1 for row in options.skip_rows if row <= len(grid.codes)]
        grid = grid.without(np.array(rows, np.intp), _ALL)
    return grid


def area_of(cells: Mask) -> str:
    """The range, such as `G1:H7`, around the marked cells of a grid."""
    rows, columns = np.flatnonzero(cells.any(axis=1)), np.flatnonzero(cells.any(axis=0))
    return f"{cell_address(rows[0], columns[0])}:{cell_address(rows[-1], columns[-1])}"


def _within(grid: Grid, text: str) -> Grid:
    found = _RANGE.fullmatch(re.sub(r"[\s$]", "", text.upper()))
    if not found:
        raise grid.source.error(
            f"{grid.source}: ",
            Option("range"),
            f" is {text!r}. Give the first and the last cell of the table, as in A1:F10.",
        )
    left, right = sorted(map(_column_index, (found[1], found[3])))
    top, bottom = sorted((int(found[2] or 1), int(found[4] or len(grid.codes))))
    grid = grid.without(slice(top - 1), _ALL).without(slice(bottom, None), _ALL)
    return grid.without(_ALL, slice(left)).without(_ALL, slice(right + 1, None))


def _column_index(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
