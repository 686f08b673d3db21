"""The command that reruns the papers."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any

import typer

from robustline.studies.cli.output import AsJson, print_json, print_table
from robustline.studies.errors import StudyError
from robustline.studies.papers import PAPERS

if TYPE_CHECKING:
    from robustline.studies.papers.comparison import Comparison


def reproduce(
    kind: Annotated[
        str | None, typer.Argument(metavar="[KIND]", help="One model's paper. [default: all five]")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Rerun the five papers beside their figures."""
    from robustline.models.errors import suggestion
    from robustline.studies.cli.progress import activity
    from robustline.studies.papers.comparison import UNEXPLAINED

    if kind is not None and kind not in PAPERS:
        raise StudyError(f"There is no paper for {kind!r}. {suggestion(kind, PAPERS)}")
    kinds = [kind] if kind else PAPERS
    titles: dict[str, str] = {}
    figures: dict[str, list[Comparison]] = {}
    with activity(compiled=True) as shown:
        for done, name in enumerate(kinds):
            shown.advance(done, len(kinds))
            paper = import_module(f"robustline.studies.papers.{name}")
            titles[name], figures[name] = paper.TITLE, paper.compare()
    if as_json:
        papers = {
            name: {"title": titles[name], "figures": [one.to_json() for one in figures[name]]}
            for name in kinds
        }
        print_json({"papers": papers})
    else:
        for name in kinds:
            _print_paper(titles[name], figures[name])
        _print_summary(figures)
    if any(one.verdict == UNEXPLAINED for name in kinds for one in figures[name]):
        raise typer.Exit(1)


def _print_paper(title: str, figures: Sequence["Comparison"]) -> None:
    from robustline.studies.papers.comparison import INPUTS_UNKNOWN, PAPER_DIFFERS

    notes: dict[str, int] = {}
    rows = []
    for one in figures:
        verdict = one.verdict
        if verdict in (PAPER_DIFFERS, INPUTS_UNKNOWN):
            number = notes.setdefault(one.reason, len(notes) + 1)
            verdict += f" [{number}]"
        rows.append(
            {
                "figure": one.figure,
                "published": f"{one.published:.6g}",
                "expected": f"{one.expected:.6g}",
                "ours": f"{one.ours:.6g}",
                "verdict": verdict,
            }
        )
    _print_rows(title, rows)
    for reason, number in notes.items():
        typer.echo(f"[{number}] {reason}")


def _print_summary(figures: Mapping[str, Sequence["Comparison"]]) -> None:
    from robustline.studies.papers.comparison import VERDICTS

    rows = []
    for kind, found in figures.items():
        verdicts = [one.verdict for one in found]
        counts = {verdict: verdicts.count(verdict) for verdict in VERDICTS}
        rows.append({"model": kind, "figures": len(found), **counts})
    _print_rows("Summary", rows)


def _print_rows(caption: str, rows: list[dict[str, Any]]) -> None:
    import pandas as pd

    from robustline.studies.reports.document import ReportTable

    print_table(ReportTable("figures", caption, pd.DataFrame(rows)))
