"""Numbers with a lane for each of `LANES` replications, which kernels use like scalars.

There are 16 lanes, in vector registers. With a numba on which those do not work there is one lane,
a plain number. A replication gets the same bits either way.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from robustline.models.kernels import vectors_work

if TYPE_CHECKING or vectors_work():
    from robustline.models import vector_lanes as _chosen
else:
    from robustline.models.simulation import single_lane as _chosen

LANES = _chosen.LANES
lanewise = _chosen.lanewise
load, store = _chosen.load, _chosen.store
everywhere, where, anywhere = _chosen.everywhere, _chosen.where, _chosen.anywhere
reinterpret, sqrt = _chosen.reinterpret, _chosen.sqrt

Lanes = Any
"""In a kernel, a float, an unsigned 64-bit word or a truth value in each lane."""

_CACHE_LINE_BYTES = 64


def lane_array(*shape: int, dtype: type = np.float64) -> NDArray[Any]:
    """Zeros of shape (*shape, LANES), aligned so that no load straddles two cache lines."""
    size = int(np.prod(shape)) * LANES
    item_bytes = np.dtype(dtype).itemsize
    padded: NDArray[Any] = np.zeros(size + _CACHE_LINE_BYTES // item_bytes, dtype=dtype)
    skip = -padded.ctypes.data % _CACHE_LINE_BYTES // item_bytes
    return padded[skip : skip + size].reshape(*shape, LANES)


@lanewise
def larger(one: Lanes, other: Lanes) -> Lanes:
    """The maximum in each lane."""
    return where(one < other, other, one)
