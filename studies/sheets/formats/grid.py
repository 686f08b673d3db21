"""A worksheet or text file as a rectangle of cells, whatever its format."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import Cell, kind_of, tidy

MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 30_000_000
MAX_CELL_LENGTH = 32_767

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Grid:
    """Each distinct cell is held and parsed once, for most cells of an experiment are repeats.

    Attributes:
        source: How messages name the file and worksheet.
        codes: For each row and column, an index into `cells`. 0 is the empty cell.
        kinds: The kind of each of `cells`.
        lengths: How many cells each row has in the file, empty ones included.
        delimiter: What separates the cells of a text file; None for a workbook.
    """

    source: str
    codes: NDArray[np.int32]
    cells: list[Cell]
    kinds: NDArray[np.int8]
    lengths: NDArray[np.int32]
    delimiter: str | None = None
    warnings: tuple[str, ...] = ()

    def row(self, index: int) -> list[Cell]:
        return [self.cells[code] for code in self.codes[index].tolist()]


def build_grid(source: str, rows: Iterable[Sequence[Cell]], delimiter: str | None = None) -> Grid:
    raw: defaultdict[Cell, int] = defaultdict(count(1).__next__, {"": 0})
    flat, lengths, width = array("i"), array("i"), 0
    for row in rows:
        if len(row) > width or not len(lengths) % 1024:
            width = max(width, len(row))
            check_size(source, len(lengths) + 1, width)
        lengths.append(len(row))
        flat.extend(map(raw.__getitem__, row))
    check_size(source, len(lengths), width)
    tidied: defaultdict[Cell, int] = defaultdict(count().__next__)
    recode = np.fromiter((tidied[tidy(cell)] for cell in raw), np.int32, len(raw))
    sizes = np.asarray(lengths, np.int32)
    codes = np.zeros((len(sizes), width), np.int32)
    codes[np.arange(width) < sizes[:, None]] = recode[np.asarray(flat)]
    kinds = np.fromiter(map(kind_of, tidied), np.int8, len(tidied))
    return Grid(source, codes, list(tidied), kinds, sizes, delimiter)


def check_size(source: str, rows: int, columns: int, cells: int = 0) -> None:
    for size, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells or rows * columns, MAX_CELLS, "cells, from A1 to the last row and column in use"),
    ):
        if size > limit:
            raise StudyError(
                f"{source} is past the limit of {limit:,} {what}. "
                "Delete stray cells far from the table, or split the file."
            )
