"""The one way in which kernels are compiled."""

import functools
import logging
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

NEWEST_TESTED_NUMBA = (0, 68)
"""Raise it, with the bound in `pyproject.toml`, once the tests pass with a newer release."""

_F = TypeVar("_F", bound=Callable[..., Any])


def kernel(function: _F) -> _F:
    """Compile on first use and cache on disk. No fast-math: all CPUs must agree."""
    # numba's cache could not tell code for one lane from code for 16, so it holds only the latter.
    return _compile(function, cache=vectors_work())


def inlined(function: _F) -> _F:
    """Like `kernel`, for a small helper whose call would cost more than its work."""
    return _compile(function, cache=vectors_work(), forceinline=True)


@functools.cache
def vectors_work() -> bool:
    """Whether `vector_lanes`, which rests on numba's internals, can be used. If not, it says so."""
    works = False
    # An untested release is not even tried, for a mistake in LLVM code can abort the process.
    if tuple(map(int, re.findall(r"\d+", numba.__version__)[:2])) <= NEWEST_TESTED_NUMBA:
        with suppress(Exception):  # Changed internals may raise anything.
            from robustline.models import vector_lanes

            works = vector_lanes.agrees_with_numpy(_compile(vector_lanes.exercise, cache=True))
    if not works:
        logging.getLogger(__name__).warning(
            "The fast simulators do not work with the installed numba %s. The models still give "
            "right results, but more slowly, and are compiled at every start. To mend this, run: "
            'pip install --force-reinstall --only-binary :all: "numba<=%d.%d.99"',
            numba.__version__,
            *NEWEST_TESTED_NUMBA,
        )
    return works


def _compile(function: _F, *, cache: bool, **options: bool) -> _F:
    compiler = {"nogil": True, "error_model": "numpy", **options}
    try:
        return cast(_F, numba.njit(cache=cache, **compiler)(function))
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        return cast(_F, numba.njit(**compiler)(function))
