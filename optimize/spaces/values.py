"""The values of inputs, in whatever type a user or a model gives them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from robustline.models import Setting
from robustline.models.outcomes import split_index


def is_list(value: object) -> bool:
    """Whether a value is a list of any kind, and not text."""
    if isinstance(value, Sequence):
        return not isinstance(value, str)
    return getattr(value, "ndim", 0) > 0


def input_value(inputs: Setting, key: str) -> Any:
    """The value of an input or of one station's, as in `mttr[2]`; None if there is none."""
    name, station = split_index(key)
    if key in inputs or not station:
        return inputs.get(key)
    values: Any = inputs.get(name)
    if not is_list(values):
        return values
    return values[station - 1] if station <= len(values) else None


def frozen(value: Any) -> Any:
    """A value that can be hashed, with Python's own types and 3.0 as 3; None for a table."""
    if is_list(value):
        return tuple(map(frozen, value))
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value if isinstance(value, int | float | str) else None
