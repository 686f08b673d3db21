"""Figures of production lines: how stations spend their time, distributions, and policy costs."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from robustline.models.picture import LinePicture
from robustline.studies.reports.plots.canvas import (
    BLUE,
    CHARACTER,
    GREEN,
    GREY,
    ORANGE,
    RED,
    WIDTH,
    length,
    new_figure,
    place,
    single,
    wrapped,
)
from robustline.studies.reports.plots.layout import draw_layout, layout_width

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# For the shares of time in their usual order: working, blocked, starved, down, and any others.
_SHARE_COLOURS = (GREEN, ORANGE, "#c3cad3", RED, BLUE, GREY)
_MOST_NAMES = 60
_LEGEND_WIDTH = 2.7
"""The inches that the four shares need in one row."""


def line_picture(
    stations: pd.DataFrame, details: Mapping[str, Any], picture: LinePicture
) -> "Figure":
    """Stations from top to bottom with their shares of time, and the stock between them."""
    places, bottleneck = pd.Series(details[picture.places], dtype=float), details.get("bottleneck")
    rows, step = np.arange(len(stations)), math.ceil(len(stations) / _MOST_NAMES)
    names = [wrapped(name, 22, 1) for name in stations["station"]]
    if bottleneck:
        names[bottleneck - 1] += " ►"
    has_layout = picture.machines is not None or picture.feeds is not None
    height = 0.1 + min((0.36 if has_layout else 0.3) * len(rows), 0.16 * _MOST_NAMES)
    left = max(map(length, names)) * CHARACTER + 0.3
    top = 0.55 if has_layout else 0.45
    figure = new_figure(top + height + 0.55)
    stock_width, named = 2.0, None
    if has_layout:
        machines = details[picture.machines] if picture.machines else [1] * len(rows)
        feeds = np.subtract(details[picture.feeds], 1) if picture.feeds else rows[1:]
        stock_width, width = 1.4, layout_width(feeds.tolist())
        named = place(figure, left - 0.15, top, width, height)
        draw_layout(
            named, machines, feeds.tolist(), places.tolist(), bottleneck, height / len(rows)
        )
        named.set_ylim(len(rows) - 0.4, -0.6)
        left += width - 0.05
    shares = place(figure, left, top, WIDTH - left - stock_width - 0.5, height)
    start = np.zeros(len(rows))
    for name, colour in zip(picture.shares, cycle(_SHARE_COLOURS)):
        shares.barh(rows, 100 * stations[name], left=start, color=colour, label=name, height=0.7)
        start += 100 * stations[name].to_numpy()
    shares.set_yticks([])
    (named or shares).set_yticks(rows[::step], names[::step])
    shares.set(xlim=(0, 100), xlabel="share of time (%)")
    stock = place(figure, WIDTH - stock_width - 0.15, top, stock_width, height)
    stock.barh(rows + 0.5, places.reindex(rows), color="#dbe6f3", label="places", height=0.5)
    stock.barh(rows + 0.5, stations[picture.stock], color=BLUE, label="mean stock", height=0.5)
    label = "parts in the buffer after" if has_layout else "parts in the buffer between"
    stock.set(yticks=[], xlabel=label, xlim=(0, None))
    is_narrow = shares.get_position().width * WIDTH < _LEGEND_WIDTH
    for axes, columns in ((shares, 2 if is_narrow else 4), (stock, 1 if has_layout else 2)):
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(-0.03, 1),
            ncols=columns,
            handlelength=0.8,
            columnspacing=0.8,
        )
    return figure


def gain_bars(gains: Sequence[tuple[str, float, float]], label: str) -> "Figure":
    """Changes from top to bottom, each with its gain and half-width."""
    texts, values, widths = zip(*gains, strict=True)
    names = [wrapped(text, 52, 1) for text in texts]
    left, height = max(map(length, names)) * CHARACTER * 0.9 + 0.3, 0.1 + 0.26 * len(gains)
    figure = new_figure(height + 0.65)
    axes = place(figure, left, 0.1, WIDTH - left - 0.25, height)
    axes.barh(range(len(gains)), values, xerr=widths, color=BLUE, height=0.6, capsize=2)
    axes.set_yticks(range(len(gains)), names)
    axes.set(xlabel=label, ylim=(len(gains) - 0.4, -0.6))
    axes.locator_params("x", nbins=5)
    return figure


def distributions(curves: Mapping[str, Sequence[float]], label: str, first: int = 0) -> "Figure":
    """Probabilities of whole numbers that count up from `first`."""
    figure, axes = single(label, "probability", height=2.6)
    lines = [
        axes.plot(first + np.arange(len(p)), p, markersize=3 if len(p) < 60 else 0)[0]
        for p in curves.values()
    ]
    axes.set_ylim(0, None)
    axes.locator_params("x", integer=True)
    if len(curves) > 1:
        axes.legend(lines, [wrapped(name, 24, 1) for name in curves], fontsize="small")
    return figure


def policy_costs(costs: pd.DataFrame, break_even: Sequence[float], label: str) -> "Figure":
    """Each policy's unit cost along the swept input, with the break-even points marked."""
    figure, axes = single(label, "unit cost", height=3.6)
    for policy, rows in costs.groupby("policy", sort=False):
        style = "--" if policy == "Best plan" else "-"
        axes.plot(rows["value"], rows["unit_cost"], linestyle=style, label=policy, markersize=3)
    for value in break_even:
        axes.axvline(value, color=GREY, linewidth=0.7, linestyle=":", marker="")
    axes.legend()
    return figure
