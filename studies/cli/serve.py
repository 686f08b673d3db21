"""The command that starts the app."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from robustline.studies.cli.output import print_json
from robustline.studies.cli.repeating import command_for

_FOLDER = "robustline-work"


def serve(
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65_535, help="0 takes a free one.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the link, and do not open it.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help=f"The folder for your work. [default: ~/{_FOLDER}]"),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the link as JSON.")] = False,
) -> None:
    """Open the app in your browser.

    It analyses sheets, plans experiments and searches on lines, on this computer only.
    """
    from robustline.studies.app import server
    from robustline.studies.app.page import Commands

    folder = (out or Path.home() / _FOLDER).resolve()

    def announce(link: str) -> None:
        if as_json:
            print_json({"url": link, "folder": str(folder)})
        else:
            typer.echo(f"robustline is running at {link}")
            typer.echo(f"Your work is kept in {folder}")
            typer.echo("Leave this window open. To stop, press Ctrl+C or close it.")

    # -P keeps the folder from which a launcher starts out of the search for modules.
    serving = [sys.executable, "-P", "-m", "robustline.studies", "serve", "--out", str(folder)]
    commands = Commands(command_for, serving)
    server.serve(folder, port, commands, browser=not no_browser, announce=announce)
