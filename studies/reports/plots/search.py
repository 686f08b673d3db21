"""Figures of a search."""

from typing import TYPE_CHECKING

import pandas as pd

from robustline.doe.analysis.coding import are_numbers
from robustline.doe.wording import value_text
from robustline.studies.reports.plots.canvas import BLUE, GREY, ORANGE, panels, single, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def progress(history: pd.DataFrame, objective: str) -> "Figure":
    """The best objective so far, stage by stage."""
    figure, axes = single("evaluations", objective, height=2.8)
    shown = history[history["feasible"]] if history["feasible"].any() else history
    stages = dict(list(shown.groupby("stage", sort=False)))
    lines = [
        axes.step(rows["evaluation"], rows["objective"], where="post", markersize=3)[0]
        for rows in stages.values()
    ]
    axes.locator_params("x", integer=True, nbins=6)
    axes.legend(lines[:6], [wrapped(stage, 40, 1) for stage in stages][:6], fontsize="small")
    return figure


def profiles(table: pd.DataFrame) -> "Figure":
    """The change in the objective along each input, on one scale."""
    inputs = dict(list(table.groupby("input", sort=False)))
    figure, every = panels(len(inputs), above=0, below=4)
    for axes, (name, rows) in zip(every, inputs.items(), strict=True):
        x = rows["value"].tolist()
        if not are_numbers(x):
            labels, x = (
                [wrapped(value_text(value), 24 / len(x), 2) for value in x],
                [*range(len(x))],
            )
            axes.set_xticks(x, labels)
        else:
            axes.locator_params("x", nbins=4, integer=all(value == int(value) for value in x))
        axes.errorbar(x, rows["change"], rows["half_width"], color=BLUE, marker="", linewidth=1)
        _marks(axes, pd.Series(x), rows["change"], rows["feasible"], rows["winner"])
        axes.set(xlabel=wrapped(name, 24, 2))
        axes.locator_params("y", nbins=4)
        if axes is not every[0]:
            axes.sharey(every[0])
    every[0].set_ylabel("change")
    every[0].autoscale(axis="y")
    return figure


def pareto(front: pd.DataFrame, across: str, up: str) -> "Figure":
    """The Pareto front of two objectives, with the compromise ringed."""
    figure, axes = single(across, up, height=3.4)
    errors = front[f"{up} half_width"], front[f"{across} half_width"]
    axes.errorbar(front[across], front[up], *errors, color=GREY, linestyle="", marker="")
    _marks(axes, front[across], front[up], front[up].notna(), front["compromise"])
    return figure


def _marks(
    axes: "Axes",
    x: "pd.Series[float]",
    y: "pd.Series[float]",
    ok: "pd.Series[bool]",
    best: "pd.Series[bool]",
) -> None:
    xs, ys = x.to_numpy(float), y.to_numpy(float)
    feasible, winner = ok.to_numpy(bool), best.to_numpy(bool)
    axes.scatter(xs[feasible], ys[feasible], color=BLUE, s=14, zorder=3)
    axes.scatter(xs[~feasible], ys[~feasible], color=GREY, marker="x", s=22, zorder=3)
    axes.scatter(xs[winner], ys[winner], s=90, facecolors="none", edgecolors=ORANGE, zorder=4)
