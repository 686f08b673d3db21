"""What `vector_lanes` offers, for one replication at a time, with numba's public interface only."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

LANES = 1

_F = TypeVar("_F", bound=Callable[..., Any])


def lanewise(function: _F) -> _F:
    return cast(_F, register_jitable(error_model="numpy")(function))


@lanewise
def load(array: Any, row: Any) -> Any:
    return array.flat[np.intp(row)]


@lanewise
def store(array: Any, row: Any, value: Any) -> None:
    array.flat[np.intp(row)] = value


@lanewise
def everywhere(value: Any) -> Any:
    return value


@lanewise
def where(mask: Any, chosen: Any, other: Any) -> Any:
    return chosen if mask else other


@lanewise
def anywhere(mask: Any) -> Any:
    return mask


@lanewise
def sqrt(value: Any) -> Any:
    return math.sqrt(value)


def reinterpret(value: Any) -> Any:
    """The bits of a float as a word, or the reverse."""
    raise TypeError("Only a kernel can call this.")


def _reinterpret_for(value):  # type: ignore[no-untyped-def]  # numba compares the annotations.
    if isinstance(value, types.Float):
        return lambda value: np.float64(value).view(np.uint64)
    return lambda value: np.uint64(value).view(np.float64)


overload(reinterpret)(_reinterpret_for)
