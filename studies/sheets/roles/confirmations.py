"""Readings taken to confirm an experiment that has already been read."""

import re
from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd

from robustline.doe.wording import listing
from robustline.studies.sheets.formats.cells import fold
from robustline.studies.sheets.formats.opening import read_grids
from robustline.studies.sheets.options import NO_OPTIONS, SheetOptions
from robustline.studies.sheets.roles.assignment import RoleAssignment, as_names, list_names
from robustline.studies.sheets.roles.readings import ReadingsBuilder
from robustline.studies.sheets.roles.responses import no_results
from robustline.studies.sheets.roles.results import Results
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.table import MAX_LISTED, SheetTable, read_table


def read_confirmation(
    path: str | Path, *, like: Results, options: SheetOptions = NO_OPTIONS
) -> pd.DataFrame:
    """One reading per row, with the column names, levels and labels of `like`.

    The sheet needs at least one of the responses. Factors may be left out or be constant.
    """
    options = options.for_another_file()
    unchosen = replace(options, worksheet=None)
    if options.worksheet is not None and len(read_grids(path, unchosen)) == 1:
        options = unchosen  # The worksheet was meant for the experiment's file.
    table = read_table(path, options)
    if not table.row_count:
        raise no_results(table)
    assignment, known_names = _assign_like(table, like)
    # In the wide layout, the columns of readings have no known name: they hold the one response.
    response_of = {
        column: known_names.get(column, like.responses[0]) for column in assignment.measured
    }
    for column, response in response_of.items():
        _check_unit(table, column, like.units.get(response, ""))

    factors = (*like.roles.control, *like.roles.blocks)
    planned = {name: list(like.readings[name].cat.categories) for name in factors}
    ordinal = [name for name in like.responses if like.readings[name].dtype != float]
    ordinal_columns = [column for column, response in response_of.items() if response in ordinal]
    builder = ReadingsBuilder(assignment, known_names, planned, ordinal_columns)
    frame, _, responses = builder.build(like.responses[0])
    for name in set(responses) & set(ordinal):
        spelling = {fold(str(label)): label for label in like.readings[name].dropna().unique()}
        frame[name] = [spelling.get(fold(str(label)), label) for label in frame[name]]
    return frame[[name for name in frame.columns if name in like.readings]]


def _assign_like(table: SheetTable, like: Results) -> tuple[RoleAssignment, dict[SheetColumn, str]]:
    """The roles of the columns, and the names that they have in the experiment."""
    assignment = RoleAssignment(table)
    known_names: dict[SheetColumn, str] = {}
    for role, names in (asdict(like.roles) | {"responses": like.responses}).items():
        for name in as_names(names):
            found = table.matching(name)
            if len(found) == 1 and found[0] not in known_names:
                assignment.roles[role] += found
                known_names[found[0]] = name
    if not assignment.measured and len(like.responses) == 1:
        stems = {_stem(name) for name in (*like.responses, *like.reading_columns)}
        assignment.roles["readings"] += [
            column for column in assignment.unassigned if _stem(column.name) in stems
        ]
    if not assignment.measured:
        expected = listing(like.reading_columns or like.responses, most=MAX_LISTED)
        raise table.source.error(
            f"{table.source} has no column of confirmation readings. Name them as in the "
            f"experiment: {expected}. The columns are: {list_names(table.columns)}."
        )
    return assignment, known_names


def _stem(name: str) -> tuple[str, ...]:
    """The same for `y`, `y1` and `y5`, because a confirmation may take more readings."""
    return tuple(re.findall(r"[^\d ]+", words.words(name)))


def _check_unit(table: SheetTable, column: SheetColumn, expected: str) -> None:
    unit = column.header.unit
    if expected and unit and fold(expected) != fold(unit):
        raise table.error(
            f"{column.name!r} is in {unit}, but the experiment's readings are in {expected}. "
            "Convert them.",
            cell=table.header_cell(column, unit),
        )
