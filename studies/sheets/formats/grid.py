"""A worksheet or text file as a rectangle of cells, whatever its format."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from numpy.typing import NDArray

from robustline.studies.sheets.formats.cells import EMPTY, Cell, kind_of, tidy
from robustline.studies.sheets.formats.source import SheetSource

# A grid is held in memory whole, so its size is limited.
MAX_ROWS = 2_000_000
MAX_CELLS = 30_000_000
# These two are Excel's own limits.
MAX_COLUMNS = 16_384
MAX_CELL_LENGTH = 32_767

_ROWS_PER_SIZE_CHECK = 1024  # For speed, the size is not checked after every row.

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Grid:
    """A sheet's cells as they stand.

    Each distinct cell is stored and parsed once, because an experiment repeats most of its cells.

    Attributes:
        source: The file and worksheet.
        codes: For each row and column, an index into `cells`. 0 is the empty cell.
        kinds: The kind of each of `cells`.
        lengths: How many cells each row has in the file, empty ones included.
        delimiter: What separates the cells of a text file; None for a workbook.
    """

    source: SheetSource
    codes: NDArray[np.int32]
    cells: list[Cell]
    kinds: NDArray[np.int8]
    lengths: NDArray[np.int32]
    delimiter: str | None = None
    warnings: tuple[str, ...] = ()

    def row(self, index: int) -> list[Cell]:
        return [self.cells[code] for code in self.codes[index].tolist()]

    def without(self, rows: Indices | slice, columns: Indices | slice) -> "Grid":
        """With these cells emptied, so that the others keep their addresses."""
        kept = self.codes > 0
        kept[rows, columns] = False
        # Zeros that are never written take no memory, which counts if there is a far stray cell.
        codes, in_use = np.zeros(kept.shape, np.int32), np.zeros(len(self.cells), bool)
        codes[kept] = self.codes[kept]
        in_use[codes[kept]] = True
        return replace(self, codes=codes, kinds=np.where(in_use, self.kinds, EMPTY).astype(np.int8))


def build_grid(
    source: SheetSource, rows: Iterable[Sequence[Cell]], delimiter: str | None = None
) -> Grid:
    """Tidy the cells, and fill short rows with empty ones."""
    # Looking up a new cell gives it the next code.
    raw_codes: defaultdict[Cell, int] = defaultdict(count(1).__next__, {"": 0})
    all_codes, row_lengths = array("i"), array("i")
    width = 0
    for index, row in enumerate(rows):
        if len(row) > width or index % _ROWS_PER_SIZE_CHECK == 0:
            width = max(width, len(row))
            check_size(source, rows=index + 1, columns=width)
        row_lengths.append(len(row))
        all_codes.extend(map(raw_codes.__getitem__, row))
    check_size(source, rows=len(row_lengths), columns=width)

    # Cells that are equal after tidying share a code.
    tidy_codes: defaultdict[Cell, int] = defaultdict(count().__next__)
    tidied = (tidy(cell) if isinstance(cell, str) else cell for cell in raw_codes)
    raw_to_tidy = np.fromiter(map(tidy_codes.__getitem__, tidied), np.int32, len(raw_codes))

    lengths = np.asarray(row_lengths, np.int32)
    in_file = np.arange(width) < lengths[:, None]
    codes = np.zeros(in_file.shape, np.int32)
    codes[in_file] = raw_to_tidy[np.asarray(all_codes)]
    kinds = np.fromiter(map(kind_of, tidy_codes), np.int8, len(tidy_codes))
    return Grid(source, codes, list(tidy_codes), kinds, lengths, delimiter)


def check_size(source: SheetSource, *, rows: int = 1, columns: int = 1) -> None:
    """Refuse a rectangle that is too large to be a grid."""
    _check_limit(source, rows, MAX_ROWS, "rows")
    _check_limit(source, columns, MAX_COLUMNS, "columns")
    check_cell_count(source, rows * columns)


def check_cell_count(source: SheetSource, cells: int) -> None:
    _check_limit(source, cells, MAX_CELLS, "cells, from A1 to the last row and column in use")


def _check_limit(source: SheetSource, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise source.error(
            f"{source} is over the limit of {limit:,} {what}. "
            "Delete stray cells far from the table, or split the file."
        )
