"""A sheet as the page draws it: lettered columns, numbered rows, and marks on doubtful cells."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from robustline.studies.reports.digits import printable
from robustline.studies.sheets.formats.cells import (
    MAX_SHOWN_LENGTH,
    NUMBER,
    column_letters,
    kind_of,
    text_of,
)
from robustline.studies.sheets.formats.grid import Grid
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.embedded_plan import PLAN_HEADER
from robustline.studies.sheets.table.table import SheetTable

_MOST_ROWS = 150  # Marked and unticked rows are shown beyond these.
_MOST_CELLS = 10_000  # A wide table gets fewer rows, so that its page stays quick.
_MOST_RAW_ROWS, _MOST_RAW_COLUMNS = 60, 40
_ADDRESS = r"[A-Z]{1,3}\d+\b"
# The sheets' warnings name cells as in "cell E4", "cells B3 to D3" and "at E4, E7 and F2".
_NAMED_CELLS = re.compile(rf"\b(?:cells?|at) ({_ADDRESS}(?:(?:, | and | to ){_ADDRESS})*)")


@dataclass(frozen=True)
class CellMark:
    """`kind` is `refused`, `suspect` or `doubtful`."""

    kind: str
    reason: str


@dataclass(frozen=True)
class ShownCell:
    text: str
    is_number: bool
    address: str = ""
    mark: CellMark | None = None


@dataclass(frozen=True)
class ShownRow:
    """`number` is the spreadsheet's. Only a data row, or one that was unticked, has a tick box."""

    number: int
    cells: list[ShownCell]
    is_data: bool = True
    has_tick: bool = False


@dataclass(frozen=True)
class ShownSheet:
    """`omitted` counts the rows that are not shown."""

    letters: list[str]
    rows: list[ShownRow]
    omitted: int


def shown_columns(table: SheetTable) -> list[SheetColumn]:
    """All but a run sheet's plan, which is not for people to read."""
    return [column for column in table.columns if column.name.lower() != PLAN_HEADER]


def doubtful_cells(warnings: Iterable[str]) -> dict[str, CellMark]:
    return {
        address: CellMark("doubtful", warning)
        for warning in warnings
        for listed in _NAMED_CELLS.findall(warning)
        for address in re.findall(_ADDRESS, listed)
    }


def table_view(
    table: SheetTable, whole: Grid, skipped: Collection[int], marks: Mapping[str, CellMark]
) -> ShownSheet:
    """The data rows, and between them those of the whole grid that were left out."""
    columns = shown_columns(table)
    own = [column.grid.source == table.source for column in columns]
    letters = [
        column_letters(c.place) if is_own else "" for c, is_own in zip(columns, own, strict=True)
    ]
    data = table.layout.data
    unticked = {number - 1 for number in skipped if number <= len(whole.codes)}
    every = np.unique([*data, *table.layout.non_data, *unticked]).astype(int)
    marked = {int(re.sub(r"\D", "", address)) - 1 for address in marks}
    rows, most = [], min(_MOST_ROWS, 1 + _MOST_CELLS // len(columns))
    for row in sorted({*every[:most].tolist(), *unticked, *marked.intersection(every)}):
        at = int(np.searchsorted(data, row))
        is_data = at < len(data) and data[at] == row
        cells, as_it_stands = [], [] if is_data else whole.row(row)
        for column, letter in zip(columns, letters, strict=True):
            left_out = as_it_stands[column.place] if letter and not is_data else ""
            cell = column.distinct[column.codes[at]] if is_data else left_out
            cells.append(_cell(cell, letter and f"{letter}{row + 1}", marks))
        rows.append(ShownRow(row + 1, cells, is_data, has_tick=is_data or row in unticked))
    return ShownSheet(letters, rows, len(every) - len(rows))


def grid_view(grid: Grid, marks: Mapping[str, CellMark]) -> ShownSheet:
    """The top left of the cells as they stand."""
    letters = list(map(column_letters, range(min(grid.codes.shape[1], _MOST_RAW_COLUMNS))))
    rows = []
    for row in range(min(len(grid.codes), _MOST_RAW_ROWS)):
        pairs = zip(grid.row(row), letters, strict=False)
        rows.append(ShownRow(row + 1, [_cell(c, f"{own}{row + 1}", marks) for c, own in pairs]))
    return ShownSheet(letters, rows, len(grid.codes) - len(rows))


def _cell(cell: str | float, address: str, marks: Mapping[str, CellMark]) -> ShownCell:
    text = printable(text_of(cell)[:MAX_SHOWN_LENGTH])
    return ShownCell(text, kind_of(cell) == NUMBER, address, marks.get(address))
