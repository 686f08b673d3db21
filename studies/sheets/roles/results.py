"""A sheet of results as a table with one reading a row."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from robustline.doe import Roles
from robustline.studies.sheets.formats.cells import fold, tidy
from robustline.studies.sheets.options import NO_COLUMNS, NO_OPTIONS, Columns, SheetOptions
from robustline.studies.sheets.roles.assignment import RoleAssignment, assign, names
from robustline.studies.sheets.roles.inference import infer_roles
from robustline.studies.sheets.roles.readings import ReadingsBuilder
from robustline.studies.sheets.roles.responses import no_results
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.embedded_plan import (
    PLAN_HEADER,
    EmbeddedPlan,
    read_embedded_plan,
)
from robustline.studies.sheets.table.table import SheetTable, read_table


@dataclass(frozen=True, eq=False)
class Results:
    """What a sheet of results holds.

    Attributes:
        readings: One reading a row. Factors are categorical, with their levels in natural order.
            The signal and responses are floats, NaN where missing; ordinal responses are labels.
        units: The unit in the header of each column that has one.
        inferred: Sentences on the roles that were inferred and the columns that were ignored.
        warnings: Sentences on missing readings, rows left out, and what had to be assumed.
        plan: What `write_run_sheet` stored; empty for any other sheet.
        reading_columns: The columns that were stacked into one response, in the wide layout.
    """

    readings: pd.DataFrame
    roles: Roles
    responses: tuple[str, ...]
    units: Mapping[str, str]
    inferred: tuple[str, ...]
    warnings: tuple[str, ...]
    plan: Mapping[str, Any]
    reading_columns: tuple[str, ...] = ()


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
    if not table.row_count:
        raise no_results(table.source)
    embedded = read_embedded_plan(table.grid)
    assignment = assign(table, columns, embedded)
    infer_roles(assignment, ordinal=ordinal)
    known = _planned_names(table, embedded) if embedded else {}
    planned, plan = (embedded.levels, embedded.plan) if embedded else ({}, {})
    labelled = [c for c in assignment.measured if _is_ordinal(known.get(c, c.name), plan, ordinal)]
    reader = ReadingsBuilder(assignment, known, planned, labelled)
    readings, roles, responses = reader.wide() if assignment.roles["readings"] else reader.long()
    if assignment.roles["readings"]:
        _report_joined_rows(assignment, readings, roles)
    _report_left_out(assignment, embedded)
    return Results(
        readings,
        roles,
        responses,
        {name: unit for name, unit in reader.units.items() if unit and name in readings},
        tuple(assignment.inferred),
        tuple(dict.fromkeys(table.warnings)),
        plan,
        tuple(column.name for column in assignment.roles["readings"]),
    )


def _is_ordinal(name: str, plan: Mapping[str, Any], otherwise: bool) -> bool:
    listed = plan.get("ordinal")
    return name in listed if listed and isinstance(listed, list) else otherwise


def _report_joined_rows(assignment: RoleAssignment, readings: pd.DataFrame, roles: Roles) -> None:
    key = [*roles.control, *roles.blocks, *filter(None, (roles.replicate, roles.run))]
    rows, runs = assignment.table.row_count, len(readings.drop_duplicates(key))
    if runs < rows:
        assignment.inferred.append(
            f"Rows with equal control levels form one run, so {rows:,} rows give {runs:,} runs. "
            "To keep them apart, give --run or --replicate."
        )


def _report_left_out(assignment: RoleAssignment, embedded: EmbeddedPlan | None) -> None:
    table = assignment.table
    if len(header := table.layout.header) > 1:
        assignment.inferred.append(
            f"Taken as the header: rows {header[0] + 1} to {header[-1] + 1}."
        )
    own = {fold(name) for name in (*embedded.columns, PLAN_HEADER)} if embedded else set()
    if ignored := [column for column in assignment.free if fold(column.header.written) not in own]:
        assignment.inferred.append(f"Ignored columns: {names(ignored)}.")
    repeats = [column for column in ignored if words.REPEAT.fullmatch(column.words)]
    if repeats and not assignment.roles["replicate"]:
        assignment.inferred.append(
            f"If {repeats[0].name} numbers true replicates of the array, give it to --replicate."
        )
    if embedded and embedded.rows != table.row_count:
        table.warnings.append(
            f"{table.source} was planned with {embedded.rows:,} rows, and has {table.row_count:,}."
        )


def _planned_names(table: SheetTable, embedded: EmbeddedPlan) -> dict[SheetColumn, str]:
    """The plan's own names, which may include what looks like a unit."""
    found = {}
    for key in (fold, str):
        planned = {key(tidy(name)): name for name in embedded.columns}
        uses = Counter(key(column.header.written) for column in table.columns)
        for column in table.columns:
            if (text := key(column.header.written)) in planned and uses[text] == 1:
                found[column] = planned[text]
    return found
