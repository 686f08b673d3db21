"""Values as JSON can hold them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from robustline.studies.messages import Wording, worded
from robustline.studies.records import records

Spell = Callable[[Mapping[str, Any]], dict[str, Any]]
"""Gives a setting's levels as the study file has them."""


def as_json(value: Any, wording: Wording) -> Any:
    """Plain data in which undefined numbers are None, keys are text, and tables are records."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str):
        return worded(value, wording)
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, pd.DataFrame):
        value = records(value)
    if is_dataclass(value):  # Ours list their keys, but a user's model may put one in `details`.
        value = {item.name: getattr(value, item.name) for item in fields(value)}
    if isinstance(value, Mapping | pd.Series):
        return {str(key): as_json(item, wording) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [as_json(item, wording) for item in value]
    return str(value)


def keys_of(value: object, *names: str) -> dict[str, Any]:
    """The named attributes as JSON keys. A released key stays, so none is added by accident."""
    return {name: getattr(value, name) for name in names}
