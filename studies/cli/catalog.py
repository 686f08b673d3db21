"""The commands that show what ships with the package."""

from dataclasses import asdict
from importlib import import_module
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from robustline.studies.cli.output import AsJson, print_json, print_table
from robustline.studies.errors import StudyError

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


def reproduce(
    kind: Annotated[
        str | None, typer.Argument(metavar="[KIND]", help="One model's paper. [default: all five]")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Rerun the five papers beside their figures."""
    from robustline.models.errors import suggestion
    from robustline.models.registry import BUILT_IN
    from robustline.studies.cli.progress import activity

    if kind is not None and kind not in BUILT_IN:
        raise StudyError(f"There is no paper for {kind!r}. {suggestion(kind, BUILT_IN)}")
    kinds, papers = [kind] if kind else list(BUILT_IN), {}
    with activity(compiled=True) as shown:
        for done, name in enumerate(kinds):
            shown.advance(done, len(kinds))
            paper = import_module(f"robustline.studies.papers.{name}")
            figures = [asdict(one) | {"verdict": one.verdict} for one in paper.compare()]
            papers[name] = {"title": paper.TITLE, "figures": figures}
    if as_json:
        print_json({"papers": papers})
    else:
        for found in papers.values():
            _print_paper(found["title"], found["figures"])
        _listing("summary", "Summary", [_tally(*paper) for paper in papers.items()], as_json=False)
    if any(one["verdict"] == "unexplained" for p in papers.values() for one in p["figures"]):
        raise typer.Exit(1)


def _tally(kind: str, paper: dict[str, Any]) -> dict[str, Any]:
    verdicts = [one["verdict"] for one in paper["figures"]]
    counts = {word: verdicts.count(word) for word in ("agrees", "paper differs", "unexplained")}
    return {"model": kind, "figures": len(verdicts)} | counts


def _print_paper(title: str, figures: list[dict[str, Any]]) -> None:
    differing = [one for one in figures if one["verdict"] == "paper differs"]
    reasons = list(dict.fromkeys(one["reason"] for one in differing))
    rows = [
        {
            "figure": one["figure"],
            "published": f"{one['published']:.6g}",
            "ours": f"{one['ours']:.6g}",
            "verdict": one["verdict"]
            + (f" [{reasons.index(one['reason']) + 1}]" if one in differing else ""),
        }
        for one in figures
    ]
    _listing("figures", title, rows, as_json=False)
    for number, reason in enumerate(reasons, 1):
        typer.echo(f"[{number}] {reason}")


def _listing(key: str, caption: str, rows: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        return print_json({key: rows})
    import pandas as pd

    from robustline.studies.reports.document import ReportTable

    return print_table(ReportTable(key, caption, pd.DataFrame(rows)))
