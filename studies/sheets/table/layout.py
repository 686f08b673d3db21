"""Which rows of a grid are the header, which are data, and which are titles, notes or averages."""

from dataclasses import dataclass

import numpy as np

from robustline.studies.sheets.formats.grid import Grid, Indices
from robustline.studies.sheets.table.embedded_plan import find_plan_header
from robustline.studies.sheets.table.non_data_rows import _RowsBelowHeader
from robustline.studies.sheets.table.profiles import GridProfile

_SAMPLE_ROWS = 300
_MAX_HEADER_ROWS = 3


@dataclass(frozen=True, eq=False)
class RowLayout:
    """Rows of the grid, from 0. `skipped` are those below the header that are not data."""

    header: list[int]
    body: Indices
    skipped: Indices


def find_layout(grid: Grid) -> RowLayout:
    filled = np.flatnonzero(grid.codes.any(axis=1))
    if not len(filled):
        return RowLayout([], filled, filled)
    profile = GridProfile(grid, filled[:_SAMPLE_ROWS])
    if place := find_plan_header(grid):
        known, column = place
        # Sorting may have moved the header, and a row that bears the plan is always data.
        planned = grid.codes[filled, column] > 0
        rest = (filled != known) & (planned | (filled > known))
        header, below, sure = [known], filled[rest], planned[rest]
    else:
        header, start = _find_header(profile)
        below = filled[filled >= start]
        sure = np.zeros(len(below), bool)
    aside = _RowsBelowHeader(profile, header, below).asides(sure)
    return RowLayout(header, below[~aside], below[aside])


def _find_header(profile: GridProfile) -> tuple[list[int], int]:
    """The header's rows and the first row of data."""
    above: list[int] = []
    named = False
    for row in profile.rows:
        marks = profile.marks(row)
        wide = len(marks) > profile.width / 2
        if named and _is_data(profile, _last_header(profile, above), row):
            return _header_rows(profile, above), row
        if not named and wide and _is_only_data(profile, row):
            merged = any(len(profile.marks(upper)) > 1 for upper in above[-1:])
            return _header_rows(profile, above) if merged else [], row
        above.append(row)
        named = named or (wide and len(marks) >= min(profile.width, 2))
    # Nothing is like data: a header alone, or a table of nothing but distinct words.
    widest = max(above, key=lambda row: len(profile.marks(row)))
    return [widest], widest + 1


def _last_header(profile: GridProfile, above: list[int]) -> int:
    return (_header_rows(profile, above) or above)[-1]


def _is_only_data(profile: GridProfile, row: int) -> bool:
    plain = profile.has_numbers(row) or not profile.labels_numbers(row)
    return plain and set(profile.marks(row)) == {"d"} and not profile.is_indented(row)


def _is_data(profile: GridProfile, upper: int, row: int) -> bool:
    """Whether a row under a possible header is data, or more of the header or notes."""
    marks = profile.marks(row)
    telling = marks.replace("n", "")
    over = profile.grid.codes[upper][profile.grid.codes[row] > 0].tolist()
    merged = 0 in over or len(set(over)) < len(over)
    if len(marks) < min(profile.width, 2):
        return False
    if not profile.numeric.any():
        return "d" in telling or not merged
    if "d" not in telling or (
        2 * telling.count("l") > len(telling) and not profile.has_numbers(row)
    ):
        return False
    if telling[0] == "d":
        # Under a merged header, `1, 2, 3` may only number the columns.
        return not (merged and profile.is_indented(row))
    # The label is a rare level or a slip, unless the header goes on or is still to come.
    return not merged and not any(map(profile.is_header, profile.following(row)))


def _header_rows(profile: GridProfile, above: list[int]) -> list[int]:
    def is_title(row: int) -> bool:
        cells = np.flatnonzero(profile.grid.codes[row])
        return bool(len(cells) == 1 and cells[0] <= profile.columns[0] and profile.width > 1)

    rows = [row for row in above if not is_title(row)][-_MAX_HEADER_ROWS:]
    return [row for back, row in enumerate(reversed(rows)) if row == rows[-1] - back][::-1]
