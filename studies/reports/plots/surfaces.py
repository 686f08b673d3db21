"""The figures of equations: contours, the Pareto chart, and the region where limits hold."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from robustline.doe import Level
from robustline.doe.multiresponse import Desirability, limits_plot
from robustline.doe.regression import Equation, contours
from robustline.doe.regression.pareto import StandardisedEffects
from robustline.doe.regression.surface import Plane
from robustline.studies.reports.plots.canvas import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    ORANGE,
    RED,
    WIDTH,
    new_figure,
    place,
    term_rows,
    wrapped,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BARS = 20
_GRID = 121  # Fine enough for the region's round edge to look round.
_HOLDS = "#bfe3cf"
_OUTSIDE = "#eef0f3"
_SHADES = ["#fff7d6", "#b5d8e8", "#5f9bd3"]  # Light enough for black labels, and never grey.
# Green is kept for the region where the limits hold, and orange for the chosen setting.
_LINES = [colour for colour in COLOURS if colour not in (GREEN, ORANGE)]


def pareto(effects: StandardisedEffects) -> "Figure":
    """Each term's size, the largest first, with the limit of significance."""
    sizes = dict(list(effects.sizes.items())[:_MOST_BARS])
    figure, axes = term_rows(sizes, above=0.3)
    colours = [BLUE if size > effects.limit else GREY for size in sizes.values()]
    bars = axes.barh(range(len(sizes)), list(sizes.values()), color=colours, height=0.65)
    axes.bar_label(bars, fmt="{:.1f}", padding=3, bbox={"color": "white", "pad": 0.5})
    axes.axvline(effects.limit, color=RED, linewidth=0.9, linestyle="--", marker="")
    along = axes.get_xaxis_transform()
    axes.text(effects.limit, 1.01, f"{effects.limit:.2f}", transform=along, color=RED, ha="center")
    axes.set(xlabel="standardised effect, |t|")
    axes.margins(x=0.1)
    return figure


def contour_map(
    equation: Equation,
    pair: tuple[str, str],
    held: Mapping[str, Level],
    runs: pd.DataFrame,
    label: str,
) -> "Figure":
    """The equation over two factors, with the runs as dots and the held setting ringed."""
    from matplotlib.colors import LinearSegmentedColormap

    grid, values = contours(equation, *pair, held, _GRID)
    figure, axes = _plane(grid, held)
    shown = np.ma.masked_where(~grid.inside, values)
    if shown.count() and shown.max() > shown.min():
        x, y = np.array(grid.x, float), np.array(grid.y, float)
        shades = LinearSegmentedColormap.from_list("shades", _SHADES)
        filled = axes.contourf(x, y, shown, levels=10, cmap=shades)
        lines = axes.contour(x, y, shown, levels=filled.levels, colors="#1c2430", linewidths=0.5)
        axes.clabel(lines, fontsize="small")
        bar = place(figure, WIDTH - 2.0, 0.15, 0.15, 3.6)
        figure.colorbar(filled, cax=bar, label=wrapped(label, 44, 2))
    dots = runs[list(pair)].drop_duplicates()
    axes.scatter(dots[pair[0]], dots[pair[1]], s=14, color="#1c2430", zorder=3, clip_on=False)
    return figure


def limits_map(
    wishes: Sequence[Desirability], pair: tuple[str, str], held: Mapping[str, Level]
) -> "Figure":
    """Where all the limits hold. Over levels, each cell gives its overall desirability."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    found = limits_plot(wishes, *pair, held, _GRID)
    grid, region = found.plane, wishes[0].predictor.region
    on_levels = len(grid.x) < _GRID or len(grid.y) < _GRID or bool(region.bent)
    figure, axes = _plane(grid, held)
    x, y = _places(grid.x), _places(grid.y)
    keys: list[Line2D | Patch] = [Patch(color=_HOLDS, label="all limits hold")]
    if on_levels:
        from matplotlib.colors import ListedColormap

        states = grid.inside.astype(int) + found.all_hold
        colours = ListedColormap([_OUTSIDE, "white", _HOLDS])
        axes.pcolormesh(x, y, states, cmap=colours, vmin=0, vmax=2, shading="nearest")
        if len(x) < _GRID and len(y) < _GRID:
            for row, column in np.argwhere(grid.inside):
                text = f"{found.overall[row, column]:.2f}"
                point = (x[column], y[row])
                axes.annotate(text, point, (0, 9), textcoords="offset points", ha="center")
    else:
        axes.contourf(x, y, grid.inside, levels=[0.5, 1.5], colors="white")
        axes.contourf(x, y, found.all_hold, levels=[0.5, 1.5], colors=_HOLDS)
        for number, wish in enumerate(wishes):
            colour, values = _LINES[number % len(_LINES)], found.values[wish.name]
            shown = np.ma.masked_where(~grid.inside, values)
            binding = [own for own in wish.limits if wish.ramp(np.array(own)) == 0]
            crossed = [own for own in binding if shown.count() and shown.min() < own < shown.max()]
            if crossed:
                lines = axes.contour(
                    x, y, shown, levels=crossed, colors=colour, linewidths=1.2, linestyles="solid"
                )
                axes.clabel(lines, fmt="%g", fontsize="small")
                text = wrapped(f"{wish.name} {wish.demand}", 22, 3)
                keys.append(Line2D([], [], color=colour, marker="", label=text))
    if not grid.inside.all():
        keys.append(Patch(color=_OUTSIDE, label="outside the region"))
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1.02, 1), fontsize="small")
    return figure


def _places(values: Sequence[Level]) -> np.ndarray:
    """Levels stand at even steps, and a range at its own values."""
    return np.arange(len(values)) if len(values) < _GRID else np.array(values, float)


def _plane(grid: Plane, held: Mapping[str, Level]) -> tuple["Figure", "Axes"]:
    figure = new_figure(4.4)
    axes = place(figure, 0.95, 0.15, WIDTH - 3.15, 3.6)
    axes.set(xlabel=wrapped(grid.names[0], 50, 1), ylabel=wrapped(grid.names[1], 44, 1))
    axes.set_facecolor(_OUTSIDE)
    axes.locator_params(nbins=5)
    chosen = []
    for name, values, axis in zip(
        grid.names, (grid.x, grid.y), (axes.xaxis, axes.yaxis), strict=True
    ):
        if len(values) < _GRID:
            axis.set_ticks(range(len(values)), [wrapped(level, 10, 2) for level in values])
        if name in held and len(values) >= _GRID:
            chosen.append(float(held[name]))
        elif name in held and held[name] in values:
            chosen.append(values.index(held[name]))
    if len(chosen) == len(grid.names):
        ring = {"facecolors": "none", "edgecolors": ORANGE, "linewidths": 2}
        axes.scatter(chosen[0], chosen[1], s=130, zorder=4, clip_on=False, **ring)  # type: ignore[arg-type]
    return figure, axes
