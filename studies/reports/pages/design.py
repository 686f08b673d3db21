"""The report of `design`."""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd

from robustline.doe.factors import label
from robustline.doe.planning import Design, Plan
from robustline.doe.planning.precision import POWER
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
    Text,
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
        *_precision_facts(result),
        ("Aliases", _alias_summary(inner)),
        ("Next", _next_step(result)),
    ]
    summary: list[Block] = [Facts(facts, lead=True), *map(Caution, result.warnings)]
    summary += map(Text, inner.notes)
    sections = [
        Section("The plan", summary, summary=True),
        Section("Runs", runs),
        Section("What the plan can detect", [*_detection(result)]),
        Section("Columns and aliases" if inner.columns else "Aliases", [*_columns(inner)]),
        record(result.source),
    ]
    return Report(result.source.title, [section for section in sections if section.blocks])


def _precision_facts(result: DesignResult) -> Iterator[tuple[str, str]]:
    precision, terms = result.precision, result.inner.terms
    if precision is None:
        yield "Detects", "Not computed: the plan is too large."
        return
    if result.error_df:
        alpha = result.study.file.analysis.alpha
        detects = (
            f"A main effect of {_rounded_up(precision.detectable_effect)} standard deviations or "
            f"more, with a chance of at least {POWER:.0%} in a test at the {100 * alpha:g}% level."
        )
    else:
        detects = (
            "Nothing by itself: it ranks the effects, but cannot test them. If you know "
            "the standard deviation from earlier work, a main effect must be "
            f"{_rounded_up(precision.detectable_if_sd_known)} times as large to be detected."
        )
    yield "Detects", detects
    if terms:
        scale = "A balanced orthogonal array has 100%."
        if any(map(terms.has_square, terms.factors)):
            scale = "With squares no plan comes near 100%, so compare plans for the same terms."
        elif result.study.file.design.center_points:
            scale += " Centre points lower it, because they check the terms and add little to them."
        yield "Efficiency", f"D-efficiency {precision.efficiency:.1%}. {scale}"


def _rounded_up(size: float) -> str:
    """Rounding down would promise more than the plan gives."""
    if math.isinf(size):
        return "thousands of"
    decimals = max(0, 1 - math.floor(math.log10(size)))
    return f"{math.ceil(size * 10**decimals) / 10**decimals:.{decimals}f}"


def _detection(result: DesignResult) -> Iterator[Block]:
    if result.precision is None:
        return
    yield Text(
        "An effect is the highest minus the lowest value that a term adds to the response. Its "
        "unit is the standard deviation of a run's result, such as its mean or S/N ratio, when the "
        "run has a new set-up. A smaller effect may be missed. The figures assume normal "
        "errors, and that the terms below are the only ones. A variance inflation factor (VIF) "
        "of 1 means that a term is not confounded with the others in this table."
    )
    headings = {
        "vif": "VIF",
        "detectable_effect": "detectable effect",
        "detectable_if_sd_known": "if the standard deviation is known",
    }
    caption = f"Effects that are detected with a chance of {POWER:.0%}, in standard deviations"
    frame = result.precision.terms.dropna(axis=1, how="all")
    main = result.inner.terms is not None and len(frame) <= _MOST_ALIASES
    yield ReportTable("terms", caption, frame, headings, main=main)


def _next_step(result: DesignResult) -> str:
    if result.study.file.model:
        return Message("Evaluate it with ", Task("run"), ".")
    start = Message("Take the readings in the order of the run sheet from ", Option("path"))
    return Message(start, ", and give it to ", Task("analyze"), ".")


def _runs(name: str, design: Design, *, main: bool = False) -> ReportTable:
    frame = design.runs.reset_index(drop=True)
    frame.insert(0, "run", frame.index + 1)
    return ReportTable(f"{name}-array", f"The {name} array, in standard order", frame, main=main)


def _alias_summary(plan: Plan) -> str:
    if plan.terms and not plan.terms.omitted:
        return "None: every interaction of two control factors is estimated."
    if plan.aliases.empty:
        return "None listed." if plan.warnings else "No two-factor interaction disturbs any term."
    if plan.terms:
        worst = plan.aliases.nlargest(1, "share").iloc[0]
        return (
            f"{listing(plan.aliases['term'].unique())}: confounded, fully or in part, with "
            "two-factor interactions that the plan assumes to be absent. The largest share is "
            f"{worst['share']:.2f}, of {worst['term']} with {worst['aliased_with']}."
        )
    return (
        f"{listing(plan.aliases['term'].unique())}: confounded with two-factor interactions that "
        "the plan assumes to be absent."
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
    if plan.columns:
        yield Plot("linear-graph", caption, partial(linear_graph, plan))
    if not plan.aliases.empty:
        caption = "Aliases: a share of 1 means that the two are fully confounded"
        headings = {"aliased_with": "aliased with"}
        yield ReportTable(
            "aliases", caption, plan.aliases, headings, main=len(plan.aliases) <= _MOST_ALIASES
        )
