"""One column of a table: its distinct cells, and where each stands in the sheet."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robustline.studies.errors import StudyError
from robustline.studies.messages import Part
from robustline.studies.sheets.formats.cells import (
    NUMBER,
    TEXT,
    Cell,
    cell_address,
    shown,
    value_and_last_digit,
)
from robustline.studies.sheets.formats.grid import Grid, Indices, Mask
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.headers import ColumnHeader

_MAX_ROUGH_NUMBER = 1e75  # Products of squares of such numbers do not overflow.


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
        """The name as lower-case words, for the patterns in `words`."""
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
        """How many rows hold a cell of this kind."""
        return int((self.kinds == kind)[self.codes].sum())

    @property
    def is_blank(self) -> bool:
        """Whether it holds nothing but marks of missing readings."""
        return not np.isin(self.kinds, (NUMBER, TEXT)).any()

    @property
    def cells(self) -> list[Cell]:
        """The cell of each row."""
        return [self.distinct[code] for code in self.codes.tolist()]

    @cached_property
    def rough_numbers(self) -> NDArray[np.float64]:
        """A number or NaN for each row, to judge the column before its decimal mark is settled."""
        pairs = zip(self.distinct, self.kinds.tolist(), strict=True)
        values = [_rough_number(cell) if kind == NUMBER else np.nan for cell, kind in pairs]
        return np.array(values, float)[self.codes]

    def first_row(self, code: int) -> int:
        """The first data row, from 0, that holds `distinct[code]`."""
        return int((self.codes == code).argmax())

    def address(self, at: int) -> str:
        """The address, such as `E4`, of the cell in a data row."""
        return cell_address(self.rows[at], self.place)

    def where(self, at: int) -> str:
        """How a message names the cell in a data row."""
        return (
            f"{self.grid.source}, cell {self.address(at)} "
            f"(row {self.rows[at] + 1}, column {shown(self.name)})"
        )

    def error(self, code: int, *problem: Part) -> StudyError:
        """An error about the first cell that holds `distinct[code]`. `problem` starts at a verb."""
        cell, at = self.distinct[code], self.first_row(code)
        subject = "the empty cell" if cell == "" else shown(cell)
        return self.grid.source.error(
            f"{self.where(at)}: {subject} ", *problem, cell=self.address(at)
        )

    def refuse_any(self, faulty: Mask, problem: str) -> None:
        """Raise an error about the first of the distinct cells that is faulty, if any is."""
        if faulty.any():
            raise self.error(int(faulty.argmax()), problem)


def _rough_number(cell: Cell) -> float:
    try:
        value = float(cell)
    except ValueError:
        value = value_and_last_digit(cell)[0]
    return value if abs(value) < _MAX_ROUGH_NUMBER else np.nan
