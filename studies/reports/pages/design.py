"""The report of `design`."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from robustline.doe.factors import label
from robustline.doe.planning import Design, Plan
from robustline.doe.wording import listing
from robustline.studies.reports.document import (
    Block,
    Caution,
    Facts,
    Plot,
    Report,
    ReportTable,
    Section,
)
from robustline.studies.reports.pages.record import record
from robustline.studies.reports.plots.graph import linear_graph

if TYPE_CHECKING:
    from robustline.studies.tasks.design import DesignResult


def design_page(result: "DesignResult") -> Report:
    inner, outer = result.inner, result.outer
    error = f"{result.error_df} degrees of freedom."
    if not result.error_df:
        error = "None: the design is saturated, so there will be no F or p unless you replicate it."
    physical = "Write the run sheet with --sheet, take the readings in its order, then analyze it."
    facts = [
        ("Inner array", f"{inner.name}: {len(inner.runs)} runs"),
        *([("Outer array", f"{outer.name}: {len(outer.runs)} conditions")] if outer else []),
        ("Readings", f"{len(result.table):,} of each response"),
        ("Error", error),
        ("Aliases", _alias_summary(inner)),
        ("Next", "Evaluate it with `robustline run`." if result.study.file.model else physical),
    ]
    summary: list[Block] = [Facts(facts, lead=True), *map(Caution, result.warnings)]
    runs = [_runs("inner", inner, main=True), *([_runs("outer", outer)] if outer else [])]
    sections = [
        Section("The plan", summary, summary=True),
        Section("Runs", runs),
        Section("Columns and aliases", [*_columns(inner)]),
        record(result.source),
    ]
    return Report(result.source.title, sections)


def _runs(name: str, design: Design, *, main: bool = False) -> ReportTable:
    frame = design.runs.reset_index(drop=True)
    frame.insert(0, "run", frame.index + 1)
    return ReportTable(f"{name}-array", f"The {name} array, in standard order", frame, main=main)


def _alias_summary(plan: Plan) -> str:
    if plan.aliases.empty:
        return "None listed." if plan.warnings else "No two-factor interaction disturbs any term."
    return (
        f"{listing(plan.aliases['term'].unique())}: mixed up with two-factor interactions that "
        "the plan takes to be absent."
    )


def _columns(plan: Plan) -> Iterator[Block]:
    taken = dict(plan.columns) | {label(p): c for p, c in plan.interaction_columns.items()}
    rows = [
        (term, ", ".join(map(str, columns)) or None, listing(plan.dummy.get(term, ())) or None)
        for term, columns in taken.items()
    ]
    frame = pd.DataFrame(rows, columns=["term", "columns", "repeated level"])
    if plan.array:
        yield ReportTable(
            "columns", "Column assignment", frame.dropna(axis=1, how="all"), main=True
        )
    caption = "Linear graph: factors are points and interactions are lines, with their columns."
    yield Plot("linear-graph", caption, partial(linear_graph, plan))
    if not plan.aliases.empty:
        caption = "Aliases: a share of 1 means that the two cannot be told apart at all"
        headings = {"aliased_with": "aliased with"}
        yield ReportTable("aliases", caption, plan.aliases, headings, main=len(plan.aliases) <= 30)
