"""The plots and tables of one response of an experiment."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from robustline.doe import Analysis, Effects, factors
from robustline.doe.analysis.effects import OPTIMISTIC
from robustline.doe.analysis.ordinal import CAUTION
from robustline.doe.wording import STATISTIC_WORDS, listing
from robustline.studies.reports.digits import between, numbers
from robustline.studies.reports.document import Block, Caution, Plot, ReportTable, Text
from robustline.studies.reports.pages.statistics import label, unit
from robustline.studies.reports.plots import effects as plots
from robustline.studies.sheets.table.headers import unused

_MOST_PANELS = 12
_MOST_DAMPINGS = 6
# A response table names the levels in its headings, and a terminal has 80 columns.
_MOST_NAMED_LEVELS = 6
_MOST_FACTORS_ACROSS = 7
_ROUNDING = 1e-6  # A smaller percentage of the variation is no effect at all.
_LACK_OF_FIT = (
    "A model gave these readings, exactly or on common random numbers. The ANOVA's error is "
    "therefore lack of fit, such as interactions that were left out, and not noise."
)
_ANOVA = {
    "source": "Source",
    "ss": "SS",
    "ms": "MS",
    "f": "F",
    "f_critical": "F crit.",
    "percent": "% of SS",
    "pure_ss": "Pure SS",
    "percent_pure": "% pure",
}


def statistic_blocks(
    analysis: Analysis, statistic: str, *, plotted: bool, modelled: bool
) -> Iterator[Block]:
    """The main-effect plot, the response table and the ANOVA of one statistic."""
    table, name = analysis.tables[statistic], f"{analysis.response.name}-{statistic}"
    about, main = (
        f"{STATISTIC_WORDS[statistic]} of {analysis.response.title}",
        table is analysis.main,
    )
    axis = label(analysis, statistic)
    kind = "Level means" if table.orthogonal else "Least-squares level means"
    if plotted:
        caption = f"Main effects: {about}. Rings mark the textbook's best levels."
        draw = partial(plots.main_effects, table, axis, analysis.recommended.setting)
        yield Plot(f"{name}-effects", caption, draw)
    cells = [means.T for means in table.cell_means.values() if means.notna().all(axis=None)]
    if cells and plotted:
        caption = f"Interactions: {about}. Lines that are not parallel show an interaction."
        draw = partial(plots.interactions, cells[:_MOST_PANELS], axis)
        yield Plot(f"{name}-interactions", caption, draw)
    yield from _response_tables(
        table, name, f"{kind}: {about}", unit(analysis, statistic), axis, main=main
    )
    if table.cell_means:
        yield ReportTable(f"{name}-cells", f"Cell means: {about}", _cells(table), {"value": axis})
    pooled = f", with {listing(table.pooled)} pooled into the error" if table.pooled else ""
    yield _anova(f"{name}-anova", f"ANOVA: {about}{pooled}", table.anova, main=main)
    if main and table.anova["percent"].notna().any():
        caption = f"Contributions: each source's share of the variation in {about}."
        yield Plot(f"{name}-contributions", caption, partial(plots.contributions, table.anova))
    yield from map(Caution, table.warnings)
    if main and modelled:
        yield Text(_LACK_OF_FIT)
    interacting = {name for pair in table.cell_means for name in pair}
    small = table.anova["source"][:-2][table.anova["pure_ss"][:-2] < 0]
    if weak := listing(term for term in small if term not in interacting):
        yield Text(
            f"A negative pure SS means an effect smaller than the error. You may pool: {weak}."
        )
    if main:
        yield from _diagnostics(table, name, about, axis)


def _diagnostics(table: Effects, name: str, about: str, axis: str) -> Iterator[Block]:
    if table.anova_pooled is not None:
        caption = f"ANOVA with the weakest half pooled (optimistic): {about}"
        yield _anova(f"{name}-anova-pooled", caption, table.anova_pooled)
        yield Caution(OPTIMISTIC)
    if screening := table.screening:
        test = "Lenth's test" if screening.method == "lenth" else "Test on the mean squares"
        caption = f"{test}, which needs no error term: an effect beyond its margin is active"
        frame = screening.table.drop(columns="quantile")
        headings = {"simultaneous_margin": "simultaneous margin"}
        yield ReportTable(f"{name}-screening", caption, frame, headings)
        caption = "Half-normal plot. Real effects rise above the line; active ones are orange."
        yield Plot(f"{name}-half-normal", caption, partial(plots.half_normal, screening))
    if table.fit.error_ss:
        caption = f"Residuals: {about}. A pattern suggests an interaction or an outlier."
        yield Plot(f"{name}-residuals", caption, partial(plots.residuals, table.residuals, axis))


def _anova(name: str, caption: str, frame: pd.DataFrame, *, main: bool = False) -> ReportTable:
    return ReportTable(name, caption, frame.dropna(axis="columns", how="all"), _ANOVA, main=main)


def _response_tables(
    table: Effects, name: str, caption: str, units: str, axis: str, *, main: bool
) -> Iterator[Block]:
    """The level means with levels down and factors across, and the same with one row per level."""
    means = table.level_means
    depth = max(map(len, means.values()))
    compact = depth <= _MOST_NAMED_LEVELS
    in_terminal = compact and len(means) <= _MOST_FACTORS_ACROSS
    first = unused("level", set(means))
    labels = [*map(str, range(1, depth + 1)), "delta", "rank"]
    values: dict[str, list[Any]] = {first: labels}
    texts = {first: labels}
    every = numbers([*pd.concat(means.values()).tolist(), *table.delta.values()])
    digits = iter(every)
    deltas = dict(zip(means, every[-len(means) :], strict=True))
    for factor, own in means.items():
        gap = depth - len(own)
        values[factor] = [*own, *[math.nan] * gap, table.delta[factor], table.rank[factor]]
        rank = "" if math.isnan(table.rank[factor]) else f"{table.rank[factor]:g}"
        texts[factor] = [*islice(digits, len(own)), *[""] * gap, deltas[factor], rank]
    headings = {
        factor: f"{factor} ({', '.join(map(str, own.index))})" for factor, own in means.items()
    }
    title = f"Response table. {caption}" + (f", in {units}" if units else "")
    yield ReportTable(
        f"{name}-response-table",
        title,
        pd.DataFrame(values),
        headings,
        main=main and in_terminal,
        shown=compact,
        text=pd.DataFrame(texts),
    )
    yield ReportTable(
        f"{name}-levels",
        caption,
        _levels(table),
        {"value": axis},
        main=main and not in_terminal,
        shown=not compact,
    )


def _levels(table: Effects) -> pd.DataFrame:
    rows = [
        (
            name,
            str(level),
            mean,
            *((table.delta[name], table.rank[name]) if not place else (None, None)),
        )
        for name, means in table.level_means.items()
        for place, (level, mean) in enumerate(means.items())
    ]
    return pd.DataFrame(rows, columns=["factor", "level", "value", "delta", "rank"])


def _cells(table: Effects) -> pd.DataFrame:
    rows = [
        (factors.label(pair), str(first), str(second), mean)
        for pair, means in table.cell_means.items()
        for first, row in means.iterrows()
        for second, mean in row.items()
    ]
    return pd.DataFrame(rows, columns=["interaction", "first level", "second level", "value"])


def accumulation_blocks(analysis: Analysis) -> Iterator[Block]:
    """The accumulation ANOVA and the share of each category, for an ordinal response."""
    if found := analysis.accumulation:
        name = analysis.response.name
        shares = pd.concat(found.shares, names=["factor", "level"]).rename(columns=str)
        frame = shares.rename(index=str).reset_index(allow_duplicates=True)
        yield ReportTable(f"{name}-shares", "Share of each category, best first", frame, main=True)
        yield _anova(f"{name}-accumulation", "Accumulation analysis", found.anova, main=True)
        yield Caution(CAUTION)


def noise_blocks(analysis: Analysis) -> Iterator[Block]:
    """Which factor damps which noise, and whether spread follows the mean."""
    name, title, dampings = analysis.response.name, analysis.response.title, analysis.dampings
    if strong := [damping for damping in dampings[:_MOST_DAMPINGS] if damping.percent > _ROUNDING]:
        # A large interaction may only turn the noise's effect round, and damp nothing.
        first = max(strong, key=lambda damping: damping.swing.max() - damping.swing.min())
        least, most = numbers([first.swing.min(), first.swing.max()])
        yield Text(
            f"{first.control} reduces the effect of noise most: {first.noise} moves {title} by "
            f"{least} at {first.control} = {first.calmest}, and by up to {most} at other levels. "
            "This is not tested against chance."
        )
        caption = "Control × noise. A level with a flatter line is less sensitive to that noise."
        tables = [damping.deviations for damping in strong]
        yield Plot(f"{name}-damping", caption, partial(plots.interactions, tables, "deviation"))
        frame = pd.DataFrame(
            [
                (d.control, d.noise, str(d.calmest), d.swing.min(), d.swing.max(), d.percent)
                for d in dampings
            ],
            columns=["control", "noise", "calmest level", "least swing", "most swing", "percent"],
        )
        headings = {"percent": "% of variation within runs"}
        yield ReportTable(
            f"{name}-damping", "How far each noise moves the response", frame, headings
        )
    if spread := analysis.spread:
        yield Text(
            f"From run to run, the standard deviation grows with the mean to the power "
            f"{spread.power:z.2f} (95%: {between(spread.interval)}). Goal 'nominal' suits a power "
            "of 1, and 'nominal-variance' a power of 0."
        )
        if analysis.response.rule.adjusts:
            draw = partial(plots.spread, analysis.runs.statistics, spread.power)
            yield Plot(f"{name}-spread", "Spread against the mean, run by run", draw)
