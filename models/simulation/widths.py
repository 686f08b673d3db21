"""Operations that take one number or 16 lanes, so that a variate is written once for both.

A recursion over parts runs 16 replications side by side, and an event simulation one at a time.
Both draw the same bits from the same stream.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from robustline.models.kernels import vectors_work
from robustline.models.simulation import lanes

Numbers = Any
"""In a kernel, one float, word or truth value; or `Lanes` of them."""

_INTERNAL_OPTIONS = {"_nrt": False, "forceinline": True} if vectors_work() else {}
_OPTIONS = {"error_model": "numpy", **_INTERNAL_OPTIONS}
"""Those of `lanes.lanewise`."""


def by_width(single: Callable[..., Any], several: Callable[..., Any]) -> Callable[..., Numbers]:
    """A kernel's function that is `single` if its last argument is a scalar, and else `several`.

    The two must have the same parameters.
    """

    def choose(*kinds: Any) -> Callable[..., Any]:
        return single if isinstance(kinds[-1], types.Number | types.Boolean) else several

    choose.__wrapped__ = single  # type: ignore[attr-defined]  # numba compares the parameters.
    overload(single, jit_options=_OPTIONS)(choose)
    return single


alike = by_width(lambda value, model: value, lambda value, model: lanes.everywhere(value))
"""`value` at the width of `model`."""

where = by_width(
    lambda mask, chosen, other: chosen if mask else other,
    lambda mask, chosen, other: lanes.where(mask, chosen, other),
)
anywhere = by_width(lambda mask: mask, lambda mask: lanes.anywhere(mask))
at_least = by_width(
    lambda least, x: max(x, least), lambda least, x: lanes.larger(x, lanes.everywhere(least))
)
sqrt = by_width(lambda x: math.sqrt(x), lambda x: lanes.sqrt(x))
bits_of = by_width(lambda x: np.float64(x).view(np.uint64), lambda x: lanes.reinterpret(x))
float_of = by_width(lambda x: np.uint64(x).view(np.float64), lambda x: lanes.reinterpret(x))
