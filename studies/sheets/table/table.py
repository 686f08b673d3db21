"""A sheet as named columns of cells. Results, stations and arrays are all read from this."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from robustline.doe.wording import listing, named
from robustline.models.errors import suggestion
from robustline.studies.errors import StudyError
from robustline.studies.messages import Message, Part
from robustline.studies.sheets.formats.cells import (
    NUMBER,
    cell_address,
    shown,
    split_list,
    text_of,
    tidy,
)
from robustline.studies.sheets.formats.grid import Grid, Indices
from robustline.studies.sheets.formats.opening import read_grids
from robustline.studies.sheets.formats.source import SheetSource
from robustline.studies.sheets.options import SheetOptions
from robustline.studies.sheets.table.areas import chosen_area
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.headers import loose_key, matching_headers, name_columns
from robustline.studies.sheets.table.layout import RowLayout, find_layout
from robustline.studies.sheets.table.worksheets import choose_grid

MAX_LISTED = 20
"""How many rows, cells or levels a message lists, so that it stays readable."""

# A column of readings may have gaps, but a few numbers beside the table are not such a column.
_MIN_READINGS_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class SheetTable:
    """The columns of a sheet. Code that reads them adds what it had to assume to `warnings`."""

    grid: Grid
    layout: RowLayout
    columns: list[SheetColumn]
    options: SheetOptions
    warnings: list[str] = field(default_factory=list)

    @property
    def source(self) -> SheetSource:
        return self.grid.source

    @property
    def row_count(self) -> int:
        """How many data rows there are."""
        return len(self.layout.data)

    def position(self, column: SheetColumn) -> int:
        """Its number among the columns, some of which may come from another file."""
        return self.columns.index(column)

    def without_rows(self, rows: Indices) -> "SheetTable":
        """Without these data rows, which count from 0."""
        columns = [replace(column, rows=np.delete(column.rows, rows)) for column in self.columns]
        layout = replace(self.layout, data=np.delete(self.layout.data, rows))
        return replace(self, layout=layout, columns=columns)

    def error(self, *problem: Part, cell: str | None = None) -> StudyError:
        """An error whose message begins with the sheet's name and a colon."""
        return self.source.error(f"{self.source}: ", *problem, cell=cell)

    def warn(self, *warning: Part) -> None:
        """Add a warning that begins with the sheet's name and a colon."""
        self.warnings.append(Message(f"{self.source}: ", *warning))

    def header_cell(self, column: SheetColumn, text: str) -> str | None:
        """The address of the lowest header cell of a column that contains this text."""
        for row in reversed(self.layout.header):
            if text and text in text_of(self.grid.row(row)[column.place]):
                return cell_address(row, column.place)
        return None

    def split(self, texts: Iterable[str]) -> list[str]:
        """The column names in these texts, each of which may list several with commas."""
        headers = [column.header for column in self.columns]
        keys = {
            loose_key(name)
            for header in headers
            for name in (header.name, header.written, header.name_with_unit)
        }
        names = []
        for text in texts:
            names += split_list(text, lambda name: loose_key(name) in keys)
        return names

    def matching(self, name: str) -> list[SheetColumn]:
        """All the columns that a name fits, which may be none."""
        headers = [column.header for column in self.columns]
        return [self.columns[at] for at in matching_headers(tidy(name), headers)]

    def find(self, name: str, needed_for: Part, *, several: bool = False) -> list[SheetColumn]:
        """The column of that name; with `several`, all those under a header that they share.

        Args:
            needed_for: The option or other thing that gave the name, for an error's message.
        """
        columns = self.matching(name)
        if not columns:
            known = [column.name for column in self.columns]
            raise self.source.error(
                f"{self.source} has no column {name!r} for ",
                needed_for,
                f". {suggestion(name, known)}",
            )
        if len(columns) > 1 and not several:
            fitting = listing(shown(column.name) for column in columns)
            raise self.error(
                f"{name!r}, for ",
                needed_for,
                f", fits several columns: {fitting}. Name one, or rename them.",
            )
        return columns


def read_table(path: str | Path, options: SheetOptions, *, needs_header: bool = True) -> SheetTable:
    """The table in a file of any format."""
    grid = choose_grid(read_grids(path, options), SheetSource(str(path)))
    table = table_of(chosen_area(grid, options), options)
    if needs_header and table.row_count and not table.layout.header:
        raise table.source.error(
            f"{table.source} has no header: row {table.layout.data[0] + 1} already holds data. "
            "Add a row above it that names the columns."
        )
    return table


def table_of(grid: Grid, options: SheetOptions, *, checked: bool = True) -> SheetTable:
    """Find the header and the data rows of a grid, and name its columns.

    Args:
        checked: Refuse rows that are longer than the header.
    """
    grid = _with_header_over_row_names(grid)
    layout = find_layout(grid, no_header=options.no_header)
    table = SheetTable(grid, layout, _columns(grid, layout), options, list(grid.warnings))
    if layout.header and checked:
        _check_row_lengths(grid, layout)
    if len(layout.non_data):
        rows = named("row", (layout.non_data + 1).tolist(), most=MAX_LISTED)
        table.warn(f"left out as notes, averages or headers: {rows}.")
    return table


def _with_header_over_row_names(grid: Grid) -> Grid:
    """R's `write.table` starts each row with its number, and writes no header cell for that."""
    if len(grid.codes) <= 2 or not (grid.lengths[1:] == grid.lengths[0] + 1).all():
        return grid
    first, last = grid.codes[1:, 0], grid.codes[1:, -1]
    if not (last.all() and grid.codes[0, :-1].all()) or len(np.unique(first)) < len(first):
        return grid
    # A decimal comma in the last column would give each row one more cell too.
    if grid.delimiter == "," and all(text_of(grid.cells[code]).isdigit() for code in last):
        return grid
    # So would a space in the first column.
    if not all(text_of(grid.cells[code]).isdigit() for code in first):
        return grid
    codes = grid.codes.copy()
    codes[0] = np.roll(codes[0], 1)
    return replace(grid, codes=codes, lengths=np.full_like(grid.lengths, grid.lengths[1]))


def _columns(grid: Grid, layout: RowLayout) -> list[SheetColumn]:
    """The columns that have data, or a cell in the header's lowest row."""
    data = grid.codes[layout.data]
    in_use = data.any(axis=0) | grid.codes[layout.header[-1:]].any(axis=0)
    places = np.flatnonzero(in_use).tolist()
    numeric = (grid.kinds[data] == NUMBER).sum(axis=0) > _MIN_READINGS_SHARE * len(data)
    header_rows = [list(map(text_of, grid.row(row))) for row in layout.header]
    headers = name_columns(header_rows, places, numeric[in_use].tolist())
    return [
        SheetColumn(header, grid, place, layout.data)
        for header, place in zip(headers, places, strict=True)
    ]


def _check_row_lengths(grid: Grid, layout: RowLayout) -> None:
    """A delimiter inside a value shifts the rest of its row into the wrong columns."""
    width = grid.lengths[layout.header].max()
    too_long = layout.data[grid.codes[layout.data, width:].any(axis=1)]
    if len(too_long):
        row = too_long[0]
        raise grid.source.error(
            f"{grid.source}, row {row + 1}, has {grid.lengths[row]} cells, but the header has "
            f"{width}. Name every column, and put quotes around values that hold "
            f"{grid.delimiter!r}; for decimal commas, separate the cells with semicolons."
        )
