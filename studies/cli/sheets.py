"""The commands that take a sheet."""

from pathlib import Path
from typing import Annotated, Any

import typer

import robustline.studies as api
from robustline.studies.cli.analysis_flags import taking_analysis_flags
from robustline.studies.cli.output import (
    AsJson,
    OptionalOut,
    Out,
    finish,
    finish_with_sheet,
    folder_for,
)

SheetName = Annotated[
    str, typer.Argument(metavar="SHEET", help="A .csv, .xlsx, .xls or .ods file.")
]


@taking_analysis_flags
def analyze(
    source: SheetName, arguments: dict[str, Any], out: Out = None, as_json: AsJson = False
) -> None:
    """Analyse results measured elsewhere, and report.

    Roles that are not given are inferred where that is safe. A run sheet needs no flags.
    """
    folder = folder_for(Path(source).stem, out)
    finish(api.analyze(source, **arguments), folder, as_json)


@taking_analysis_flags
def next_runs(
    source: SheetName,
    arguments: dict[str, Any],
    runs: Annotated[int, typer.Option(metavar="N", help="How many runs to choose.")] = 4,
    sheet: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the old readings and the new, empty rows."),
    ] = None,
    out: OptionalOut = None,
    as_json: AsJson = False,
) -> None:
    """Say which runs to make next, and why.

    It takes the flags of analyze. The sheet that it reads is never changed.
    """
    folder = folder_for(Path(source).stem, out) if out else None
    result = api.next_runs(source, runs=runs, **arguments)
    finish_with_sheet(result, folder, as_json, sheet)
