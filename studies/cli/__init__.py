"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import sys
from importlib.metadata import version
from io import TextIOWrapper
from typing import Annotated

import typer

from robustline.studies.cli import catalog, papers, sheets, studies
from robustline.studies.cli.analysis_flags import ListsGoals
from robustline.studies.cli.output import exit_status
from robustline.studies.cli.serve import serve

app = typer.Typer(
    help="Taguchi robust design and policy search. Start with `robustline serve`, the app in the "
    "browser, or with `robustline example`.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(serve)
app.command()(catalog.example)
app.command()(catalog.arrays)
app.command()(studies.design)
app.command()(studies.run)
app.command(cls=ListsGoals)(sheets.analyze)
app.command("next", cls=ListsGoals)(sheets.next_runs)
app.command()(studies.evaluate)
app.command()(studies.optimize)
app.command()(papers.reproduce)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"robustline {version('robustline')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Typer takes the options that come before a command from this signature."""


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and exit with 0 if it is done, 2 for bad input, and 1 otherwise."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows pipe lacks most scripts.
    with exit_status(sys.argv[1:] if arguments is None else arguments):
        app(arguments, prog_name="robustline")
