"""Convolution of product-form weights, in logarithms so that no population overflows."""

import math

import numpy as np

from robustline.models.kernels import Floats, kernel

# A term this far below the largest, in logarithms, cannot change a sum of doubles.
_NEGLIGIBLE = -50.0


@kernel
def log_convolve(first: Floats, second: Floats) -> Floats:
    """Convolve two sequences, keeping the length of the first. Trailing zeros cost nothing."""
    result = np.empty(len(first))
    first_end, second_end = _support(first), _support(second)
    for n in range(len(first)):
        terms = range(max(0, n + 1 - second_end), min(n + 1, first_end))
        peak = -math.inf
        for k in terms:
            peak = max(peak, first[k] + second[n - k])
        total = 0.0
        for k in terms:
            below = first[k] + second[n - k] - peak
            if below > _NEGLIGIBLE:
                total += math.exp(below)
        result[n] = peak + math.log(total) if peak > -math.inf else peak
    return result


@kernel
def log_complements(weights: Floats) -> Floats:
    """For each row of log weights (station by population), the convolution of all other rows."""
    others = np.full(weights.shape, -math.inf)
    others[:, 0] = 0.0
    after = others[0].copy()
    for i in range(1, len(weights)):
        others[i] = log_convolve(others[i - 1], weights[i - 1])
    for i in range(len(weights) - 2, -1, -1):
        after = log_convolve(after, weights[i + 1])
        others[i] = log_convolve(others[i], after)
    return others


@kernel
def _support(weights: Floats) -> int:
    """The length without the trailing zeros, whose logarithm is minus infinity."""
    end = len(weights)
    while end and weights[end - 1] == -math.inf:
        end -= 1
    return end
