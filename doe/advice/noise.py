"""How noisy a run's level and the logarithm of its spread are, as every forecast takes it."""

import numpy as np
from scipy.special import digamma, polygamma

from robustline.doe.advice.bayes.posterior import VarianceEstimate
from robustline.doe.ratios import Floats

LEAST_RELATIVE_NOISE = 0.5
"""More readings do nothing against the noise of setting up, so they count at most double."""

# The noise of ln s is known for normal readings. That counts as an estimate on this many df.
_DF_OF_THEORY = 30
_LARGEST_LOG_SD = 300.0  # The square of a larger exponential would overflow.


def log_sd_bias(df: Floats) -> Floats:
    """It is negative: ln s of a small sample is too low."""
    return np.asarray((digamma(df / 2) - np.log(df / 2)) / 2)


def log_sd_variance(df: Floats) -> Floats:
    return np.asarray(polygamma(1, df / 2) / 4)


def known_from_theory(variance: float) -> VarianceEstimate:
    return VarianceEstimate(variance * _DF_OF_THEORY, _DF_OF_THEORY)


def sd_from_log(logs: Floats) -> Floats:
    return np.exp(np.clip(logs, -_LARGEST_LOG_SD, _LARGEST_LOG_SD))
