"""A sheet of results as a table with one reading per row."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from robustline.doe import Roles
from robustline.studies.messages import Option
from robustline.studies.sheets.formats.cells import fold, tidy
from robustline.studies.sheets.options import NO_COLUMNS, NO_OPTIONS, Columns, SheetOptions
from robustline.studies.sheets.roles.assignment import RoleAssignment, assign, list_names
from robustline.studies.sheets.roles.covariates import add_covariates, assign_covariates
from robustline.studies.sheets.roles.inference import infer_roles
from robustline.studies.sheets.roles.origin import Origin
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
        readings: One reading per row. Factors are categorical, with levels in natural order.
            The signal and responses are floats, NaN where missing; ordinal responses are labels.
        units: The unit in the header of each column that has one.
        inferred: Sentences on the roles that were inferred and the columns that were ignored.
        warnings: Sentences on missing readings, rows left out, and what had to be assumed.
        plan: What `write_run_sheet` stored; empty for any other sheet.
        reading_columns: The columns that were stacked into one response, in the wide layout.
        origin: Where each reading stands in the sheet.
    """

    readings: pd.DataFrame
    roles: Roles
    responses: tuple[str, ...]
    units: Mapping[str, str]
    inferred: tuple[str, ...]
    warnings: tuple[str, ...]
    plan: Mapping[str, Any]
    reading_columns: tuple[str, ...] = ()
    origin: Origin | None = field(default=None, repr=False)
    covariates: tuple[str, ...] = ()


def read_results(
    path: str | Path,
    *,
    columns: Columns = NO_COLUMNS,
    options: SheetOptions = NO_OPTIONS,
    ordinal: bool = False,
    covariates: Sequence[str] | None = None,
) -> Results:
    """Read results in the long or the wide layout. With `ordinal`, readings are category labels.

    Raises:
        StudyError: The sheet is unusable or ambiguous. The message names the cell and the remedy.
    """
    table = read_table(path, options)
    if not table.row_count:
        raise no_results(table)
    embedded = read_embedded_plan(table.grid)
    assignment = assign(table, columns, embedded)
    assign_covariates(assignment, covariates, embedded)
    infer_roles(assignment, ordinal=ordinal)

    known_names = _planned_names(table, embedded) if embedded else {}
    planned_levels = embedded.levels if embedded else {}
    plan = embedded.plan if embedded else {}
    ordinal_columns = [
        column
        for column in assignment.measured
        if _is_ordinal(known_names.get(column, column.name), plan, otherwise=ordinal)
    ]
    builder = ReadingsBuilder(assignment, known_names, planned_levels, ordinal_columns)
    readings, roles, responses = builder.build()

    if assignment.roles["readings"]:
        _note_joined_rows(assignment, readings, roles)
    _note_header_rows(assignment)
    _note_ignored_columns(assignment, embedded)
    if embedded and embedded.rows != table.row_count:
        table.warnings.append(
            f"{table.source} was planned with {embedded.rows:,} rows, and has {table.row_count:,}."
        )
    columns_of = {builder.names[column]: [column] for column in assignment.measured}
    if assignment.roles["readings"]:
        columns_of = {responses[0]: assignment.measured}
    return Results(
        readings=readings,
        roles=roles,
        responses=responses,
        units={name: unit for name, unit in builder.units.items() if unit and name in readings},
        inferred=tuple(assignment.inferred),
        warnings=tuple(dict.fromkeys(table.warnings)),
        plan=plan,
        reading_columns=tuple(column.name for column in assignment.roles["readings"]),
        origin=Origin(table, columns_of),
        covariates=add_covariates(assignment, readings),
    )


def _planned_names(table: SheetTable, embedded: EmbeddedPlan) -> dict[SheetColumn, str]:
    """The plan's own names, which may include what looks like a unit."""
    found = {}
    # An exact match comes second, so that it replaces a match in another letter case.
    for key in (fold, str):
        planned = {key(tidy(name)): name for name in embedded.columns}
        uses = Counter(key(column.header.written) for column in table.columns)
        for column in table.columns:
            header = key(column.header.written)
            if header in planned and uses[header] == 1:
                found[column] = planned[header]
    return found


def _is_ordinal(name: str, plan: Mapping[str, Any], *, otherwise: bool) -> bool:
    listed = plan.get("ordinal")
    if listed and isinstance(listed, list):
        return name in listed
    return otherwise


def _note_joined_rows(assignment: RoleAssignment, readings: pd.DataFrame, roles: Roles) -> None:
    run_key = [*roles.control, *roles.blocks, *filter(None, (roles.replicate, roles.run))]
    rows, runs = assignment.table.row_count, len(readings.drop_duplicates(run_key))
    if runs < rows:
        assignment.note(
            f"Rows with equal control levels form one run, so {rows:,} rows give {runs:,} runs. "
            "To keep them apart, give ",
            Option("run", ...),
            " or ",
            Option("replicate", ...),
            ".",
        )


def _note_header_rows(assignment: RoleAssignment) -> None:
    header = assignment.table.layout.header
    if len(header) > 1:
        assignment.note(f"Taken as the header: rows {header[0] + 1} to {header[-1] + 1}.")


def _note_ignored_columns(assignment: RoleAssignment, embedded: EmbeddedPlan | None) -> None:
    """The columns that a run sheet was written with need no note."""
    expected = {fold(name) for name in (*embedded.columns, PLAN_HEADER)} if embedded else set()
    ignored = [
        column for column in assignment.unassigned if fold(column.header.written) not in expected
    ]
    if ignored:
        assignment.note(f"Ignored columns: {list_names(ignored)}.")
    repeats = [column.name for column in ignored if words.REPEAT.fullmatch(column.words)]
    if repeats and not assignment.roles["replicate"]:
        assignment.note(
            f"If {repeats[0]} numbers true replicates of the array, give ",
            Option("replicate", repeats[0]),
            ".",
        )
