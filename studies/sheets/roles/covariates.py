"""Columns that were measured but not controlled."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from robustline.studies.messages import Option
from robustline.studies.sheets.roles.assignment import RoleAssignment
from robustline.studies.sheets.table.embedded_plan import EmbeddedPlan
from robustline.studies.sheets.table.numbers import read_numbers

COVARIATES = "covariates"


def assign_covariates(
    assignment: RoleAssignment, given: Sequence[str] | None, embedded: EmbeddedPlan | None
) -> None:
    """Those that are given, or for None those of the plan. No other role is inferred for them."""
    table = assignment.table
    if given is None and embedded:
        analysis = embedded.plan.get("analysis")
        stored = analysis.get(COVARIATES) if isinstance(analysis, dict) else None
        given = [str(name) for name in stored] if isinstance(stored, list) else None
    columns = [table.find(name, Option("covariates"))[0] for name in table.split(given or ())]
    if taken := [column for column in columns if column not in assignment.unassigned]:
        raise table.error(
            f"column {taken[0].name!r} is named by ",
            Option("covariates"),
            ", and has another role. Give each column one role.",
        )
    assignment.roles[COVARIATES] = list(dict.fromkeys(columns))


def add_covariates(assignment: RoleAssignment, readings: pd.DataFrame) -> tuple[str, ...]:
    """Put them into the table of readings, and return their names."""
    columns, table = assignment.roles[COVARIATES], assignment.table
    for column in columns:
        values = read_numbers(table, column, "A covariate must be one.")
        readings[column.name] = np.repeat(values, len(readings) // table.row_count)
    return tuple(column.name for column in columns)
