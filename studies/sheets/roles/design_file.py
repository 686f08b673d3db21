"""Results whose factors stand in another file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from robustline.studies.messages import Option
from robustline.studies.sheets.formats.cells import fold
from robustline.studies.sheets.formats.grid import Indices
from robustline.studies.sheets.roles.finding import read_runs
from robustline.studies.sheets.table import words
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.headers import unused
from robustline.studies.sheets.table.table import SheetTable


def with_design(results: SheetTable, path: str | Path) -> tuple[SheetTable, list[str]]:
    """The columns of the design, and then those of the results; and how rows were matched."""
    design, notes = read_runs(path, replace(results.options.for_another_file(), worksheet=None))
    rows, how = _matching_rows(design, results)
    taken = {column.name for column in results.columns}
    columns = []
    for column in design.columns:
        column = replace(column, rows=column.rows[rows])
        same = [own for own in results.columns if own.name == column.name]
        if column.is_blank or (same and _texts(same[0]) == _texts(column)):
            continue
        name = unused(f"design {column.name}", taken) if same else column.name
        columns.append(replace(column, header=replace(column.header, name=name)))
    warnings = [*results.warnings, *design.warnings]
    joined = replace(results, columns=[*columns, *results.columns], warnings=warnings)
    return joined, [*notes, f"The factors are from {design.source}, {how}."]


def _matching_rows(design: SheetTable, results: SheetTable) -> tuple[Indices, str]:
    """For each row of results, its row of the design."""
    planned, made = _run_numbers(design), _run_numbers(results)
    if planned and made and len(set(planned)) == len(planned) and set(made) <= set(planned):
        places = {number: at for at, number in enumerate(planned)}
        return np.array([places[number] for number in made]), "by the numbers of the runs"
    if design.row_count != results.row_count:
        raise results.error(
            f"it has {results.row_count:,} rows of results, but {design.source} (",
            Option("design"),
            f") has {design.row_count:,} runs. Give both files the same rows, or a column 'run' "
            "that numbers the runs.",
        )
    return np.arange(design.row_count), "row by row"


def _run_numbers(table: SheetTable) -> list[str]:
    numbered = (
        c for c in table.columns if c.header.written and words.RUN_NUMBER.fullmatch(c.words)
    )
    return next(map(_texts, numbered), [])


def _texts(column: SheetColumn) -> list[str]:
    return list(map(fold, column.cells))
