"""From columns that have roles to a table with one reading a row."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from robustline.doe import Level, Roles
from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import MISSING_LABELS, fold, shown, text_of
from robustline.studies.sheets.roles.assignment import RoleAssignment, names
from robustline.studies.sheets.roles.responses import no_results
from robustline.studies.sheets.table import words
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

MAX_READINGS = 10_000_000


class ReadingsBuilder:
    """Turns the columns that have roles into values.

    Args:
        known: Names to use in place of the headers.
        planned: The levels that factors are expected to have, by name.
        ordinal: The columns of readings that hold category labels.
    """

    def __init__(
        self,
        assignment: RoleAssignment,
        known: Mapping[SheetColumn, str],
        planned: Mapping[str, Sequence[Level]],
        ordinal: Collection[SheetColumn],
    ) -> None:
        self.assignment, self.table = assignment, assignment.table
        self.planned, self.ordinal = planned, ordinal
        self.names = {column: known.get(column, column.name) for column in self.table.columns}
        self.units = {self.names[column]: column.header.unit for column in self.table.columns}
        if all(map(self._is_unfilled, assignment.measured)):
            raise no_results(self.table.source)

    def long(self) -> tuple[pd.DataFrame, Roles, tuple[str, ...]]:
        values = {}
        for column in self.assignment.measured:
            if self._is_unfilled(column):
                self.table.warnings.append(
                    f"{self.table.source}: {shown(column.name)} has no results, and is left out."
                )
            else:
                values[self.names[column]] = self._readings(column)
        return pd.DataFrame(self._settings() | values), self._roles(), tuple(values)

    def wide(self, name: str = "y") -> tuple[pd.DataFrame, Roles, tuple[str, ...]]:
        columns = self.assignment.measured
        if len(columns) * self.table.row_count > MAX_READINGS:
            raise StudyError(
                f"{self.table.source} is past the limit of {MAX_READINGS:,} readings. Split it."
            )
        self._check_one_scale(columns)
        values = np.column_stack([self._readings(column) for column in columns]).ravel()
        settings = pd.DataFrame(self._settings(), index=range(self.table.row_count))
        frame = settings.loc[settings.index.repeat(len(columns))].reset_index(drop=True)
        noise = []
        if conditions := _conditions(columns):
            noise.append(unused("noise", set(frame.columns)))
            order = pd.Index(list(dict.fromkeys(conditions)), dtype=object)
            codes = np.tile(order.get_indexer(pd.Index(conditions)), len(settings))
            frame[noise[0]] = ColumnLevels(list(order), codes).categorical()
            self.assignment.inferred.append(f"Taken as noise conditions: {', '.join(order)}.")
        response = unused(name, set(frame.columns))
        frame[response] = _spelled_alike(values) if self.ordinal else values
        self.units[response] = next((c.header.unit for c in columns if c.header.unit), "")
        return frame, self._roles(*noise), (response,)

    def _check_one_scale(self, columns: list[SheetColumn]) -> None:
        percent = {bool(is_percent(c).any()) for c in columns if not _is_nothing(c)}
        if len({column.header.unit for column in columns} - {""}) > 1 or len(percent) > 1:
            raise StudyError(
                f"{self.table.source}: the readings {names(columns)} differ in their units or "
                "percent signs. Write them alike, or give each to --response."
            )

    def _roles(self, *more_noise: str) -> Roles:
        named = {
            role: tuple(self.names[column] for column in columns)
            for role, columns in self.assignment.roles.items()
        }
        single = {role: next(iter(named[role]), None) for role in ("signal", "replicate", "run")}
        noise = named["noise"] + more_noise
        return Roles(control=named["control"], noise=noise, blocks=named["blocks"], **single)

    def _settings(self) -> dict[str, Any]:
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
                    values[name] = read_factor(self.table, column, planned).categorical()
        return values

    def _is_unfilled(self, column: SheetColumn) -> bool:
        if column in self.ordinal:
            return all(fold(cell) in MISSING_LABELS for cell in column.distinct)
        return column.is_blank

    def _readings(self, column: SheetColumn) -> Any:
        if column in self.ordinal:
            levels = read_levels(self.table, column)
            labels = [
                np.nan if fold(str(label)) in MISSING_LABELS else label for label in levels.values
            ]
            values = np.array([*labels, np.nan], object)[levels.codes]
        else:
            remedy = "Correct it, or leave the cell empty if the reading is missing."
            values = read_numbers(self.table, column, remedy)
            if is_percent(column).any():
                self.table.warnings.append(
                    f"{self.table.source}: percentages are read as fractions, so 5% is 0.05."
                )
        warn_of_missing(self.table, column, pd.isna(values))
        return values


def _is_nothing(column: SheetColumn) -> bool:
    return column.is_blank or all(text_of(cell) in ("", "0") for cell in column.distinct)


def _spelled_alike(labels: Any) -> Any:
    """One spelling of each label across the columns of a wide sheet."""
    first: dict[object, object] = {}
    alike = [first.setdefault(fold(x), x) if isinstance(x, str) else x for x in labels]
    return np.array(alike, object)


def _conditions(columns: list[SheetColumn]) -> list[str]:
    """The noise condition of each column of readings; none if the headers only number trials."""
    marked = [words.NOISE_CONDITION.search(column.words) for column in columns]
    if all(marked) and len(labels := {found[0] for found in marked if found}) > 1:
        if len(labels) < len(columns):
            return [found[0].replace(" ", "").capitalize() for found in marked if found]
        return [column.name for column in columns]
    groups = [column.header.group for column in columns]
    if all(groups) and 1 < len(set(groups)) < len(columns):
        return groups
    stems = {re.sub(r"\d+", "", column.words) for column in columns}
    trial = any(words.READING.fullmatch(word) for word in columns[0].words.split())
    if len(stems) < len(columns) or trial or min(map(len, stems)) < 3:
        return []
    return [column.name for column in columns]
