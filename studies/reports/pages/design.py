"""The report of `design`."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from robustline.doe.factors import label
from robustline.doe.planning import Design, Plan
from robustline.doe.wording import listing
from robustline.studies.messages import Message, Option, Task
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
from robustline.studies.results.design import DesignResult

_MOST_ALIASES = 30  # A longer table would push the plan off the terminal's screen.


def design_page(result: DesignResult) -> Report:
    inner, outer = result.inner, result.outer
    error = f"{result.error_df} degrees of freedom."
    if not result.error_df:
        error = "None: the design is saturated, so there will be no F or p unless you replicate it."
    facts = [("Inner array", f"{inner.name}: {len(inner.runs)} runs")]
    runs = [_runs("inner", inner, main=True)]
    if outer:
        facts.append(("Outer array", f"{outer.name}: {len(outer.runs)} conditions"))
        runs.append(_runs("outer", outer))
    facts += [
        ("Readings", f"{len(result.table):,} of each response"),
        ("Error", error),
        ("Aliases", _alias_summary(inner)),
        ("Next", _next_step(result)),
    ]
    summary: list[Block] = [Facts(facts, lead=True), *map(Caution, result.warnings)]
    sections = [
        Section("The plan", summary, summary=True),
        Section("Runs", runs),
        Section("Columns and aliases", [*_columns(inner)]),
        record(result.source),
    ]
    return Report(result.source.title, sections)


def _next_step(result: DesignResult) -> str:
    if result.study.file.model:
        return Message("Evaluate it with ", Task("run"), ".")
    then = ", take the readings in its order, then analyze it."
    return Message("Write the run sheet with ", Option("path"), then)


def _runs(name: str, design: Design, *, main: bool = False) -> ReportTable:
    frame = design.runs.reset_index(drop=True)
    frame.insert(0, "run", frame.index + 1)
    return ReportTable(f"{name}-array", f"The {name} array, in standard order", frame, main=main)


def _alias_summary(plan: Plan) -> str:
    if plan.aliases.empty:
        return "None listed." if plan.warnings else "No two-factor interaction disturbs any term."
    return (
        f"{listing(plan.aliases['term'].unique())}: confounded with two-factor interactions that "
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
        caption = "Aliases: a share of 1 means that the two are fully confounded"
        headings = {"aliased_with": "aliased with"}
        yield ReportTable(
            "aliases", caption, plan.aliases, headings, main=len(plan.aliases) <= _MOST_ALIASES
        )
