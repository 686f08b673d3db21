"""A user's own array."""

from dataclasses import replace
from pathlib import Path

from robustline.doe import Level
from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import text_of
from robustline.studies.sheets.options import NO_OPTIONS, SheetOptions
from robustline.studies.sheets.roles.shapes import ColumnShape, shape_of
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.levels import read_factor
from robustline.studies.sheets.table.table import read_table


def read_array(path: str | Path, options: SheetOptions = NO_OPTIONS) -> list[list[Level]]:
    """The rows of an array, without its header and its column of run numbers, if it has them."""
    table = read_table(path, options, needs_header=False)
    columns = table.columns
    if _numbers_columns(columns):
        columns = [replace(column, rows=column.rows[1:]) for column in columns]
    columns = [c for c in columns if any(cell != "" for cell in c.distinct)]
    if len(columns) > 1:
        columns = [column for column in columns if not _is_aside(column)]
    if not columns or len(columns[0].rows) < 2:
        raise StudyError(f"{table.source} holds no array. Give a row of levels for each run.")
    factors = [read_factor(table, column) for column in columns]
    cells = [[own.values[code] for code in own.codes.tolist()] for own in factors]
    return [list(row) for row in zip(*cells, strict=True)]


def _is_aside(column: SheetColumn) -> bool:
    """Run numbers or notes. No column of an array differs in every row."""
    shape = shape_of(column)
    if shape is ColumnShape.NAMES:
        return len(column.distinct) == len(column.rows)
    return shape is ColumnShape.COUNTER or bool(words.REMARK.fullmatch(column.words))


def _numbers_columns(columns: list[SheetColumn]) -> bool:
    """Whether the first row is a header of 1, 2, 3, ..., as the books print it."""
    if not columns or not len(columns[0].rows):
        return False
    first = [text_of(column.distinct[0]) for column in columns]
    numbered = first[1:] if first[0] != "1" else first
    if len(numbered) < 2 or numbered != [str(at + 1) for at in range(len(numbered))]:
        return False
    return int((columns[-1].codes == 0).sum()) == 1
