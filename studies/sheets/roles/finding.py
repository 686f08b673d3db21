"""Finding the table of runs among worksheets, and among other tables on its worksheet."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from robustline.doe.wording import listing
from robustline.studies.messages import Message, Option
from robustline.studies.sheets.formats.cells import EMPTY, NUMBER, TEXT, text_of
from robustline.studies.sheets.formats.grid import Grid, Indices
from robustline.studies.sheets.formats.opening import read_grids
from robustline.studies.sheets.formats.source import SheetSource
from robustline.studies.sheets.options import SheetOptions
from robustline.studies.sheets.roles.shapes import LEVEL_SHAPES, ColumnShape, shape_of
from robustline.studies.sheets.roles.statistics import split_means_and_spreads
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.areas import area_of, chosen_area
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.embedded_plan import has_embedded_plan
from robustline.studies.sheets.table.table import SheetTable, table_of
from robustline.studies.sheets.table.worksheets import possible_grids, several_worksheets

_ALL = slice(None)
_MAX_PARTS = 30  # Bounds the time taken: each part of a worksheet is read as a table.
# Columns beside the runs belong to them if they fill this share of the rows that have readings.
_MIN_FILLED_SHARE = 0.8
_MIN_TABLE_ROWS = 3  # A header and two rows.
_MIN_RUNS = 4  # The smallest array.


def read_runs(path: str | Path, options: SheetOptions) -> tuple[SheetTable, list[str]]:
    """The table of runs, and a sentence on its worksheet if that was chosen."""
    source = SheetSource(str(path))
    grids = possible_grids(read_grids(path, options), source)
    grids = {name: _runs_only(chosen_area(grid, options), options) for name, grid in grids.items()}
    if len(grids) == 1:
        return table_of(next(iter(grids.values())), options), []
    tables = {name: _trial_table(grid, options) for name, grid in grids.items()}
    ranks = {name: _rank(table, name) for name, table in tables.items()}
    best = max(ranks, key=ranks.__getitem__)
    # A worksheet with the same headers may be more of the same experiment.
    rivals = [n for n in tables if ranks[n] == ranks[best] or _alike(tables[n], tables[best])]
    if len(rivals) > 1 or not ranks[best][0]:
        raise several_worksheets(rivals if ranks[best][0] else grids, source)
    others = listing(repr(name) for name in grids if name != best)
    note = Message(
        f"Taken as the runs: the worksheet {best!r}, and not {others}. For another, give ",
        Option("worksheet", ...),
        ".",
    )
    return table_of(grids[best], options), [note]


def _trial_table(grid: Grid, options: SheetOptions) -> SheetTable:
    """The table in a grid that may turn out not to be the one."""
    return split_means_and_spreads(table_of(grid, options, checked=False))


def _rank(table: SheetTable, name: str) -> tuple[bool, bool, bool]:
    """Runs come before other tables, and readings before their averages."""
    has_readings = any(not words.STATISTIC.search(column.words) for column in _measured(table))
    return _holds_runs(table), has_readings, not words.ANALYSIS.search(words.words(name))


def _alike(one: SheetTable, other: SheetTable) -> bool:
    same_names = [c.words for c in one.columns] == [c.words for c in other.columns]
    return same_names and not words.ANALYSIS.search(words.words(one.source.worksheet or ""))


def _of_shape(table: SheetTable, *shapes: ColumnShape) -> list[SheetColumn]:
    return [c for c in table.columns if table.row_count and shape_of(c) in shapes]


def _measured(table: SheetTable) -> list[SheetColumn]:
    return _of_shape(table, ColumnShape.MEASURED)


def _factor_cells(table: SheetTable) -> int:
    """The size of the plan that a table holds. A table of level means holds none."""
    columns = _of_shape(table, *LEVEL_SHAPES)
    if _lists_levels([column.words for column in table.columns]):
        return 0
    return sum(column.count(NUMBER) + column.count(TEXT) for column in columns)


def _holds_runs(table: SheetTable) -> bool:
    return table.row_count >= _MIN_RUNS and _factor_cells(table) > 0 and bool(_measured(table))


def _runs_only(grid: Grid, options: SheetOptions) -> Grid:
    if options.range is not None or not grid.codes.any():
        return grid
    for without_others in (_without_tables_above, _without_tables_beside):
        rest = without_others(grid, options)
        if rest is not grid:
            warning = Message(
                f"{grid.source}: the cells {area_of(rest.codes != grid.codes)} are left out, as "
                "another table or notes. If that is wrong, give ",
                Option("range", ...),
                ".",
            )
            grid = replace(rest, warnings=(*grid.warnings, warning))
    return grid


def _parts(filled: ArrayLike) -> list[Indices]:
    """The stretches of rows or columns between the empty ones."""
    places = np.flatnonzero(filled)
    return np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)


def _without_tables_above(grid: Grid, options: SheetOptions) -> Grid:
    """A table of the factors and their levels often stands above the runs."""
    bands = _parts(grid.codes.any(axis=1))
    if len(bands) == 1 or has_embedded_plan(grid):
        return grid
    for band in bands[1:_MAX_PARTS]:
        above = grid.without(slice(band[0], None), _ALL)
        if (np.count_nonzero(above.codes, axis=1) > 1).sum() < _MIN_TABLE_ROWS:
            continue  # Titles and notes are recognised later.
        upper = _trial_table(above, options)
        if _holds_runs(upper):
            break
        below = grid.without(slice(band[0]), _ALL)
        lower = _trial_table(_without_tables_beside(below, options), options)
        starts = [row for row in lower.layout.header[:1] if row in band]
        has_own_header = starts and not (grid.kinds[grid.codes[starts]] == NUMBER).any()
        if has_own_header and _holds_runs(lower) and not _alike(upper, lower):
            return below
    return grid


def _without_tables_beside(grid: Grid, options: SheetOptions) -> Grid:
    """An empty column may set off another table, or only some of this table's columns."""
    filled = grid.codes > 0
    blocks = _parts(filled[filled.sum(axis=1) > 1].any(axis=0))
    if not 1 < len(blocks) <= _MAX_PARTS:
        return grid
    tables = [_table_in(grid, block, options) for block in blocks]
    core = max(range(len(blocks)), key=lambda at: _factor_cells(tables[at]))
    if not _factor_cells(tables[core]):
        return grid
    if _is_one_table(_trial_table(grid, options)):
        return grid
    kept, runs = blocks[core], tables[core]
    for at in (*range(core + 1, len(blocks)), *reversed(range(core))):
        if _continues(runs, grid, blocks[at], tables[at]):
            kept = np.union1d(kept, blocks[at])
            runs = _table_in(grid, kept, options)
    others = np.setdiff1d(np.concatenate(blocks), kept)
    return grid.without(_ALL, others) if len(others) else grid


def _is_one_table(table: SheetTable) -> bool:
    """Whether it is all factors and then all readings, under one row of names."""
    rows = table.layout.data
    if not len(rows) or not table.layout.header:
        return False
    named = all(column.header.written and not column.header.repeated for column in table.columns)
    last = table.columns[-1]
    is_full = last.count(EMPTY) <= (1 - _MIN_FILLED_SHARE) * len(rows)
    levels = [table.position(column) for column in _of_shape(table, *LEVEL_SHAPES)]
    measured = list(map(table.position, _measured(table)))
    in_order = bool(levels and measured) and max(levels) < min(measured)
    return named and is_full and in_order and not _of_shape(table, ColumnShape.NAMES)


def _table_in(grid: Grid, columns: Indices, options: SheetOptions) -> SheetTable:
    others = np.setdiff1d(np.arange(grid.codes.shape[1]), columns)
    return _trial_table(grid.without(_ALL, others), options)


def _continues(runs: SheetTable, grid: Grid, block: Indices, table: SheetTable) -> bool:
    """Whether a block of columns has values for the runs, and is no table of its own."""
    rows, header, measured = runs.layout.data, runs.layout.header, _measured(runs)
    if not len(rows):
        return True
    names = [words.words(text_of(grid.row(row)[place])) for row in header[-1:] for place in block]
    if names and _extends_series(names[0], measured):
        return True
    filled = np.count_nonzero(grid.codes[:, block], axis=1) > 0
    beyond = filled[rows[0] :] & ~runs.grid.codes[rows[0] :].any(axis=1)
    is_right = block[0] > runs.columns[0].place
    has_labels = len(block) > 1 and table.columns[0] in _of_shape(table, ColumnShape.NAMES)
    # One more row may be an average without a label.
    if beyond.sum() > 1 or (is_right and has_labels and measured) or _lists_levels(names):
        return False
    if not is_right:  # Levels may be written only where they change, but a table has no gaps.
        is_full = filled[rows].mean() >= _MIN_FILLED_SHARE
        return bool(is_full or len(block) == 1 or len(_parts(filled[rows])) > 1)
    if not measured:
        return not _of_shape(runs, ColumnShape.BLANK) or bool(filled[rows].all())
    # The statistics of a long sheet stand in one row of each run.
    if names and all(map(words.STATISTIC.search, names)):
        return True
    with_readings = grid.codes[rows][:, [column.place for column in measured]].any(axis=1)
    return bool(filled[rows[with_readings]].mean() >= _MIN_FILLED_SHARE)


def _lists_levels(names: list[str]) -> bool:
    return len(names) > 1 and bool(words.LEVEL_TABLE.fullmatch(names[0]))


def _extends_series(name: str, measured: list[SheetColumn]) -> bool:
    stems = {column.words.rstrip("0123456789") for column in measured}
    return name[-1:].isdigit() and name.rstrip("0123456789") in stems
