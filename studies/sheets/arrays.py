"""A user's own array."""

from pathlib import Path

from robustline.doe import Level
from robustline.studies.sheets.formats.cells import EMPTY
from robustline.studies.sheets.options import NO_OPTIONS, SheetOptions
from robustline.studies.sheets.roles.shapes import ColumnShape, shape_of
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.levels import read_factor
from robustline.studies.sheets.table.table import read_table

_MIN_RUNS = 2  # A factor needs two levels.


def read_array(path: str | Path, options: SheetOptions = NO_OPTIONS) -> list[list[Level]]:
    """The rows of an array, without its header and its column of run numbers, if it has them.

    Args:
        path: A CSV file or a workbook.
        options: Settles what is ambiguous in the file.

    Returns:
        One list of levels per run.
    """
    table = read_table(path, options, needs_header=False)
    columns = [column for column in table.columns if column.count(EMPTY) < len(column.rows)]
    if len(columns) > 1:
        columns = [column for column in columns if not _holds_run_numbers_or_notes(column)]
    if not columns or len(columns[0].rows) < _MIN_RUNS:
        raise table.source.error(
            f"{table.source} holds no array. Give a row of levels for each run."
        )
    factors = [read_factor(table, column) for column in columns]
    by_column = [[levels.values[code] for code in levels.codes.tolist()] for levels in factors]
    return [list(row) for row in zip(*by_column, strict=True)]


def _holds_run_numbers_or_notes(column: SheetColumn) -> bool:
    shape = shape_of(column)
    if shape is ColumnShape.NAMES:
        # No column of an array differs in every row.
        return len(column.distinct) == len(column.rows)
    return shape is ColumnShape.COUNTER or bool(words.REMARK.fullmatch(column.words))
