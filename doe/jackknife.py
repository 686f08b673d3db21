"""The jackknife: the sampling error of any smooth function of the means of replications.

Work the function out on the means, and again with each replication left out. Its pseudo-values
then stand in for independent samples, and keep the pairing of common random numbers.
"""

import math

from scipy.special import stdtrit

from robustline.doe.ratios import Floats


def leave_one_out_shifts(samples: Floats) -> Floats:
    """How far the mean over the last axis moves when each sample in turn is left out."""
    count = samples.shape[-1]
    shifts: Floats = (samples.mean(axis=-1, keepdims=True) - samples) / (count - 1)
    return shifts


def pseudo_values(estimate: Floats, left_out: Floats) -> Floats:
    """Samples of an estimate, from its values with each replication (last axis) left out."""
    whole, count = estimate[..., None], left_out.shape[-1]
    samples: Floats = whole + (count - 1) * (whole - left_out)
    return samples


def half_width(left_out: Floats) -> Floats:
    """The 95% half-width of an estimate, from its values with each replication left out."""
    count = left_out.shape[-1]
    samples = pseudo_values(left_out.mean(axis=-1), left_out)
    width: Floats = stdtrit(count - 1, 0.975) * samples.std(axis=-1, ddof=1) / math.sqrt(count)
    return width
