"""Which worksheet holds the table, where the user has not said."""

from collections.abc import Collection

from robustline.doe.wording import listing
from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import NUMBER
from robustline.studies.sheets.formats.grid import Grid
from robustline.studies.sheets.formats.source import SheetSource
from robustline.studies.sheets.formats.workbooks import worksheet_choices
from robustline.studies.sheets.table.embedded_plan import has_embedded_plan

# On a cover page, one number or one repeated word may occur by chance.
_MIN_NUMBERS = 2
_MIN_REPEATS = 2


def choose_grid(grids: dict[str, Grid], source: SheetSource) -> Grid:
    """The only worksheet that is filled, or that holds a table, or that is a run sheet."""
    candidates = possible_grids(grids, source)
    if len(candidates) > 1:
        raise several_worksheets(candidates, source)
    return next(iter(candidates.values()))


def possible_grids(grids: dict[str, Grid], source: SheetSource) -> dict[str, Grid]:
    """The worksheets that may hold the table. There is at least one."""
    filled = {name: grid for name, grid in grids.items() if grid.codes.any()}
    if not filled:
        raise source.error(f"{source} is empty. It needs a header and a row for each result.")
    if len(filled) == 1:
        return filled
    filled = {name: grid for name, grid in filled.items() if _holds_table(grid)} or filled
    run_sheets = {name: grid for name, grid in filled.items() if has_embedded_plan(grid)}
    return run_sheets if len(run_sheets) == 1 else filled


def several_worksheets(names: Collection[str], source: SheetSource) -> StudyError:
    return source.error(
        f"{source} has several worksheets with data: {listing(map(repr, names))}. Choose one with ",
        worksheet_choices(names),
        ".",
    )


def _holds_table(grid: Grid) -> bool:
    """A table has a column of numbers or of recurring words; a cover page has neither."""
    has_several_cells = (grid.codes > 0).sum(axis=1) > 1
    for column in grid.codes[has_several_cells].T:
        codes = column[column > 0]
        numbers = (grid.kinds[codes] == NUMBER).sum()
        if numbers >= _MIN_NUMBERS and numbers > len(codes) / 2:
            return True
        if len(codes) - len(set(codes)) >= _MIN_REPEATS:
            return True
    return False
