"""What commands print, and the status with which they exit."""

import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from robustline.studies.cli.refusals import refusal_lines
from robustline.studies.cli.wording import as_flag
from robustline.studies.errors import EvaluationError, StorageError, StudyError
from robustline.studies.messages import worded

if TYPE_CHECKING:
    from robustline.studies.reports.document import ReportTable
    from robustline.studies.results.design import DesignResult
    from robustline.studies.results.next_runs import NextRunsResult
    from robustline.studies.results.result import Result

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder for the report. [default: NAME-results]"),
]
OptionalOut = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Also write a report into this folder.")
]


def folder_for(name: str, out: Path | None) -> Path:
    """The output folder, checked before any long work."""
    folder = out or Path(f"{name}-results")
    if file := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise StudyError(f"{file} is a file, so the results cannot go there. Choose another --out.")
    return folder


def finish_with_sheet(
    result: "DesignResult | NextRunsResult", folder: Path | None, as_json: bool, sheet: Path | None
) -> None:
    """Like `finish`, after writing the run sheet if one is wanted."""
    unwritten = []
    if sheet:
        try:
            result.write_sheet(sheet)
        except StorageError as error:
            sheet = None
            unwritten.append(str(error))
    finish(result, folder, as_json, unwritten, sheet=sheet)


def finish(
    result: "Result",
    folder: Path | None,
    as_json: bool,
    unwritten: Sequence[str] = (),
    **written: Path | None,
) -> None:
    """Save the report, print the result and its warnings, and exit with 1 if it is incomplete.

    Args:
        unwritten: Complaints about files. They hold back no result, but make the status 1.
    """
    from robustline.studies.reports.folder import StaleFilesError, write_report

    report = result.report().worded(as_flag)
    try:
        page = write_report(report, folder, result.source.inputs) if folder else None
    except StaleFilesError as error:
        page, unwritten = error.page, [*unwritten, str(error)]
    paths = {"report": page, **written}
    if as_json:
        document = result.to_json(as_flag)
        files = {key: str(path) if path else None for key, path in paths.items()}
        print_json(document | files | {"warnings": [*document["warnings"], *unwritten]})
    else:
        from rich.console import Console

        from robustline.studies.reports.terminal import show

        show(report, Console())
    for warning in result.all_warnings():
        say(f"Warning: {worded(warning, as_flag)}")
    if not as_json and any(paths.values()):
        typer.echo("".join(f"\n{key.title()}: {path}" for key, path in paths.items() if path))
    for complaint in unwritten:
        say(f"Error: {complaint}")
    if unwritten or not result.complete:
        raise typer.Exit(1)


def print_json(document: Mapping[str, Any]) -> None:
    typer.echo(json.dumps({**document, "warnings": document.get("warnings", [])}, allow_nan=False))


def print_table(table: "ReportTable") -> None:
    from rich.console import Console

    from robustline.studies.reports.terminal import show_table

    show_table(table, Console(), most=len(table.frame))


def say(text: str) -> None:
    """A line on standard error."""
    from robustline.studies.reports.digits import printable

    typer.echo(printable(text), err=True)


@contextmanager
def exit_status(arguments: Sequence[str] = ()) -> Iterator[None]:
    """Turn what is not a fault of ours into a message and a status, with no traceback."""
    try:
        yield
    except (EvaluationError, OSError, MemoryError) as error:
        say(f"Error: {str(error) or 'There is not enough memory. Make the problem smaller.'}")
        sys.exit(1)
    except ValueError as error:
        # Each package has its own subclass for bad input, and most are not imported by now.
        if not type(error).__module__.startswith("robustline."):
            raise
        say(f"Error: {error.worded(as_flag) if isinstance(error, StudyError) else error}")
        for line in refusal_lines(error, arguments) if isinstance(error, StudyError) else ():
            say(line)
        sys.exit(2)
