"""Numbers, settings and lists as they appear in sentences."""

from collections.abc import Sequence
from typing import Any

from robustline.models import Setting

_MOST_LISTED = 4


def figure(number: float) -> str:
    """A result, to five significant digits."""
    return f"{number:.5g}"


def value_text(value: Any) -> str:
    """An input's value as a study file would hold it, with long decimals cut short."""
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def setting_text(setting: Setting) -> str:
    """A setting on one line."""
    return ", ".join(f"{name} = {value_text(value)}" for name, value in setting.items())


def listing(items: Sequence[str]) -> str:
    """The first few items, and how many more there are."""
    more = len(items) - _MOST_LISTED
    return "; ".join(items[:_MOST_LISTED]) + (f"; and {more} more" if more > 0 else "")
