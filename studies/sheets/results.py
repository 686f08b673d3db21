"""A sheet of results as a table with one reading a row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from robustline.doe import Level, Roles
from robustline.studies.errors import StudyError
from robustline.studies.sheets import words
from robustline.studies.sheets.assignment import Assignment, assign, names
from robustline.studies.sheets.cells import MISSING, NO_LABEL, fold, shown, text_of, tidy
from robustline.studies.sheets.factors import (
    Levels,
    complete,
    read_factor,
    read_levels,
)
from robustline.studies.sheets.grid import MAX_ROWS
from robustline.studies.sheets.headers import unused
from robustline.studies.sheets.inference import infer_roles, no_results
from robustline.studies.sheets.numbers import is_percent, read_numbers, report_missing
from robustline.studies.sheets.options import NO_COLUMNS, NO_OPTIONS, Columns, SheetOptions
from robustline.studies.sheets.stamps import HEADER, Stamp, read_stamp
from robustline.studies.sheets.tables import Column, Table, read_table


@dataclass(frozen=True, eq=False)
class Results:
    """What a sheet of results holds.

    Attributes:
        readings: One reading a row. Factors are categorical, with their levels in natural order.
            The signal and the responses are floats, NaN where missing; ordinal responses are labels.
        units: The unit in the header of each column that has one.
        inferred: Sentences on the roles that were inferred and the columns that were ignored.
        warnings: Sentences on missing readings, rows left out, and what had to be assumed.
        plan: What `write_run_sheet` stored; empty for any other sheet.
    """

    readings: pd.DataFrame
    roles: Roles
    responses: tuple[str, ...]
    units: Mapping[str, str]
    inferred: tuple[str, ...]
    warnings: tuple[str, ...]
    plan: Mapping[str, Any]


def read_results(
    path: str | Path,
    *,
    columns: Columns = NO_COLUMNS,
    options: SheetOptions = NO_OPTIONS,
    ordinal: bool = False,
) -> Results:
    """Read results in the long or the wide layout. With `ordinal`, readings are category labels.

    Raises:
        StudyError: The sheet is unusable or ambiguous. The message names the cell and the remedy.
    """
    table = read_table(path, options)
    if not len(table.layout.body):
        raise no_results(table.source)
    stamp = read_stamp(table.grid)
    assignment = assign(table, columns, stamp)
    infer_roles(assignment, ordinal=ordinal)
    reader = _Reader(assignment, stamp, ordinal)
    readings, roles, responses = reader.wide() if assignment.roles["readings"] else reader.long()
    _report_left_out(assignment, stamp)
    return Results(
        readings,
        roles,
        responses,
        {name: unit for name, unit in reader.units.items() if unit and name in readings},
        tuple(assignment.inferred),
        tuple(dict.fromkeys(table.warnings)),
        stamp.plan if stamp else {},
    )


def _report_left_out(assignment: Assignment, stamp: Stamp | None) -> None:
    table = assignment.table
    own = {fold(name) for name in (*stamp.columns, HEADER)} if stamp else set()
    if ignored := [column for column in assignment.free if fold(column.header.written) not in own]:
        assignment.inferred.append(f"Ignored columns: {names(ignored)}.")
    if stamp and stamp.rows != len(table.layout.body):
        table.warnings.append(
            f"{table.source} was planned with {stamp.rows:,} rows, "
            f"and has {len(table.layout.body):,}."
        )


class _Reader:
    """Turns the columns that have roles into values."""

    def __init__(self, assignment: Assignment, stamp: Stamp | None, ordinal: bool) -> None:
        self.assignment, self.table = assignment, assignment.table
        self.planned = stamp.levels if stamp else {}
        self.names = {column: column.name for column in self.table.columns}
        if stamp:
            self.names |= _planned_names(self.table, stamp)
        self.units = {self.names[column]: column.header.unit for column in self.table.columns}
        listed = stamp.plan.get("ordinal") if stamp else None
        labelled = listed if isinstance(listed, list) else []
        self.ordinal = {
            column
            for column in assignment.measured
            if (self.names[column] in labelled if labelled else ordinal)
        }
        if all(map(self._is_unfilled, assignment.measured)):
            raise no_results(self.table.source)

    def long(self) -> tuple[pd.DataFrame, Roles, tuple[str, ...]]:
        values = {}
        for column in self.assignment.measured:
            if self._is_unfilled(column):
                self.table.warnings.append(
                    f"{self.table.source}: {shown(column.name)} has no results yet, and is left out."
                )
            else:
                values[self.names[column]] = self._readings(column)
        return pd.DataFrame(self._settings() | values), self._roles(), tuple(values)

    def wide(self) -> tuple[pd.DataFrame, Roles, tuple[str, ...]]:
        columns = self.assignment.measured
        if len(columns) * len(self.table.layout.body) > 5 * MAX_ROWS:
            raise StudyError(
                f"{self.table.source} is past the limit of {5 * MAX_ROWS:,} readings. Split it."
            )
        self._check_one_scale(columns)
        values = np.column_stack([self._readings(column) for column in columns]).ravel()
        settings = pd.DataFrame(self._settings())
        frame = settings.loc[settings.index.repeat(len(columns))].reset_index(drop=True)
        noise = []
        if conditions := _conditions(columns):
            noise.append(unused("noise", set(frame.columns)))
            order = pd.Index(list(dict.fromkeys(conditions)), dtype=object)
            codes = np.tile(order.get_indexer(pd.Index(conditions)), len(settings))
            frame[noise[0]] = Levels(list(order), codes).categorical()
            self.assignment.inferred.append(f"Taken as noise conditions: {', '.join(order)}.")
        response = unused("y", set(frame.columns))
        frame[response] = _spelled_alike(values) if self.ordinal else values
        self.units[response] = next((c.header.unit for c in columns if c.header.unit), "")
        roles = self._roles(*noise)
        self._report_joined_rows(settings, roles)
        return frame, roles, (response,)

    def _check_one_scale(self, columns: list[Column]) -> None:
        percent = {bool(is_percent(c).any()) for c in columns if not _is_nothing(c)}
        if len({column.header.unit for column in columns} - {""}) > 1 or len(percent) > 1:
            raise StudyError(
                f"{self.table.source}: the readings {names(columns)} differ in their units or "
                "percent signs. Write them alike, or give each to --response."
            )

    def _report_joined_rows(self, settings: pd.DataFrame, roles: Roles) -> None:
        key = [*roles.control, *roles.blocks, *filter(None, (roles.replicate, roles.run))]
        runs = len(settings.drop_duplicates(key))
        if runs < len(settings):
            self.assignment.inferred.append(
                f"Rows with equal control levels form one run, so {len(settings):,} rows give "
                f"{runs:,} runs. To keep them apart, give --run or --replicate."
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
                planned = self.planned.get(self.names[column], ())
                if role == "signal":
                    value = self._signal(column, planned)
                elif role in ("run", "replicate"):
                    value = complete(self.table, column, read_levels(self.table, column))
                else:
                    value = read_factor(self.table, column, planned)
                is_factor = isinstance(value, Levels)
                values[self.names[column]] = value.categorical() if is_factor else value
        return values

    def _signal(self, column: Column, planned: tuple[Level, ...]) -> Any:
        """A signal may be measured rather than set, so it need not keep to its plan."""
        exact = {str(level): level for level in planned if not isinstance(level, str)}
        if all(cell in exact for cell in column.distinct):
            return np.array([exact[str(cell)] for cell in column.distinct], float)[column.codes]
        values = read_numbers(self.table, column, "A signal must be one.")
        distinct, codes = np.unique(values, return_inverse=True)
        for code, cell in enumerate(column.distinct):
            if cell != "" and column.kinds[code] == MISSING:
                raise column.error(code, "is not a number. A signal must be one.")
        levels = Levels(
            distinct[~np.isnan(distinct)].tolist(), np.where(np.isnan(values), -1, codes)
        )
        return distinct[complete(self.table, column, levels).codes]

    def _is_unfilled(self, column: Column) -> bool:
        if column in self.ordinal:
            return all(fold(text_of(cell)) in NO_LABEL for cell in column.distinct)
        return column.is_blank

    def _readings(self, column: Column) -> Any:
        if column in self.ordinal:
            levels = read_levels(self.table, column)
            labels = [np.nan if fold(str(label)) in NO_LABEL else label for label in levels.values]
            values = np.array([*labels, np.nan], object)[levels.codes]
        else:
            remedy = "Correct it, or leave the cell empty if the reading is missing."
            values = read_numbers(self.table, column, remedy)
            if is_percent(column).any():
                self.table.warnings.append(
                    f"{self.table.source}: percentages are read as fractions, so 5% is 0.05."
                )
        report_missing(self.table, column, pd.isna(values))
        return values


def _planned_names(table: Table, stamp: Stamp) -> dict[Column, str]:
    """The plan's own names, which may include what looks like a unit."""
    planned = {text_of(tidy(name)): name for name in stamp.columns}
    loose = {fold(text): name for text, name in planned.items()}
    written = [column.header.written for column in table.columns]
    loose = {key: name for key, name in loose.items() if list(map(fold, written)).count(key) == 1}
    found = {
        column: planned.get(text, loose.get(fold(text)))
        for column, text in zip(table.columns, written, strict=True)
        if written.count(text) == 1
    }
    return {column: name for column, name in found.items() if name}


def _is_nothing(column: Column) -> bool:
    return column.is_blank or all(text_of(cell) in ("", "0") for cell in column.distinct)


def _spelled_alike(labels: Any) -> Any:
    """One spelling of each label across the columns of a wide sheet."""
    first: dict[object, object] = {}
    alike = [first.setdefault(fold(x), x) if isinstance(x, str) else x for x in labels]
    return np.array(alike, object)


def _conditions(columns: list[Column]) -> list[str]:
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
