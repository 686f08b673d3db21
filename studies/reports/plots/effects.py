"""Main effects, interactions and the other figures of an experiment."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from robustline.doe import Effects, Level
from robustline.doe.analysis.screening import Screening
from robustline.studies.reports.plots.canvas import (
    BLUE,
    CHARACTER,
    GREY,
    LINE,
    ORANGE,
    WIDTH,
    length,
    new_figure,
    panel_columns,
    panels,
    place,
    single,
    term_rows,
    wrapped,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LEFT = 0.9
_ROW = WIDTH - _LEFT - 0.05
_MOST_LABELS = 8
_MOST_POINTS = 1_000
_MOST_LINES = 6
_MOST_BARS = 20


@dataclass(frozen=True)
class _Panel:
    name: str
    means: "pd.Series[float]"

    @property
    def width(self) -> float:
        """In inches: enough for the levels side by side, and for the name on three lines."""
        level = min(max(map(length, self.means.index)), 11) + 1.5
        letters = max(level * min(len(self.means), _MOST_LABELS), min(length(self.name), 20) + 2, 9)
        return min(letters * CHARACTER, _ROW)


def main_effects(table: Effects, label: str, chosen: Mapping[str, Level]) -> "Figure":
    """Level means, factor by factor on one scale, with the chosen levels ringed."""
    rows = _rows([_Panel(name, means) for name, means in table.level_means.items()])
    stretch = min(_ROW / max(sum(panel.width for panel in row) for row in rows), 2.5)
    height = 2.0 if len(rows) == 1 else 1.5
    pitch = height + 6 * LINE
    figure = new_figure(pitch * len(rows))
    values = [table.grand_mean, *pd.concat(table.level_means.values()).dropna()]
    margin = 0.1 * (float(np.ptp(values)) or abs(values[0]) or 1.0)
    for number, row in enumerate(rows):
        edges = np.cumsum([0, *(panel.width * stretch for panel in row)])
        axes = place(figure, _LEFT, number * pitch + 3 * LINE, edges[-1], height)
        axes.set(xlim=(0, edges[-1]), ylim=(min(values) - margin, max(values) + margin), xticks=[])
        axes.set_ylabel(wrapped(label, height / CHARACTER, 2))
        axes.locator_params("y", nbins=4)
        axes.axhline(table.grand_mean, color=GREY, linewidth=0.7, linestyle="--", marker="")
        axes.vlines(edges[1:], *axes.get_ylim(), color="#d5dae1", linewidth=0.8)
        for panel, left, right in zip(row, edges, edges[1:], strict=False):
            _draw_panel(axes, panel, left, right - left, chosen.get(panel.name))
    return figure


def _rows(every: Sequence[_Panel]) -> list[list[_Panel]]:
    rows: list[list[_Panel]] = [[]]
    for panel in every:
        if rows[-1] and sum(other.width for other in rows[-1]) + panel.width > _ROW:
            rows.append([])
        rows[-1].append(panel)
    return rows


def _draw_panel(axes: "Axes", panel: _Panel, left: float, width: float, best: Level | None) -> None:
    count, along = len(panel.means), axes.get_xaxis_transform()
    xs = left + (np.arange(count) + 0.5) * width / count
    axes.plot(xs, panel.means, color=BLUE, marker="o")
    name = wrapped(panel.name, width / CHARACTER - 1, 2)
    axes.text(left + width / 2, 1.03, name, transform=along, ha="center", va="bottom", color=BLUE)
    step = math.ceil(count / _MOST_LABELS)
    for number, (x, (level, mean)) in enumerate(zip(xs, panel.means.items(), strict=True)):
        if level == best:
            axes.plot(x, mean, marker="o", markersize=10, color=ORANGE, fillstyle="none", mew=1.5)
        if number % step == 0:
            text = wrapped(level, step * width / count / CHARACTER - 1, 2)
            axes.text(x, -0.04, text, transform=along, ha="center", va="top")


def interactions(tables: Sequence[pd.DataFrame], label: str) -> "Figure":
    """For each table, a line for each row across its columns, on one scale."""
    figure, every = panels(len(tables), above=4, below=4)
    letters = (WIDTH / panel_columns(len(tables)) - 0.95) / CHARACTER
    values = np.concatenate([table.to_numpy().ravel() for table in tables])
    margin = 0.08 * (float(np.ptp(values)) or 1.0)
    for axes, table in zip(every, tables, strict=True):
        lines = [axes.plot(row.to_numpy())[0] for _, row in table.head(_MOST_LINES).iterrows()]
        ticks = range(0, table.shape[1], math.ceil(table.shape[1] / 4))
        axes.set_xticks(ticks, [wrapped(table.columns[t], letters / len(ticks), 2) for t in ticks])
        axes.set(
            xlim=(-0.4, table.shape[1] - 0.6), xlabel=wrapped(table.columns.name, letters + 8, 1)
        )
        axes.set(ylim=(values.min() - margin, values.max() + margin), ylabel=wrapped(label, 22, 1))
        axes.locator_params("y", nbins=4)
        across = 2 if max(map(length, table.index)) > 4 else 3
        axes.legend(
            lines,
            [wrapped(level, (letters + 6) / across - 3, 1) for level in table.index[:_MOST_LINES]],
            title=wrapped(table.index.name, letters + 6, 1),
            loc="lower right",
            bbox_to_anchor=(1.08, 0.98),
            ncols=across,
            fontsize="small",
            handlelength=1,
            handletextpad=0.3,
            columnspacing=0.7,
            labelspacing=0.15,
            borderaxespad=0,
        )
    return figure


def contributions(anova: pd.DataFrame) -> "Figure":
    """Each source's share of the total sum of squares, the largest first and the error last."""
    terms = anova[:-2].dropna(subset="percent").nlargest(_MOST_BARS, "percent")
    shown = pd.concat([terms, anova[-2:-1][anova["df"].iloc[-2:-1] > 0]])
    figure, axes = term_rows(shown["source"], above=0.1)
    colours = [BLUE if row < len(terms) else GREY for row in range(len(shown))]
    bars = axes.barh(range(len(shown)), shown["percent"], color=colours, height=0.65)
    axes.bar_label(bars, fmt="{:.1f}%", padding=3)
    axes.set(xlabel="share of the total sum of squares (%)")
    axes.margins(x=0.1)
    return figure


def half_normal(screening: Screening) -> "Figure":
    """Effects against what pure noise would give. Real ones rise above the line."""
    table, lenth = screening.table, screening.method == "lenth"
    figure, axes = single(
        "half-normal quantile" if lenth else "root mean square expected of pure noise",
        "absolute effect" if lenth else "root mean square",
    )
    colours = np.where(table["active"], ORANGE, BLUE)
    axes.scatter(table["quantile"], table["size"], c=colours, s=22, zorder=3)
    weak = table.nsmallest(max(len(table) // 2, 1), "size")
    slope = screening.scale if lenth else weak["size"].sum() / weak["quantile"].sum()
    axes.axline((0, 0), slope=slope, color=GREY, linewidth=0.8, marker="")
    top, labelled = table["size"].max(), np.inf
    for _, row in table.nlargest(max(table["active"].sum(), 5), "size").iterrows():
        if row["size"] < labelled - 0.06 * top:  # A line of text is about that high.
            labelled, name = row["size"], wrapped(row["source"], 40, 1)
            point = (row["quantile"], labelled)
            axes.annotate(name, point, (-5, 2), textcoords="offset points", ha="right")
    axes.set(xlim=(0, None), ylim=(0, 1.12 * top))
    return figure


def residuals(table: pd.DataFrame, label: str) -> "Figure":
    """Residuals against fitted values, and on normal paper."""
    figure, (left, right) = panels(2, above=0, below=3)
    step = math.ceil(len(table) / _MOST_POINTS)
    left.scatter(table["fitted"][::step], table["residual"][::step], s=14, color=BLUE)
    left.axhline(0, color=GREY, linewidth=0.7, marker="")
    left.set(xlabel=wrapped(f"fitted {label}", 36, 1), ylabel="residual")
    scores = ndtri((np.arange(len(table)) + 0.625) / (len(table) + 0.25))
    right.scatter(scores[::step], np.sort(table["residual"])[::step], s=14, color=BLUE)
    right.axline((0, 0), slope=table["residual"].std(), color=GREY, linewidth=0.7, marker="")
    right.set(xlabel="normal score", ylabel="residual")
    for axes in (left, right):
        axes.locator_params(nbins=4)
    return figure


def spread(statistics: pd.DataFrame, power: float) -> "Figure":
    """Each run's ln s against the logarithm of its mean, with the fitted line."""
    figure, axes = single("ln mean", "ln s", height=2.4)
    runs = statistics[["mean", "ln_sd"]].dropna()
    x, y, step = np.log(runs["mean"]), runs["ln_sd"], math.ceil(len(runs) / _MOST_POINTS)
    axes.scatter(x[::step], y[::step], s=14, color=BLUE)
    axes.axline((x.mean(), y.mean()), slope=power, color=GREY, linewidth=0.8, marker="")
    axes.locator_params(nbins=4)
    return figure
