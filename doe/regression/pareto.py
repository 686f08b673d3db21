"""Standardised effects, for a Pareto chart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from robustline.doe.regression.least_squares import FTest

# Lenth (1989): 1.5 times the median size estimates the error, once effects beyond 2.5 are out.
_LENTH_SCALE = 1.5
_LENTH_CUT = 2.5
# With fewer effects, their median says little about the error.
_LEAST_EFFECTS = 6


@dataclass(frozen=True)
class StandardisedEffects:
    """The bars of a Pareto chart.

    Attributes:
        sizes: Each term's |t| in coded units, the largest first. A term with several degrees of
            freedom has the |t| with the same p.
        limit: A larger size is significant.
        lenth: No error was left, so the small effects stand in for it, by Lenth's method.
    """

    sizes: Mapping[str, float]
    limit: float
    lenth: bool


def standardised_effects(tests: Mapping[str, FTest], alpha: float) -> StandardisedEffects | None:
    """From each term's test. None where there is nothing to measure the effects by."""
    if not tests:
        return None
    error = next(iter(tests.values()))
    if not error.error_df:
        return _by_lenth(tests, alpha)
    if error.error_ss == 0:
        return None
    sizes = {term: _size(test) for term, test in tests.items()}
    return _chart(sizes, error.error_df, alpha, lenth=False)


def _size(test: FTest) -> float:
    if test.df == 1 or test.p == 0:
        return math.sqrt(test.f)
    return abs(float(stdtrit(test.error_df, test.p / 2)))


def _by_lenth(tests: Mapping[str, FTest], alpha: float) -> StandardisedEffects | None:
    if len(tests) < _LEAST_EFFECTS or any(test.df > 1 for test in tests.values()):
        return None
    sizes = np.sqrt([test.ss for test in tests.values()])
    small = sizes[sizes <= _LENTH_CUT * _LENTH_SCALE * np.median(sizes)]
    error = _LENTH_SCALE * np.median(small)
    if error == 0:
        return None
    scaled = dict(zip(tests, (sizes / error).tolist(), strict=True))
    return _chart(scaled, len(sizes) / 3, alpha, lenth=True)


def _chart(sizes: dict[str, float], df: float, alpha: float, *, lenth: bool) -> StandardisedEffects:
    ordered = dict(sorted(sizes.items(), key=lambda item: -item[1]))
    return StandardisedEffects(ordered, float(stdtrit(df, 1 - alpha / 2)), lenth)
