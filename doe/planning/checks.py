"""Checks on the arguments that several planning functions take."""

import math
from collections import Counter
from collections.abc import Sequence
from numbers import Integral, Real

from robustline.doe.errors import DesignError
from robustline.doe.factors import MAX_FACTORS


def check_names(names: Sequence[str]) -> None:
    """Refuse too few factors, too many, or two of one name."""
    if not 1 <= len(names) <= MAX_FACTORS:
        raise DesignError(f"A design takes 1 to {MAX_FACTORS} factors, not {len(names):,}.")
    check_distinct(names)


def check_distinct(names: Sequence[str]) -> None:
    """Refuse two factors of one name."""
    for name, count in Counter(names).items():
        if count > 1:
            raise DesignError(f"{count} factors are named {name!r}; give each its own name.")


def check_whole(what: str, value: int, least: int, most: int | None = None) -> None:
    """Refuse anything but a whole number in the range."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):
        bounds = f"of at least {least}" if most is None else f"from {least} to {most:,}"
        raise DesignError(f"{what} must be a whole number {bounds}, not {value!r}.")


def is_number(value: object) -> bool:
    """Whether this is a finite number."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
