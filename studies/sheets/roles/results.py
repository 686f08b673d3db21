"""A sheet of results as a table with one reading per row."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from robustline.doe import Roles
from robustline.doe.goals import Basis
from robustline.doe.wording import listing
from robustline.studies.errors import StudyError
from robustline.studies.messages import Message, Option
from robustline.studies.sheets.formats.cells import EMPTY, fold, tidy
from robustline.studies.sheets.options import NO_COLUMNS, NO_OPTIONS, Columns, SheetOptions
from robustline.studies.sheets.roles.assignment import RoleAssignment, assign, list_names
from robustline.studies.sheets.roles.covariates import add_covariates, assign_covariates
from robustline.studies.sheets.roles.design_file import with_design
from robustline.studies.sheets.roles.finding import read_runs
from robustline.studies.sheets.roles.inference import infer_roles
from robustline.studies.sheets.roles.off_array import OffArray, off_array
from robustline.studies.sheets.roles.origin import Origin
from robustline.studies.sheets.roles.readings import ReadingsBuilder
from robustline.studies.sheets.roles.responses import no_results
from robustline.studies.sheets.roles.shapes import LEVEL_SHAPES, ColumnShape, shape_of
from robustline.studies.sheets.roles.statistics import (
    StatisticKind,
    named_statistics,
    split_means_and_spreads,
)
from robustline.studies.sheets.roles.summaries import (
    SheetSummaries,
    pair_spreads,
    read_spread,
    stored_ratios,
    summary_names,
)
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.embedded_plan import (
    PLAN_HEADER,
    EmbeddedPlan,
    read_embedded_plan,
)
from robustline.studies.sheets.table.table import MAX_LISTED, SheetTable


@dataclass(frozen=True, eq=False)
class Results:
    """What a sheet of results holds.

    Attributes:
        readings: One reading per row. Factors are categorical, with levels in natural order.
            The signal and responses are floats, NaN where missing; ordinal responses are labels.
        roles: Which columns of `readings` are control factors, noise factors, and so on.
        responses: The columns of `readings` that hold responses.
        units: The unit in the header of each column that has one.
        inferred: Sentences on the roles that were inferred and the columns that were ignored.
        warnings: Sentences on missing readings, rows left out, and what had to be assumed.
        plan: What `write_run_sheet` stored; empty for any other sheet.
        reading_columns: The columns that were stacked into one response, in the wide layout.
        origin: Where each reading stands in the sheet.
        covariates: The columns that were measured but not controlled.
        interactions: The pairs of factors for which the sheet has a column.
        summaries: The means, spreads and S/N ratios that the sheet gives. See also `basis`.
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
    interactions: tuple[tuple[str, str], ...] = ()
    summaries: SheetSummaries | None = field(default=None, repr=False)

    def basis(self, response: str) -> Basis:
        """Whether a response's readings were measured, or stand in for a mean and a spread."""
        spread = self.summaries.spreads.get(response) if self.summaries else None
        return spread.basis if spread else Basis.READINGS


def read_results(
    path: str | Path,
    *,
    columns: Columns = NO_COLUMNS,
    options: SheetOptions = NO_OPTIONS,
    ordinal: bool = False,
    covariates: Sequence[str] | None = None,
) -> Results:
    """Read results in the long or the wide layout.

    Args:
        path: A CSV file or a workbook.
        columns: The roles that you state. The others are inferred.
        options: Where the table is, and how its cells are read.
        ordinal: The readings are labels of categories, and not numbers.
        covariates: The columns that were measured but not controlled.

    Returns:
        The readings, one per row, with the role of each column.

    Raises:
        StudyError: The sheet is unusable or ambiguous. The message names the cell and the remedy.

    Example:
        >>> runs = pd.DataFrame({"heat": [160, 180], "y1": [3.1, 4.2], "y2": [3.3, 4.0]})
        >>> runs.to_csv("glue.csv", index=False)
        >>> results = read_results("glue.csv", columns=Columns(control=("heat",)))
        >>> results.roles.control, len(results.readings)
        (('heat',), 4)
    """
    table, notes = table_of_results(path, options, ordinal=ordinal)
    return _results_of(table, notes, columns, covariates, ordinal=ordinal)


def table_of_results(
    path: str | Path, options: SheetOptions, *, ordinal: bool
) -> tuple[SheetTable, list[str]]:
    """The columns to which roles are given, and sentences on how they were found."""
    table, notes = read_runs(path, options)
    if not table.row_count:
        raise no_results(table)
    if not table.layout.header:
        table.warn("there is no header, so the columns are named by their letters.")
    if options.design is not None:
        table, more = with_design(table, options.design)
        notes += more
    if not ordinal:
        table = split_means_and_spreads(table)
    return table, notes


def _results_of(
    table: SheetTable,
    notes: list[str],
    columns: Columns,
    covariates: Sequence[str] | None,
    *,
    ordinal: bool,
) -> Results:
    warnings = list(table.warnings)
    assignment = RoleAssignment(table, named_statistics(table), inferred=list(notes))
    try:
        results, odd = _read(assignment, columns, covariates, ordinal=ordinal)
    except StudyError as error:
        guesses = {c: "factor?" for c in table.columns if shape_of(c) in LEVEL_SHAPES}
        raise error.reworded(error.message, preview=assignment.preview(guesses)) from None
    if odd is None or (odd.is_foreign and table.options.keep_levels):
        return results
    warning = Message(f"{table.source}: ", odd.message)
    if not odd.is_foreign:
        return replace(results, warnings=(*results.warnings, warning))
    rest = replace(table.without_rows(odd.rows), warnings=[*warnings, warning])
    return _results_of(rest, notes, columns, covariates, ordinal=ordinal)


def _read(
    assignment: RoleAssignment, columns: Columns, covariates: Sequence[str] | None, *, ordinal: bool
) -> tuple[Results, OffArray | None]:
    table = assignment.table
    embedded = read_embedded_plan(table.grid)
    assign(assignment, columns, embedded)
    assign_covariates(assignment, covariates, embedded)
    are_named = bool(assignment.measured) and columns.mean is None
    infer_roles(assignment, ordinal=ordinal)
    if not ordinal:
        pair_spreads(assignment, columns, inferred=not are_named)

    known_names = _planned_names(table, embedded) if embedded else {}
    known_names = summary_names(assignment) | known_names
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
    _note_rows_not_run(assignment)
    ratios = stored_ratios(assignment)
    _note_ratios_of_means(assignment, ratios)
    _note_ignored_columns(assignment, embedded)
    if embedded and embedded.rows != table.row_count:
        table.warnings.append(
            f"{table.source} was planned with {embedded.rows:,} rows, and has {table.row_count:,}."
        )
    columns_of = {builder.names[column]: [column] for column in assignment.measured}
    if assignment.roles["readings"]:
        columns_of = {responses[0]: assignment.measured}
    first_columns = {name: columns_of[name][0] for name in responses}
    summaries = _summaries(assignment, readings, first_columns, columns, ratios)
    results = Results(
        readings=readings,
        roles=roles,
        responses=responses,
        units={name: unit for name, unit in builder.units.items() if unit and name in readings},
        inferred=tuple(assignment.inferred),
        warnings=tuple(dict.fromkeys(table.warnings)),
        plan=plan,
        reading_columns=tuple(column.name for column in assignment.roles["readings"]),
        origin=Origin(table, columns_of, assignment.preview()),
        interactions=tuple(
            (builder.names[a], builder.names[b]) for a, b in assignment.interactions
        ),
        covariates=add_covariates(assignment, readings),
    )
    odd = off_array({column: builder.levels[column] for column in assignment.roles["control"]})
    # A plan of our own may have further runs on purpose.
    if odd and embedded and odd.column is None:
        odd = None
    return with_summaries(results, summaries), odd


def _summaries(
    assignment: RoleAssignment,
    rows: pd.DataFrame,
    responses: Mapping[str, SheetColumn],
    given: Columns,
    ratios: Mapping[SheetColumn, list[SheetColumn]],
) -> SheetSummaries:
    spreads, own_ratios, means = {}, {}, set()
    for name, column in responses.items():
        own_ratios[name] = ratios[column]
        if column in assignment.summaries:
            spreads[name] = read_spread(assignment, column, given)
        if assignment.holds(column, StatisticKind.MEAN):
            # Means that the user calls a response are taken as readings.
            if given.responses and column not in assignment.summaries:
                own_ratios[name] = []
            else:
                means.add(name)
    return SheetSummaries(rows, spreads, own_ratios, frozenset(means))


def with_summaries(results: Results, summaries: SheetSummaries) -> Results:
    """The results with these rows, and with stand-ins for each mean that has a spread."""
    readings, rows = summaries.with_stand_ins() if summaries.spreads else (summaries.rows, None)
    origin = results.origin and replace(results.origin, rows=rows)
    return replace(results, readings=readings, origin=origin, summaries=summaries)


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


def _note_rows_not_run(assignment: RoleAssignment) -> None:
    empty = [(column.kinds == EMPTY)[column.codes] for column in assignment.measured]
    rows = assignment.table.layout.data[np.all(empty, axis=0)] + 1
    if len(rows) > 1:
        assignment.note(
            f"Rows {listing(rows.tolist(), most=MAX_LISTED)} have no readings, as if they were not "
            "run yet. The others are analysed."
        )


def _note_ratios_of_means(
    assignment: RoleAssignment, ratios: Mapping[SheetColumn, list[SheetColumn]]
) -> None:
    """Whether such ratios are analysed depends on the goal, so they are not called ignored."""
    for column, own in ratios.items():
        if own and assignment.holds(column, StatisticKind.MEAN):
            assignment.note(f"Taken as S/N ratios beside {column.name}: {list_names(own)}.")
            assignment.explained.update(dict.fromkeys(own, "S/N"))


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
    first = assignment.table.columns[0]
    if first in ignored and not first.header.written and shape_of(first) is ColumnShape.COUNTER:
        assignment.note("The first column only numbers the rows.")
        ignored.remove(first)
    if ignored:
        assignment.note(f"Ignored columns: {list_names(ignored).removesuffix('.')}.")
    repeats = [column.name for column in ignored if words.REPEAT.fullmatch(column.words)]
    if repeats and not assignment.roles["replicate"]:
        assignment.note(
            f"If {repeats[0]} numbers true replicates of the array, give ",
            Option("replicate", repeats[0]),
            ".",
        )
