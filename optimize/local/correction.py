"""How far an approximation is off, in its values and in its slopes, as simulations show it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from robustline.doe.ratios import Floats
from robustline.optimize.local.slopes import Slopes

# A 95% half-width is about this many standard errors.
_ERRORS_PER_HALF_WIDTH = 2


def approximation_error(pairs: Sequence[tuple[Slopes, Slopes]], whole: NDArray[np.bool_]) -> Slopes:
    """What to add to the approximation near the last of some points.

    The error changes slowly, so the slopes from all the points are pooled.

    Args:
        pairs: The simulated and the approximate slopes at each point.
        whole: Which coordinates are whole numbers. Their slopes are far less noisy.
    """
    measured = np.all([slopes.measured for pair in pairs for slopes in pair], axis=0)
    errors = np.mean([true.per_unit - claimed.per_unit for true, claimed in pairs], axis=0)
    widths = np.linalg.norm([true.half_widths for true, _ in pairs], axis=0) / len(pairs)
    errors[~measured] = 0
    for kind in (whole & measured, ~whole & measured):
        errors[kind] *= _share_beyond_noise(errors[kind], widths[kind] / _ERRORS_PER_HALF_WIDTH)
    true, claimed = pairs[-1]
    return Slopes(true.point, true.values - claimed.values, errors, widths)


def _share_beyond_noise(estimates: Floats, standard_errors: Floats) -> Floats:
    """James and Stein's factor for each criterion: near 0 where noise explains the estimates."""
    total, noise = np.square(estimates).sum(axis=0), np.square(standard_errors).sum(axis=0)
    share: Floats = np.maximum(total - noise, 0) / np.where(total > 0, total, 1)
    return share
