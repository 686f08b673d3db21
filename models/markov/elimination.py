"""Direct solution of Markov chains, after Grassmann, Taksar and Heyman (1985).

Nothing is subtracted, so tiny probabilities stay right however stiff the chain is.
"""

import numpy as np

from robustline.models.kernels import Floats, Ints, kernel

_RESCALE = 1e100
"""Weights are kept within this factor of 1, far from overflow and underflow."""


@kernel
def gth(rates: Floats) -> Floats:
    """Solve a small dense chain, which may be overwritten. The diagonal is ignored."""
    size = len(rates)
    return _solve(rates.ravel(), size, size, size)


def banded_gth(sources: Ints, targets: Ints, rates: Floats, states: int, width: int) -> Floats:
    """Solve a chain in which no transition skips more than `width` states."""
    # With rows this far apart, the entries of the band do not collide.
    stride = 2 * width
    band = np.bincount(sources * stride + targets, weights=rates, minlength=states * (stride + 1))
    return _solve(band.astype(np.float64, copy=False), states, stride, width)


@kernel
def _solve(rates: Floats, size: int, stride: int, width: int) -> Floats:
    """The rate from i to j is at i * stride + j."""
    first = _eliminate(rates, size, stride, width)
    weights, rescaled = np.zeros(size), np.zeros(size)
    weights[first] = 1.0
    for k in range(first + 1, size):
        low = max(k - width, 0)
        for i in range(low, k):
            weights[k] += weights[i] * rates[i * stride + k]
        rescaled[k] = rescaled[k - 1]
        # Weights may span more than floats can. Only those still in use are rescaled at once.
        largest = weights[low : k + 1].max()
        if largest > _RESCALE or 0 < largest < 1 / _RESCALE:
            for i in range(low, k + 1):
                weights[i] /= largest
                rescaled[i] += np.log(largest)
    top = rescaled.max()
    for k in range(size):
        weights[k] *= np.exp(rescaled[k] - top)
    weights /= weights.sum()
    return weights


@kernel
def _eliminate(rates: Floats, size: int, stride: int, width: int) -> int:
    """Fold each state into those before it. Returns the first state that is not transient."""
    for k in range(size - 1, 0, -1):
        low = max(k - width, 0)
        leaving = rates[k * stride + low : k * stride + k]
        total = leaving.sum()
        if total == 0.0:
            return k
        for i in range(low, k):
            share = rates[i * stride + k] / total
            rates[i * stride + k] = share
            if share != 0.0:
                row = rates[i * stride + low : i * stride + k]
                for j in range(len(row)):
                    row[j] += share * leaving[j]
    return 0
