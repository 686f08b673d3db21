"""The look that all figures share, and turning a figure into SVG and PNG."""

import io
import math
import re
import textwrap
import threading
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from robustline.studies.reports.digits import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH = 7.2
FONT_SIZE = 9
CHARACTER = 0.62 * FONT_SIZE / 72
LINE = 1.25 * FONT_SIZE / 72
"""Sizes in inches. Layout is worked out from them, because measuring text is slow."""

BLUE, ORANGE, GREEN, RED, GREY = "#1f5fa8", "#d97a00", "#2a8a5c", "#b3352b", "#8a94a0"
COLOURS = (BLUE, ORANGE, GREEN, RED, "#7a52a1", "#5a6470")
_TERM_LETTERS = 36
_WIDE_FONTS = ("Malgun Gothic", "Apple SD Gothic Neo", "Noto Sans CJK KR", "NanumGothic")
# matplotlib has one set of settings. Two threads that swapped them at once would leave ours in.
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class Picture:
    """A drawn figure. `png` is empty unless it was asked for."""

    svg: str
    png: bytes


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save figures inside this. It leaves the user's own settings as they were."""
    from matplotlib import font_manager, rc_context, rcParamsDefault, rcsetup

    installed = {font.name for font in font_manager.fontManager.ttflist}
    style: Any = {key: value for key, value in rcParamsDefault.items() if key != "backend"} | {
        "font.family": ["DejaVu Sans", *filter(installed.__contains__, _WIDE_FONTS), "sans-serif"],
        "font.size": FONT_SIZE,
        "text.parse_math": False,
        "svg.fonttype": "none",
        "axes.prop_cycle": rcsetup.cycler(color=COLOURS, marker=list("os^Dvx")),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": GREY,
        "axes.titlesize": FONT_SIZE,
        "axes.titley": 1.0,
        "axes.formatter.useoffset": False,
        "legend.frameon": False,
        "lines.markersize": 4.5,
    }
    with _ONE_AT_A_TIME, rc_context(style), _ignoring_missing_glyphs():
        yield


@contextmanager
def _ignoring_missing_glyphs() -> Iterator[None]:
    """The browser draws the SVG's text with its own fonts."""
    # Not `catch_warnings`, which would also undo the filters that other threads set meanwhile.
    ours: Any = ("ignore", re.compile("Glyph .* missing from font"), Warning, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, ours)
    try:
        yield
    finally:
        with suppress(ValueError):
            filters.remove(ours)


def picture(draw: Callable[[], "Figure"], name: str, *, png: bool = False) -> Picture:
    """Draw a figure. The same figure always gives the same bytes."""
    from matplotlib import rc_context

    vector, raster = io.StringIO(), io.BytesIO()
    with styled(), rc_context({"svg.hashsalt": name}):
        figure = draw()
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(vector, format="svg", metadata=nothing)
        if png:
            figure.savefig(raster, format="png", dpi=200, pil_kwargs={"compress_level": 3})
    # Groups are numbered alike in every figure, and ids must be unique in a page.
    return Picture(re.sub(r'<g id="[^"]*"', "<g", vector.getvalue()), raster.getvalue())


def new_figure(height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(WIDTH, height))


def place(figure: "Figure", left: float, top: float, width: float, height: float) -> "Axes":
    """Axes at a position in inches, measured from the top left."""
    full = figure.get_figheight()
    return figure.add_axes((left / WIDTH, 1 - (top + height) / full, width / WIDTH, height / full))


def single(xlabel: str, ylabel: str, height: float = 3.2) -> tuple["Figure", "Axes"]:
    """A figure with one pair of labelled axes."""
    figure = new_figure(height)
    axes = place(figure, 0.95, 0.15, WIDTH - 1.15, height - 0.75)
    axes.set(xlabel=wrapped(xlabel, 80, 2), ylabel=wrapped(ylabel, 36, 2))
    return figure, axes


def panels(count: int, above: int, below: int) -> tuple["Figure", list["Axes"]]:
    """Small axes, up to three a row, with room for lines of text above and below each."""
    columns = panel_columns(count)
    top, height = above * LINE + 0.15, 1.6
    pitch = top + height + below * LINE + 0.2
    figure = new_figure(pitch * math.ceil(count / columns))
    width = WIDTH / columns
    return figure, [
        place(figure, i % columns * width + 0.75, i // columns * pitch + top, width - 0.95, height)
        for i in range(count)
    ]


def panel_columns(count: int) -> int:
    return 2 if count in (1, 2, 4) else 3


def term_rows(terms: Iterable[str], *, above: float) -> tuple["Figure", "Axes"]:
    """A figure with a labelled row for each term, the first at the top."""
    labels = [_term_label(term) for term in terms]
    lines = [label.split("\n") for label in labels]
    left = max((length(line) for own in lines for line in own), default=0) * CHARACTER + 0.3
    height = (0.12 + LINE * max(map(len, lines), default=1)) * len(labels) + 0.1
    figure = new_figure(above + height + 0.55)
    axes = place(figure, left, above, WIDTH - left - 0.3, height)
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    return figure, axes


def _term_label(term: str) -> str:
    """A long interaction gets a line for each of its factors."""
    first, colon, second = term.partition(":")
    if not colon or length(term) <= _TERM_LETTERS:
        return wrapped(term, _TERM_LETTERS, 2)
    return f"{wrapped(first, _TERM_LETTERS, 1)}:\n{wrapped(second, _TERM_LETTERS, 1)}"


def length(text: object) -> int:
    """The width of text in Latin letters; a Korean or Chinese sign takes two."""
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in str(text))


def wrapped(text: object, width: float, lines: int) -> str:
    """Text broken to fit a width in Latin letters, and cut short after some lines."""
    words = " ".join(printable(text).split())
    signs = max(int(width * len(words) / (length(words) or 1)), 2)
    broken = [words] if len(words) <= signs else textwrap.wrap(words.replace("_", "_ "), signs)
    broken = [line.replace("_ ", "_") for line in broken]
    if len(broken) > lines:
        # Keep the end, since long names often differ only there.
        broken = [*broken[: lines - 1], "…" + words[1 - signs :]]
    return "\n".join(broken)
