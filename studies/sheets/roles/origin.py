"""Where each reading stands in its sheet, when it was taken, and what the sheet calls it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robustline.doe.ratios import Floats
from robustline.studies.errors import SheetPreview, StudyError
from robustline.studies.sheets.formats.grid import Indices
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.numbers import read_numbers
from robustline.studies.sheets.table.table import SheetTable

_COUNTER = re.compile(r"[\s_.#-]*\d+$")


@dataclass(frozen=True, eq=False)
class Origin:
    """`columns` has one column for each response, or several that were stacked row by row.

    Attributes:
        preview: The table as it was understood, for a later refusal.
        rows: The data row of each reading, where the readings are stand-ins for summaries.
    """

    table: SheetTable
    columns: Mapping[str, Sequence[SheetColumn]]
    preview: SheetPreview | None = None
    rows: Indices | None = None

    def cell(self, response: str, reading: int) -> str:
        """The address, such as `E4`, of a row of the table of readings."""
        columns = self.columns[response]
        row, place = divmod(reading, len(columns))
        return columns[place].address(row if self.rows is None else int(self.rows[reading]))

    def cells(self, response: str, readings: Sequence[int]) -> tuple[str, ...]:
        """Their addresses, each once: stand-ins share the cell of their mean."""
        return tuple(dict.fromkeys(self.cell(response, reading) for reading in readings))

    def data_rows(self, response: str) -> Indices:
        """For each reading, its data row, from 0."""
        if self.rows is not None:
            return self.rows
        return np.repeat(np.arange(self.table.row_count), len(self.columns[response]))

    def order(self, response: str) -> Floats:
        """For each reading, its place in the sheet's column of run order, or else its row."""
        return self._row_order()[self.data_rows(response)]

    def label(self, response: str) -> str:
        """`Ra` for the columns `Ra 1` and `Ra 2`. Empty if they have no name of their own."""
        columns = self.columns[response]
        if len(columns) == 1 or not self.table.layout.header:
            return ""
        stems = {_COUNTER.sub("", column.name) for column in columns}
        groups = {column.header.group for column in columns}
        for names in (stems, groups):
            name = next(iter(names)) if len(names) == 1 else ""
            text = words.words(name)
            if name and not (
                words.READING.fullmatch(text) or words.NOISE_CONDITION.search(f"{text} 1")
            ):
                return name
        return ""

    def _row_order(self) -> Floats:
        for column in self.table.columns:
            if words.RUN_ORDER.fullmatch(column.words):
                try:
                    order = read_numbers(self.table, column, "")
                except StudyError:  # Nothing else needs this column, so it may hold anything.
                    continue
                if not np.isnan(order).any():
                    return order
        return np.arange(self.table.row_count, dtype=float)
