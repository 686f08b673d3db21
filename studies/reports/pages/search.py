"""The report of `optimize`."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import pandas as pd

from robustline.doe import Verdict
from robustline.doe.wording import value_text
from robustline.studies.reports.digits import number, plus_minus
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
from robustline.studies.reports.pages.advice import VERDICTS
from robustline.studies.reports.pages.evaluation import bottleneck, measure_blocks
from robustline.studies.reports.pages.record import record
from robustline.studies.reports.plots import search as plots
from robustline.studies.results.search import OptimizeResult

if TYPE_CHECKING:  # Every report imports this module, and most need no search.
    from robustline.optimize import SearchResult

_MOST_PROFILES = 30
_MOST_PERCENT = 99  # Two digits would write a larger one with an exponent.
_HEADINGS = {
    "half_width": "± (95%)",
    "difference_half_width": "± of that",
    "distinct": "differs clearly",
}


def search_page(result: OptimizeResult) -> Report:
    found = result.search
    title = "The best setting" if found.feasible else "No setting meets the constraints"
    if found.best and not found.converged:
        title = "The search has not converged"
    summary: list[Block] = [Facts([*_facts(found)], lead=True), *map(Caution, result.warnings)]
    measures = measure_blocks(
        found.measures,
        found.half_widths,
        found.details,
        result.meanings,
        result.picture,
        result.names,
    )
    sections = [
        Section(title, summary, summary=True),
        Section(
            "The winner" if found.feasible else "The nearest miss", [*_winner(found), *measures]
        ),
        Section("Alternatives", [*_alternatives(found)]),
        Section("The search", [*_course(found)]),
        record(result.source, [("Strategy", found.strategy), ("Method", found.method)]),
    ]
    return Report(result.source.title, [section for section in sections if section.blocks])


def _facts(found: "SearchResult") -> Iterator[tuple[str, str]]:
    if not found.best:
        yield "Result", "No candidate could be evaluated."
        yield "Next", "Correct the causes that are listed below, and search again."
        return
    setting = ", ".join(f"{name} = {value_text(value)}" for name, value in found.best.items())
    yield _setting_heading(found), setting
    yield "Verdict", " ".join([_verdict(found), *found.reasons])
    values = [f"{one.text} = {plus_minus(one.value, one.half_width)}" for one in found.objectives]
    limits = [
        f"{row['constraint']} {'holds' if row['holds'] else 'fails'}, "
        f"at {plus_minus(row['value'], row['half_width'])}"
        for _, row in found.constraints.iterrows()
    ]
    yield "Expect", "; ".join([*values, *limits]) + "."
    gains = found.gains[found.gains["against"] == found.baseline]
    if not gains.empty:
        yield "Gain", "; ".join(_gain(row) for _, row in gains.iterrows()) + "."
    yield from bottleneck(found.details)
    yield "How sure", " ".join(filter(None, [_proof(found), found.confirmation, found.flatness]))
    yield "Search", f"{found.reason} It took {found.evaluations:,} evaluations."
    yield "Next", _next_step(found)


def _setting_heading(found: "SearchResult") -> str:
    if not found.feasible:
        return "Nearest miss"
    if not found.converged:
        return "Best so far"
    is_advised = found.verdict in (Verdict.ADOPT, Verdict.CONFIRM) and not _current_is_better(found)
    return "Set" if is_advised else "Best found"


def _verdict(found: "SearchResult") -> str:
    if not found.converged and found.verdict is Verdict.CONFIRM:
        return "Search further first."
    if found.verdict is Verdict.REJECT:
        return "Reject."
    return VERDICTS[found.verdict]


def _gain(row: "pd.Series[Any]") -> str:
    size = abs(row["gain"])
    if size == 0:
        return f"{row['objective']} is the same as at the {row['against']}"
    parts = [
        f"{row['objective']} is ",
        plus_minus(size, row["half_width"]) if row["half_width"] else number(size),
        f" ({abs(row['percent']):.2g}%)" if abs(row["percent"]) < _MOST_PERCENT else "",
        f" {'better' if row['gain'] > 0 else 'worse'} than at the {row['against']}",
        f", which gives {number(row['value'])}",
        "" if row["distinct"] or not row["half_width"] else ". That is within the noise",
    ]
    return "".join(parts)


def _proof(found: "SearchResult") -> str:
    if not found.feasible:
        return "Every candidate was tried." if found.proven else ""
    if len(found.objectives) > 1:
        return "The front is proven." if found.proven else "The front is not proven."
    return "It is proven to be the best." if found.proven else "It is not proven to be the best."


def _next_step(found: "SearchResult") -> str:
    if not found.converged:
        return "Give more trials or seconds under [search], and search again."
    if not found.feasible:
        return "Widen the ranges under [search.vary], or relax a constraint."
    if found.verdict is Verdict.REJECT:
        return "Keep the current setting."
    if _current_is_better(found):
        return "Keep the current setting, if it is allowed and meets the constraints."
    if len(found.objectives) > 1:
        return "This is one compromise. Pick the point of the Pareto front that suits you."
    if found.verdict is Verdict.CONFIRM and found.failed:
        return "Correct the causes of the failures that are listed below, and search again."
    if found.verdict is Verdict.CONFIRM:
        return "State a finer precision under [search], or try this setting on the real process."
    if found.verdict is not Verdict.ADOPT:
        return "Keep the current setting. To find a smaller gain, state a finer precision."
    if found.flat:
        return "Choose among the nearly equal settings by what is easiest to build."
    first = "Read the warnings, and check" if found.warnings else "Check"
    return f"{first} that the model's inputs match the real process. Then adopt this setting."


def _current_is_better(found: "SearchResult") -> bool:
    gains = found.gains[found.gains["against"] == "current setting"]
    clear = gains[gains["feasible"].astype(bool) & gains["distinct"].astype(bool)]
    return not clear.empty and bool((clear["gain"] < 0).all())


def _winner(found: "SearchResult") -> Iterator[Block]:
    breakdown = found.breakdown[found.breakdown["objective"].duplicated(keep=False)]
    if (breakdown["share"] < 0).any():  # Shares of a difference mean little.
        breakdown = breakdown.drop(columns="share")
    named = [(name, value_text(value)) for name, value in found.constants.items()]
    constants = pd.DataFrame(named, columns=["name", "value"])
    tables = (
        ReportTable("constraints", "Constraints, as confirmed", found.constraints, _HEADINGS),
        ReportTable("breakdown", "What the objective is made of", breakdown, main=True),
        ReportTable("constants", "Constants", constants),
        ReportTable("gains", "The winner against other settings, paired", found.gains, _HEADINGS),
    )
    yield from (table for table in tables if not table.frame.empty)


def _alternatives(found: "SearchResult") -> Iterator[Block]:
    if not found.front.empty:
        for across, up in combinations([objective.text for objective in found.objectives][:3], 2):
            caption = "The Pareto front. A ring marks the compromise."
            yield Plot("pareto", caption, partial(plots.pareto, found.front, across, up))
        yield ReportTable("front", "The Pareto front", found.front, main=True)
    if not found.runners_up.empty:
        yield ReportTable("runners-up", "Runners-up", found.runners_up, _HEADINGS, main=True)
    if not found.profiles.empty:
        profiles = found.profiles
        drawn = profiles[profiles["input"].isin(profiles["input"].unique()[:_MOST_PROFILES])]
        caption = (
            f"How flat the optimum is: the change in {found.objectives[0].text}, from "
            f"{number(found.objective)}, along each input."
        )
        if not drawn["feasible"].all():
            caption += " Crosses break a constraint."
        yield Plot("profiles", caption, partial(plots.profiles, drawn))
        yield ReportTable("profiles", "Along each input", profiles, _HEADINGS, shown=False)


def _course(found: "SearchResult") -> Iterator[Block]:
    yield Text(found.reason)
    if len(found.history) > 1:
        caption = "The best value so far, as each stage of the search saw it."
        yield Plot(
            "progress", caption, partial(plots.progress, found.history, found.objectives[0].text)
        )
        yield ReportTable("progress", "Progress", found.history, shown=False)
    if not found.failures.empty:
        caption = "Candidates that the model refused, or that failed"
        yield ReportTable(
            "failures", caption, found.failures, main=bool(found.failed) or not found.best
        )
