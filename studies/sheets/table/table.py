"""The one reader under results, stations and arrays: from a file to named columns of cells."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robustline.doe.wording import listing
from robustline.models.errors import suggestion
from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import (
    NUMBER,
    TEXT,
    Cell,
    column_letters,
    shown,
    split_list,
    text_of,
    tidy,
)
from robustline.studies.sheets.formats.grid import Grid, Indices
from robustline.studies.sheets.formats.opening import read_grids
from robustline.studies.sheets.options import SheetOptions
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.embedded_plan import plan_codes
from robustline.studies.sheets.table.headers import ColumnHeader, matches, name_columns, squeezed
from robustline.studies.sheets.table.layout import RowLayout, find_layout


@dataclass(frozen=True, eq=False)
class SheetColumn:
    """The cells under one header. `place` and `rows` are its position in the grid, from 0."""

    header: ColumnHeader
    grid: Grid
    place: int
    rows: Indices

    @property
    def name(self) -> str:
        return self.header.name

    @cached_property
    def words(self) -> str:
        return words.words(self.name)

    @cached_property
    def _factorized(self) -> tuple[Indices, NDArray[np.int32]]:
        return pd.factorize(self.grid.codes[self.rows, self.place])

    @property
    def codes(self) -> Indices:
        """For each row, an index into `distinct`."""
        return self._factorized[0]

    @cached_property
    def distinct(self) -> list[Cell]:
        """The different cells, by first appearance."""
        return [self.grid.cells[code] for code in self._factorized[1].tolist()]

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        """The kind of each of `distinct`."""
        return self.grid.kinds[self._factorized[1]]

    def count(self, kind: int) -> int:
        return int((self.kinds == kind)[self.codes].sum())

    @property
    def is_blank(self) -> bool:
        """Whether it holds nothing but marks of missing readings."""
        return not np.isin(self.kinds, (NUMBER, TEXT)).any()

    def first_row(self, code: int) -> int:
        return int((self.codes == code).argmax())

    def address(self, at: int) -> str:
        return f"{column_letters(self.place)}{self.rows[at] + 1}"

    def where(self, at: int) -> str:
        return (
            f"{self.grid.source}, cell {self.address(at)} "
            f"(row {self.rows[at] + 1}, column {shown(self.name)})"
        )

    def error(self, code: int, problem: str) -> StudyError:
        """An error that names the first cell that holds `distinct[code]`."""
        cell = self.distinct[code]
        subject = "the empty cell" if cell == "" else shown(cell)
        return StudyError(f"{self.where(self.first_row(code))}: {subject} {problem}")


@dataclass(frozen=True, eq=False)
class SheetTable:
    """The columns of a sheet. Readers add to `warnings` what they had to assume."""

    grid: Grid
    layout: RowLayout
    columns: list[SheetColumn]
    options: SheetOptions
    warnings: list[str] = field(default_factory=list)

    @property
    def source(self) -> str:
        return str(self.grid.source)

    def split(self, names: Iterable[str]) -> list[str]:
        """Column names, each of which may be several with commas between them."""
        spellings = {
            squeezed(name)
            for header in (column.header for column in self.columns)
            for name in (header.name, header.written, f"{header.name} ({header.unit})")
        }
        return [n for text in names for n in split_list(text, lambda n: squeezed(n) in spellings)]

    def find(self, name: str, asker: str, *, several: bool = False) -> list[SheetColumn]:
        """The column of that name; with `several`, all those under a header that they share."""
        found = matches(tidy(name), [column.header for column in self.columns])
        columns = [self.columns[at] for at in found]
        if not columns:
            known = [column.name for column in self.columns]
            raise StudyError(
                f"{self.source} has no column {name!r} for {asker}. {suggestion(name, known)}"
            )
        if len(columns) > 1 and not several:
            raise StudyError(
                f"{self.source}: {name!r}, for {asker}, fits several columns: "
                f"{listing(shown(column.name) for column in columns)}. Name one, or rename them."
            )
        return columns


def read_table(path: str | Path, options: SheetOptions, *, needs_header: bool = True) -> SheetTable:
    table = table_of(_choose(read_grids(path, options), str(path)), options)
    if needs_header and not table.layout.header:
        raise StudyError(
            f"{table.source} has no header: row {table.layout.body[0] + 1} already holds data. "
            "Add a row above it that names the columns."
        )
    return table


def _choose(grids: dict[str, Grid], source: str) -> Grid:
    """The one worksheet with a table. Empty ones and pages of notes do not count."""
    filled = {name: grid for name, grid in grids.items() if grid.codes.any()}
    if not filled:
        raise StudyError(f"{source} is empty. It needs a header and a row for each result.")
    if len(filled) > 1:
        filled = {name: grid for name, grid in filled.items() if _holds_table(grid)} or filled
    if len(filled) > 1:
        planned = {name: grid for name, grid in filled.items() if plan_codes(grid)}
        if len(planned) != 1:
            raise StudyError(
                f"{source} has several worksheets with data: {listing(map(repr, filled))}. "
                "Choose one with --worksheet."
            )
        filled = planned
    return next(iter(filled.values()))


def _holds_table(grid: Grid) -> bool:
    """A table has a column of numbers or of recurring words; a cover page has neither."""
    codes = grid.codes[(grid.codes > 0).sum(axis=1) > 1]
    filled = [column[column > 0] for column in codes.T]
    return any(
        (grid.kinds[own] == NUMBER).sum() > max(1, len(own) / 2) or 0 < len(set(own)) < len(own) - 1
        for own in filled
    )


def table_of(grid: Grid, options: SheetOptions) -> SheetTable:
    layout = find_layout(grid)
    body = grid.codes[layout.body]
    used = body.any(axis=0) | grid.codes[layout.header[-1:]].any(axis=0)
    places = np.flatnonzero(used).tolist()
    numeric = ((grid.kinds[body] == NUMBER).sum(axis=0) > 0.6 * len(body))[used].tolist()
    rows = [[text_of(cell) for cell in grid.row(row)] for row in layout.header]
    headers = name_columns(rows, places, numeric)
    columns = [SheetColumn(h, grid, at, layout.body) for h, at in zip(headers, places, strict=True)]
    table = SheetTable(grid, layout, columns, options, list(grid.warnings))
    if layout.header:
        _check_lengths(table)
    if len(layout.skipped):
        table.warnings.append(
            f"{grid.source}: left out as notes, averages or headers: "
            f"row(s) {listing((layout.skipped + 1).tolist(), most=20)}."
        )
    return table


def _check_lengths(table: SheetTable) -> None:
    """A delimiter inside a value shifts the rest of its row into the wrong columns."""
    grid, body = table.grid, table.layout.body
    width = grid.lengths[table.layout.header].max()
    beyond = np.flatnonzero(grid.codes[body, width:].any(axis=1))
    if len(beyond):
        row = body[beyond[0]]
        raise StudyError(
            f"{grid.source}, row {row + 1}, has {grid.lengths[row]} cells, but the header has "
            f"{width}. Name every column, and put quotes around values that hold "
            f"{grid.delimiter!r}; for decimal commas, separate the cells with semicolons."
        )
