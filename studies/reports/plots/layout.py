"""The layout of a line from top to bottom: its branches, its machines and its buffers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from robustline.studies.reports.plots.canvas import BLUE, FONT_SIZE, GREY, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SQUARES = 4
"""More machines are drawn as one square with their count."""
_SQUARE = 0.13
"""The side of a machine, in inches."""
_TRACK = 0.62
_WIDEST = 1.9
"""In inches. The tracks of more branches move closer together."""
_POINTS_PER_INCH = 72


def tracks(feeds: Sequence[int]) -> list[int]:
    """Each station's track, from 0. A branch keeps its own until it joins one further left.

    Args:
        feeds: For each station but the last, the one that it feeds, from 0.
    """
    found: list[int] = []
    heading_for: dict[int, int] = {}
    for station in range(len(feeds) + 1):
        arriving = [track for track, goal in heading_for.items() if goal == station]
        for track in arriving:
            del heading_for[track]
        free = (track for track in range(len(feeds) + 1) if track not in heading_for)
        found.append(min(arriving) if arriving else next(free))
        if station < len(feeds):
            heading_for[found[-1]] = feeds[station]
    return found


def layout_width(feeds: Sequence[int]) -> float:
    """In inches."""
    return min(_TRACK * (max(tracks(feeds)) + 1), _WIDEST)


def draw_layout(
    axes: "Axes",
    machines: Sequence[int],
    feeds: Sequence[int],
    places: Sequence[float],
    bottleneck: int | None,
    row_height: float,
) -> None:
    """A square per machine in its station's row, and a triangle for a buffer half a row below."""
    track = tracks(feeds)
    track_width = layout_width(feeds) / (max(track) + 1)
    side = min(_SQUARE, 0.45 * row_height, track_width / (_MOST_SQUARES + 0.7))
    size = side * _POINTS_PER_INCH
    for station, consumer in enumerate(feeds):
        across, down = [track[station]] * 2 + [track[consumer]], [station, consumer, consumer]
        axes.plot(across, down, color=GREY, linewidth=1, marker="", zorder=1)
        if places[station]:
            axes.plot(track[station], station + 0.5, "v", ms=0.75 * size, color=BLUE, mfc="white")
    for station, count in enumerate(machines):
        squares = count if count <= _MOST_SQUARES else 1
        step = 1.1 * side / track_width
        across_at = [track[station] + step * (k - (squares - 1) / 2) for k in range(squares)]
        colour = RED if station + 1 == bottleneck else "#3c4654"
        axes.plot(across_at, [station] * squares, "s", ms=0.9 * size, color=colour, mew=0)
        if squares < count:
            axes.text(
                track[station] + 0.6 * step,
                station,
                f"×{count}",
                va="center",
                fontsize=min(FONT_SIZE - 2, 1.6 * size),
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 0},
            )
    axes.set(xlim=(-0.5, max(track) + 0.5), xticks=[])
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
