"""Values, settings and lists as they appear in sentences."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

STATISTIC_WORDS = {
    "sn": "S/N",
    "mean": "mean",
    "sd": "standard deviation",
    "ln_sd": "ln s",
    "slope": "slope",
    "sensitivity": "sensitivity",
    "grade": "mean grade",
    "readings": "single readings",
}


def listing(items: Iterable[object], *, most: int = 8, separator: str = ", ") -> str:
    """`A, B and C`, or the first `most` items and how many more there are.

    Args:
        separator: Give "; " for items that hold commas themselves.
    """
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts = [*texts[:most], f"{len(texts) - most:,} more"]
    if len(texts) < 2:
        return "".join(texts)
    last_separator = " and " if separator == ", " else f"{separator}and "
    return separator.join(texts[:-1]) + last_separator + texts[-1]


def counted(count: int, noun: str) -> str:
    """`1 run` or `2 runs`."""
    return f"{count:,} {plural(noun, count)}"


def named(noun: str, items: Sequence[object], *, most: int = 8) -> str:
    """`row 6` or `rows 6 and 7`."""
    return f"{plural(noun, len(items))} {listing(items, most=most)}"


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def value_text(value: Any) -> str:
    """A value as a study file would hold it, with a computed number cut to six digits."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    # Other subclasses of float are levels, which print as the user wrote them.
    if type(value) in (float, np.float64):
        return f"{value:.6g}"
    return str(value)


def setting_text(setting: Mapping[str, Any], text_of: Callable[[Any], str] = str) -> str:
    """A setting on one line: `A = 1, B = high`."""
    return ", ".join(f"{name} = {text_of(value)}" for name, value in setting.items())


def duration_text(seconds: float) -> str:
    """A time in whole days, hours, minutes or seconds."""
    for name, length in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * length:  # So that rounding to whole units is out by a quarter at most.
            return f"{seconds / length:,.0f} {name}"
    return f"{seconds:.0f} seconds"
