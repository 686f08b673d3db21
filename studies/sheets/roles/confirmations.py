"""Readings taken to confirm an experiment that has already been read."""

import re
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from robustline.doe.wording import listing
from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import fold
from robustline.studies.sheets.options import NO_OPTIONS, SheetOptions
from robustline.studies.sheets.roles.assignment import RoleAssignment, each, names
from robustline.studies.sheets.roles.readings import ReadingsBuilder
from robustline.studies.sheets.roles.responses import no_results
from robustline.studies.sheets.roles.results import Results
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.table import SheetTable, read_table


def read_confirmation(
    path: str | Path, *, like: Results, options: SheetOptions = NO_OPTIONS
) -> pd.DataFrame:
    """One reading a row, with the column names, levels and labels of `like`.

    The sheet needs at least one of the responses. Factors may be left out or be constant.
    """
    table = read_table(path, options)
    if not table.row_count:
        raise no_results(table.source)
    assignment, known = _assign(table, like)
    _check_units(assignment, known, like)
    factors = (*like.roles.control, *like.roles.blocks)
    planned = {name: list(like.readings[name].cat.categories) for name in factors}
    labelled = [name for name in like.responses if like.readings[name].dtype != float]
    ordinal = [c for c in assignment.measured if known.get(c, like.responses[0]) in labelled]
    reader = ReadingsBuilder(assignment, known, planned, ordinal)
    frame, _, found = (
        reader.wide(like.responses[0]) if assignment.roles["readings"] else reader.long()
    )
    for name in set(found) & set(labelled):
        spelling = {fold(str(label)): label for label in like.readings[name].dropna().unique()}
        frame[name] = [spelling.get(fold(str(label)), label) for label in frame[name]]
    return frame[[name for name in frame.columns if name in like.readings]]


def _assign(table: SheetTable, like: Results) -> tuple[RoleAssignment, dict[SheetColumn, str]]:
    assignment, known = RoleAssignment(table), dict[SheetColumn, str]()
    for role, own in (asdict(like.roles) | {"responses": like.responses}).items():
        for name in each(own):
            found = table.matching(name)
            if len(found) == 1 and found[0] not in known:
                assignment.roles[role] += found
                known[found[0]] = name
    if not assignment.measured and len(like.responses) == 1:
        stems = {_stem(name) for name in (*like.responses, *like.reading_columns)}
        assignment.roles["readings"] += [c for c in assignment.free if _stem(c.name) in stems]
    if not assignment.measured:
        raise StudyError(
            f"{table.source} has no column of confirmation readings. Head them as in the "
            f"experiment: {listing(like.reading_columns or like.responses, most=20)}. "
            f"The columns are: {names(table.columns)}."
        )
    return assignment, known


def _stem(name: str) -> tuple[str, ...]:
    """The same for `y`, `y1` and `y5`, for a confirmation may take more readings."""
    return tuple(re.findall(r"[^\d ]+", words.words(name)))


def _check_units(assignment: RoleAssignment, known: dict[SheetColumn, str], like: Results) -> None:
    for column in assignment.measured:
        unit = like.units.get(known.get(column, like.responses[0]), "")
        if unit and column.header.unit and fold(unit) != fold(column.header.unit):
            raise StudyError(
                f"{assignment.table.source}: {column.name!r} is in {column.header.unit}, but the "
                f"experiment's readings are in {unit}. Convert them."
            )
