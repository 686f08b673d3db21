"""Which rows of a grid are the header, which are data, and which are non-data rows."""

from dataclasses import dataclass

import numpy as np

from robustline.studies.sheets.formats.cells import text_of
from robustline.studies.sheets.formats.grid import Grid, Indices
from robustline.studies.sheets.table.embedded_plan import find_plan_header
from robustline.studies.sheets.table.non_data_rows import find_non_data_rows
from robustline.studies.sheets.table.profiles import CellLook, GridProfile

_SAMPLE_ROWS = 300  # The header is near the top, so a long sheet need not be profiled whole.
_MAX_HEADER_ROWS = 3  # A group, a name and a unit.


@dataclass(frozen=True, eq=False)
class RowLayout:
    """Rows of the grid, from 0. `non_data` has only those below the header."""

    header: list[int]
    data: Indices
    non_data: Indices


def find_layout(grid: Grid, *, no_header: bool = False) -> RowLayout:
    filled = np.flatnonzero(grid.codes.any(axis=1))
    if not len(filled):
        return RowLayout([], filled, filled)
    profile = GridProfile(grid, filled[:_SAMPLE_ROWS])
    if plan_header := find_plan_header(grid):
        header_row, plan_column = plan_header
        # Sorting may have moved the header, and a row that carries the plan is always data.
        has_plan = grid.codes[filled, plan_column] > 0
        kept = (filled != header_row) & (has_plan | (filled > header_row))
        header, rows, surely_data = [header_row], filled[kept], has_plan[kept]
    else:
        if no_header:
            header, first_data_row = [], next(filter(profile.has_several_cells, profile.rows), 0)
        else:
            header, first_data_row = _find_header(profile)
            if not header and _numbers_the_columns(grid, filled[filled >= first_data_row]):
                header, first_data_row = [first_data_row], first_data_row + 1
        rows = filled[filled >= first_data_row]
        surely_data = np.zeros(len(rows), bool)
    non_data = find_non_data_rows(profile, header, rows, surely_data)
    return RowLayout(header, rows[~non_data], rows[non_data])


def _find_header(profile: GridProfile) -> tuple[list[int], int]:
    """The header's rows and the first row of data, found by reading down until data begins."""
    above: list[int] = []
    seen_header = False
    for row in profile.rows:
        is_wide = profile.size(row) > profile.width / 2
        if seen_header:
            header = _header_rows(profile, above)
            if _is_data(profile, row, upper=(header or above)[-1]):
                return header, row
        elif is_wide and _is_only_data(profile, row):
            while above and _is_run_without_readings(profile, above[-1], row):
                row = above.pop()
            # A narrow row just above the data is a merged header if it has several cells.
            has_header = bool(above) and profile.size(above[-1]) > 1
            header = _header_rows(profile, above) if has_header else []
            return header, row
        elif is_wide and profile.has_several_cells(row):
            seen_header = True
        above.append(row)
    # Nothing is like data: there is only a header, or a table of words that all differ.
    widest = max(above, key=profile.size)
    return [widest], widest + 1


def _numbers_the_columns(grid: Grid, rows: Indices) -> bool:
    """Whether the first row is a header of 1, 2, 3, ..., as the books print it."""
    places = np.flatnonzero(grid.codes[rows[0]])
    cells = [text_of(grid.row(rows[0])[place]) for place in places]
    if len(cells) < 2 or cells != [str(at + 1) for at in range(len(cells))]:
        return False
    # A row of levels may be 1, 2, 3 as well, but then its last level occurs again below.
    last_column = grid.codes[rows, places[-1]]
    return bool((last_column == last_column[0]).sum() == 1)


def _is_run_without_readings(profile: GridProfile, row: int, below: int) -> bool:
    """Whether a row has the first cells of the data row below it, and nothing else."""
    size = profile.size(row)
    places = [np.flatnonzero(profile.grid.codes[own])[:size].tolist() for own in (row, below)]
    return size > 1 and places[0] == places[1] and _is_only_data(profile, row)


def _is_only_data(profile: GridProfile, row: int) -> bool:
    """Whether a row is so clearly data that it needs no header above it."""
    return (
        set(profile.looks(row)) == {CellLook.DATA}
        and not profile.has_words_for_numbers(row)
        and not profile.is_indented(row)
    )


def _is_data(profile: GridProfile, row: int, upper: int) -> bool:
    """Whether a row under the possible header `upper` is data, and not more header or a note."""
    if not profile.has_several_cells(row):
        return False
    looks = [look for look in profile.looks(row) if look is not CellLook.UNCLEAR]
    under_merged = _is_under_merged_cells(profile.grid, row, upper)
    if not profile.numeric.any():
        return CellLook.DATA in looks or not under_merged
    if CellLook.DATA not in looks:
        return False
    mostly_labels = looks.count(CellLook.LABEL) > len(looks) / 2
    if mostly_labels and not profile.has_numbers(row):
        return False
    if looks[0] is CellLook.DATA:
        # Under a merged header, `1, 2, 3` may only number the columns.
        return not (under_merged and profile.is_indented(row))
    # The first label is a rare level or a typo, unless the header continues or is still to come.
    return not under_merged and not any(map(profile.is_header, profile.following(row)))


def _is_under_merged_cells(grid: Grid, row: int, upper: int) -> bool:
    """Whether any cell of a row has an empty or repeated cell above it."""
    above = grid.codes[upper][grid.codes[row] > 0].tolist()
    return 0 in above or len(set(above)) < len(above)


def _header_rows(profile: GridProfile, above: list[int]) -> list[int]:
    """The last of the rows above the data that are not titles and have no gap between them."""
    rows = [row for row in above if not _is_title(profile, row)][-_MAX_HEADER_ROWS:]
    header = rows[-1:]
    for row in reversed(rows[:-1]):
        if row != header[0] - 1:
            break
        header.insert(0, row)
    return header


def _is_title(profile: GridProfile, row: int) -> bool:
    """Whether a row is a single cell at the left of a wider table."""
    filled = np.flatnonzero(profile.grid.codes[row])
    return bool(len(filled) == 1 and filled[0] <= profile.columns[0] and profile.width > 1)
