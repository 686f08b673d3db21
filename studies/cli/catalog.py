"""The commands that show what ships with the package."""

from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from robustline.studies.cli.output import AsJson, print_json, print_table

if TYPE_CHECKING:
    from robustline.doe.arrays import OrthogonalArray

Name = Annotated[str | None, typer.Argument(metavar="[NAME]", show_default=False)]
_MOST_TABLE_COLUMNS = 63


def example(
    name: Name = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the copy goes.")] = Path(),
    as_json: AsJson = False,
) -> None:
    """List the examples, or copy one out to edit."""
    from robustline.studies.bundled import copy_example, examples

    known = examples()
    if name is None:
        rows = [{"name": e.name, "command": e.command, "title": e.title} for e in known.values()]
        return _listing("examples", "Run one as it is: robustline COMMAND NAME", rows, as_json)
    files = copy_example(name, out)
    if as_json:
        return print_json({"name": name, "files": [str(path) for path in files]})
    written = ", ".join(map(str, files))
    return typer.echo(f"Wrote {written}\nTry: robustline {known[name].command} {files[0]}")


def arrays(name: Name = None, as_json: AsJson = False) -> None:
    """List the orthogonal arrays, or print one."""
    from robustline.doe.arrays import standard_array, standard_arrays

    if name is None:
        rows = [
            {"name": a.name, "runs": a.runs, "columns": len(a.levels)} for a in standard_arrays()
        ]
        return _listing("arrays", "Print one with: robustline arrays L18", rows, as_json)
    array = standard_array(name)
    table = _interaction_table(array)
    if as_json:
        pairs = {f"{i}:{j}": columns for (i, j), columns in table.items()}
        return print_json({"name": array.name, "rows": array.rows.tolist(), "interactions": pairs})
    columns = range(1, len(array.levels) + 1)
    runs = [[run, *row] for run, row in enumerate(array.rows.tolist(), 1)]
    _print_grid(array.name, [["run", *columns], *runs])
    if not table:
        return typer.echo("\nNo interaction table is shown: see the plan's aliases instead.")
    cells = [
        [i, *(",".join(map(str, table.get((i, j), ()))) for j in columns[1:])] for i in columns
    ]
    title = "\nThe columns that hold the interaction of two columns"
    return _print_grid(title, [["", *columns[1:]], *cells[:-1]])


def _interaction_table(array: "OrthogonalArray") -> dict[tuple[int, int], tuple[int, ...]]:
    if len(array.levels) > _MOST_TABLE_COLUMNS or not array.has_interaction_table:
        return {}
    pairs = combinations(range(1, len(array.levels) + 1), 2)
    return {pair: array.interaction_columns(*pair) for pair in pairs}


def _print_grid(title: str, rows: list[list[Any]]) -> None:
    """Never wrapped, since an array's rows only make sense whole."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    lines = (" ".join(map(str.rjust, map(str, row), widths)).rstrip() for row in rows)
    typer.echo("\n".join([title, *lines]))


def _listing(key: str, caption: str, rows: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        return print_json({key: rows})
    import pandas as pd

    from robustline.studies.reports.document import ReportTable

    return print_table(ReportTable(key, caption, pd.DataFrame(rows)))
