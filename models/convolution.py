"""Convolution of product-form weights, in logarithms so that no population overflows."""

import math

import numpy as np

from robustline.models.kernels import Floats, kernel


@kernel
def log_convolve(first: Floats, second: Floats) -> Floats:
    """Convolve two sequences of equal length, keeping that length."""
    result = np.empty(len(first))
    for n in range(len(first)):
        peak = -math.inf
        for k in range(n + 1):
            peak = max(peak, first[k] + second[n - k])
        total = 0.0
        for k in range(n + 1):
            total += math.exp(first[k] + second[n - k] - peak)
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
