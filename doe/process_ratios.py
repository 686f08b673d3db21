"""S/N ratios of a process whose mean and standard deviation are known, in decibels.

A forecast takes its S/N from these, so that it agrees with its own mean and spread.
"""

from collections.abc import Callable

import numpy as np

from robustline.doe.ratios import Floats

ProcessRatio = Callable[[Floats, Floats, float], Floats]
"""Takes means or slopes, standard deviations, and the target."""


def larger(mean: Floats, sd: Floats, target: float) -> Floats:
    """Exact for lognormal readings, and for any others to the square of sd / mean."""
    return _decibels(mean**2) - 6 * _decibels(np.hypot(1, sd / mean))


def smaller(mean: Floats, sd: Floats, target: float) -> Floats:
    return -_decibels(mean**2 + sd**2)


def nominal(mean: Floats, sd: Floats, target: float) -> Floats:
    return _decibels(mean**2) - _decibels(sd**2)


def nominal_variance(mean: Floats, sd: Floats, target: float) -> Floats:
    return -_decibels(sd**2)


def on_target(mean: Floats, sd: Floats, target: float) -> Floats:
    return -_decibels((mean - target) ** 2 + sd**2)


def fraction(mean: Floats, sd: Floats, target: float) -> Floats:
    return _decibels((1 - mean) / mean)


def _decibels(power: Floats) -> Floats:
    tiny = np.finfo(float).tiny  # A perfect setting gets a very high ratio, and not infinity.
    return np.asarray(10 * np.log10(np.maximum(power, tiny)))
