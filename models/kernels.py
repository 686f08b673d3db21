"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_F = TypeVar("_F", bound=Callable[..., Any])


def kernel(function: _F) -> _F:
    """Compile on first use and cache on disk. No fast-math: all CPUs must agree."""
    return _compile(function)


def inlined(function: _F) -> _F:
    """Like `kernel`, for a small helper whose call would cost more than its work."""
    return _compile(function, forceinline=True)


def _compile(function: _F, **options: bool) -> _F:
    compiler = {"nogil": True, "error_model": "numpy", **options}
    try:
        return cast(_F, numba.njit(cache=True, **compiler)(function))
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        return cast(_F, numba.njit(**compiler)(function))
