"""Numbers and text as people read them."""

import math
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from robustline.doe.wording import value_text

_BLANK = ""
# Values that differ by less than this share differ by rounding, which is not worth digits.
_ROUNDING = 1e-11
# A half-width below this share of its value is the rounding of equal replications.
_NO_ERROR = 1e-9
# Numbers beyond these are easier to read with an exponent.
_LEAST_PLAIN, _MOST_PLAIN = 1e-5, 1e15
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """Text without control characters, which a terminal would obey and XML forbids."""
    return _CONTROL.sub("\ufffd", str(text))


def number(value: float, *others: float) -> str:
    """About four digits, or as many as tell the value from the others."""
    return numbers([value, *others])[0]


def numbers(values: Sequence[float]) -> list[str]:
    """Values with one number of decimals, enough for both their size and their differences."""
    finite = [value for value in values if math.isfinite(value)]
    size, span = max(map(abs, finite), default=0.0), max(finite, default=0) - min(finite, default=0)
    decimals = 3 - _exponent(size or 1)
    if span > _ROUNDING * size:
        decimals = max(decimals, 1 - _exponent(span))
    if size and not _LEAST_PLAIN <= size < _MOST_PLAIN:
        form = f".{decimals + _exponent(size)}e"
    else:
        form = f"z,.{max(decimals, 0)}f" if size >= 1e4 else f"z.{decimals}f"
    return [_BLANK if math.isnan(value) else format(value, form) for value in values]


def plus_minus(value: float, half_width: float | None) -> str:
    """A value with its 95% half-width, in as many digits as that half-width supports."""
    if not half_width or not math.isfinite(half_width) or half_width < _NO_ERROR * abs(value):
        return "undefined" if math.isnan(value) else f"{value:.6g}"
    decimals = max(1 - _exponent(half_width), 0)
    return f"{value:z.{decimals}f} ± {half_width:.{decimals}f}"


def supported(values: Sequence[float], interval: tuple[float, float]) -> list[str]:
    """Values in no more digits than an interval supports: down to about a tenth of its width."""
    half_width, size = (interval[1] - interval[0]) / 2, max(map(abs, values))
    if not half_width > _NO_ERROR * size:
        return [f"{value:z.5g}" for value in values]
    # A half-width that begins with 1 or 2 gets two digits, and any other one.
    last = _exponent(half_width / 3)
    rounded = [round(value, -last) for value in values]
    if not _LEAST_PLAIN <= size < _MOST_PLAIN:
        return [f"{value:z.{max(_exponent(size) - last, 0)}e}" for value in rounded]
    return [f"{value:z,.{max(-last, 0)}f}" for value in rounded]


def between(interval: tuple[float, float], *others: float) -> str:
    """An interval, in enough digits to tell its ends from the others. One number if it is one."""
    return " to ".join(dict.fromkeys(numbers([*interval, *others])[:2]))


def cells(column: "pd.Series[Any]") -> list[str]:
    """A table's column as text. Levels are not floats to pandas, and keep their spelling."""
    values = column.tolist()
    if str(column.name).endswith("half_width") and not isinstance(
        column.dtype, pd.CategoricalDtype
    ):
        return [f"{width:.2g}" if width and width > 0 else _BLANK for width in values]
    if not pd.api.types.is_float_dtype(column):
        return [_cell(value) for value in values]
    if column.name == "p":
        return [_BLANK if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}" for p in values]
    if str(column.name).startswith("percent"):
        return [_BLANK if math.isnan(share) else f"{share:z.1f}" for share in values]
    if column.name == "rank":
        return [_cell(value) for value in values]
    if column.name in ("ss", "ms", "pure_ss", "f"):  # These span many powers of ten.
        return [number(value) for value in values]
    return numbers(values)


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return _BLANK
    return printable(value_text(value))


def _exponent(value: float) -> int:
    return math.floor(math.log10(value))
