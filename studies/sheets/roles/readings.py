"""From columns that have roles to a table with one reading per row."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robustline.doe import Level, Roles
from robustline.studies.messages import Option
from robustline.studies.sheets.formats.cells import MISSING_LABELS, fold, shown, text_of
from robustline.studies.sheets.roles.assignment import RoleAssignment, list_names, naming
from robustline.studies.sheets.roles.balance import FactorLevels
from robustline.studies.sheets.roles.noise_conditions import noise_conditions
from robustline.studies.sheets.roles.responses import no_results
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.headers import unused
from robustline.studies.sheets.table.levels import (
    ColumnLevels,
    fill_empty_cells,
    read_factor,
    read_levels,
    read_signal,
)
from robustline.studies.sheets.table.numbers import is_percent, read_numbers, warn_of_missing
from robustline.studies.sheets.table.table import SheetTable

MAX_READINGS = 10_000_000  # In the wide layout, each reading gets a copy of its row's levels.


def check_reading_count(table: SheetTable, count: float) -> None:
    if count > MAX_READINGS:
        raise table.source.error(
            f"{table.source} is over the limit of {MAX_READINGS:,} readings. Split it."
        )


class ReadingsBuilder:
    """Turns the columns that have roles into values.

    Args:
        known_names: Names to use in place of the headers.
        planned: The levels that factors are expected to have, by name.
        ordinal: The columns of readings that hold category labels.

    Attributes:
        units: The unit of each column, by name. `build` adds that of a stacked response.
        levels: Those of the factors, once they are built.
    """

    def __init__(
        self,
        assignment: RoleAssignment,
        known_names: Mapping[SheetColumn, str],
        planned: Mapping[str, Sequence[Level]],
        ordinal: Collection[SheetColumn],
    ) -> None:
        self.assignment, self.table = assignment, assignment.table
        self.planned, self.ordinal = planned, ordinal
        columns = self.table.columns
        self.names = {column: known_names.get(column, column.name) for column in columns}
        self.levels: FactorLevels = {}
        self.units = {self.names[column]: column.header.unit for column in columns}

    def build(self, stacked_name: str = "y") -> tuple[pd.DataFrame, Roles, tuple[str, ...]]:
        """The table of readings, the roles of its columns, and the names of its responses.

        Args:
            stacked_name: The name of the response, if the sheet has the wide layout.
        """
        if all(map(self._is_unfilled, self.assignment.measured)):
            raise no_results(self.table)
        if self.assignment.roles["readings"]:
            return self._from_wide(stacked_name)
        return self._from_long()

    def _from_long(self) -> tuple[pd.DataFrame, Roles, tuple[str, ...]]:
        values = {}
        for column in self.assignment.measured:
            if self._is_unfilled(column):
                self.table.warn(f"{shown(column.name)} has no results, and is left out.")
            else:
                values[self.names[column]] = self._readings(column)
        return pd.DataFrame(self._settings() | values), self._roles(), tuple(values)

    def _from_wide(self, name: str) -> tuple[pd.DataFrame, Roles, tuple[str, ...]]:
        columns = self.assignment.measured
        check_reading_count(self.table, len(columns) * self.table.row_count)
        self._check_one_scale(columns)
        values = np.column_stack([self._readings(column) for column in columns]).ravel()
        settings = pd.DataFrame(self._settings(), index=range(self.table.row_count))
        frame = settings.loc[settings.index.repeat(len(columns))].reset_index(drop=True)
        added_noise = []
        if conditions := noise_conditions(columns):
            noise = unused("noise", set(frame.columns))
            frame[noise] = self._noise_factor(conditions)
            added_noise.append(noise)
        response = unused(name, set(frame.columns))
        frame[response] = _spelled_alike(values) if self.ordinal else values
        units = [column.header.unit for column in columns if column.header.unit]
        self.units[response] = units[0] if units else ""
        return frame, self._roles(*added_noise), (response,)

    def _noise_factor(self, conditions: list[str]) -> "pd.Categorical[object]":
        """The condition of each stacked reading, given that of each column."""
        levels = list(dict.fromkeys(conditions))
        self.assignment.note(f"Taken as noise conditions: {', '.join(levels)}.")
        codes = pd.Index(levels, dtype=object).get_indexer(pd.Index(conditions))
        return ColumnLevels(levels, np.tile(codes, self.table.row_count)).categorical()

    def _check_one_scale(self, columns: list[SheetColumn]) -> None:
        units = {column.header.unit for column in columns} - {""}
        in_percent = {
            bool(is_percent(column).any()) for column in columns if not _fits_any_scale(column)
        }
        if len(units) > 1 or len(in_percent) > 1:
            error = self.table.error(
                f"the readings {list_names(columns)} differ in their units or percent signs. "
                "Write them alike, or name each as a response with ",
                Option("responses", ...),
                ".",
            )
            raise error.reworded(error.message, choices=[[naming("responses", columns)]])

    def _roles(self, *added_noise: str) -> Roles:
        def names(role: str) -> tuple[str, ...]:
            return tuple(self.names[column] for column in self.assignment.roles[role])

        def only_name(role: str) -> str | None:
            return next(iter(names(role)), None)

        return Roles(
            control=names("control"),
            noise=names("noise") + added_noise,
            blocks=names("blocks"),
            signal=only_name("signal"),
            replicate=only_name("replicate"),
            run=only_name("run"),
        )

    def _settings(self) -> dict[str, Any]:
        """The values of all the columns that have a role and do not hold readings, by name."""
        values: dict[str, Any] = {}
        for role in ("run", "replicate", "blocks", "control", "noise", "signal"):
            for column in self.assignment.roles[role]:
                name = self.names[column]
                planned = self.planned.get(name, ())
                if role == "signal":
                    values[name] = read_signal(self.table, column, planned)
                elif role in ("run", "replicate"):
                    levels = read_levels(self.table, column)
                    values[name] = fill_empty_cells(self.table, column, levels).categorical()
                else:
                    self.levels[column] = read_factor(self.table, column, planned)
                    values[name] = self.levels[column].categorical()
        return values

    def _is_unfilled(self, column: SheetColumn) -> bool:
        if column in self.ordinal:
            return all(fold(cell) in MISSING_LABELS for cell in column.distinct)
        return column.is_blank

    def _readings(self, column: SheetColumn) -> NDArray[Any]:
        values = self._labels(column) if column in self.ordinal else self._numbers(column)
        warn_of_missing(self.table, column, pd.isna(values))
        return values

    def _labels(self, column: SheetColumn) -> NDArray[Any]:
        levels = read_levels(self.table, column)
        labels = [
            np.nan if fold(str(label)) in MISSING_LABELS else label for label in levels.values
        ]
        # The code of an empty cell is −1, which selects the last item.
        return np.array([*labels, np.nan], object)[levels.codes]

    def _numbers(self, column: SheetColumn) -> NDArray[np.float64]:
        remedy = "Correct it, or leave the cell empty if the reading is missing."
        values = read_numbers(self.table, column, remedy)
        if is_percent(column).any():
            self.table.warn("percentages are read as fractions, so 5% is 0.05.")
        return values


def _fits_any_scale(column: SheetColumn) -> bool:
    """Whether a column holds no number other than zero."""
    return column.is_blank or all(text_of(cell) in ("", "0") for cell in column.distinct)


def _spelled_alike(labels: NDArray[Any]) -> NDArray[Any]:
    """One spelling of each label across the columns of a wide sheet: the first."""
    spellings: dict[str, str] = {}
    alike = []
    for label in labels:
        if isinstance(label, str):
            label = spellings.setdefault(fold(label), label)
        alike.append(label)
    return np.array(alike, object)
