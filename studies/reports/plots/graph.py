"""The linear graph of a plan."""

from typing import TYPE_CHECKING

import numpy as np

from robustline.doe.planning import Plan
from robustline.studies.reports.plots.canvas import BLUE, ORANGE, WIDTH, new_figure, place, wrapped

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def linear_graph(plan: Plan) -> "Figure":
    """Factors as points and interactions as lines, each with the columns that it takes."""
    linked = [name for pair in plan.interactions for name in pair]
    names = list(dict.fromkeys([*linked, *(factor.name for factor in plan.factors)]))
    height = min(2.4 + 0.13 * len(names), 7.0)
    figure = new_figure(height)
    axes = place(figure, 0, 0, WIDTH, height)
    axes.set(xlim=(-WIDTH / 2, WIDTH / 2), ylim=(-height / 2, height / 2))
    axes.set_axis_off()
    # Two arcs, left and right, with even steps in height, so that no two names can overlap.
    side = np.where(np.arange(len(names)) < len(names) / 2, -1, 1)
    y = np.concatenate([s * np.linspace(-1, 1, (side == s).sum() + 2)[1:-1] for s in (-1, 1)])
    x = side * 1.5 * np.sqrt(1 - y**2)
    points = dict(zip(names, np.column_stack([x, y * height / 2]), strict=True))
    for pair in plan.interactions:
        start, end = points[pair[0]], points[pair[1]]
        axes.plot(*np.column_stack([start, end]), color=ORANGE, marker="", linewidth=1)
        if columns := plan.interaction_columns.get(pair):
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            across, up = 0.62 * start + 0.38 * end  # Diagonals cross at their middles.
            axes.text(across, up, _spell(columns), color=ORANGE, ha="center", va="center", bbox=box)
    axes.scatter(x, y * height / 2, color=BLUE, s=50, zorder=3)
    for (name, (across, up)), way in zip(points.items(), side, strict=True):
        columns = plan.columns.get(name, ())
        text = wrapped(name, 18, 1) + (f" ({_spell(columns)})" if columns else "")
        axes.text(across + 0.12 * way, up, text, ha="left" if way > 0 else "right", va="center")
    return figure


def _spell(columns: tuple[int, ...]) -> str:
    return ", ".join(map(str, columns))
