"""Increasing transforms that tame heavy tails, so that a Gaussian process can follow the values."""

from dataclasses import dataclass

import numpy as np

from robustline.doe.ratios import Floats

# Where a logarithm takes over, as shares of the values' usual distance from its anchor.
_SCALE_SHARES = (1.0, 0.1, 0.01)
_USUAL_QUANTILE = 0.75
# Under noise, the shares of the observations that may count as near the best.
_NEAR_SHARES = (1.0, 0.5, 0.25, 0.0)
# As a share of a range. A bad reading this near to a good one may be bad luck.
_NEIGHBOURHOOD = 0.06
# Keeps a wild prediction from overflowing.
_LARGEST_EXPONENT = 100


@dataclass(frozen=True)
class Warp:
    """sign × log(1 + |y|), with y measured from `anchor` in units of `scale`.

    Attributes:
        upwards_only: Whether it is a straight line below the anchor.
    """

    anchor: float
    scale: float
    upwards_only: bool = False

    def _bent(self, distances: Floats) -> Floats:
        return np.maximum(distances, 0) if self.upwards_only else distances

    def __call__(self, values: Floats) -> Floats:
        distances = (values - self.anchor) / self.scale
        bent = self._bent(distances)
        warped: Floats = distances - bent + np.sign(bent) * np.log1p(np.abs(bent))
        return warped

    def undone(self, warped: Floats) -> Floats:
        """The values that give these."""
        bent = self._bent(warped)
        grown = np.expm1(np.minimum(np.abs(bent), _LARGEST_EXPONENT))
        values: Floats = self.anchor + self.scale * (warped - bent + np.sign(bent) * grown)
        return values

    def log_slope(self, values: Floats) -> Floats:
        """The logarithm of its derivative."""
        bent = self._bent((values - self.anchor) / self.scale)
        slopes: Floats = -np.log1p(np.abs(bent)) - np.log(self.scale)
        return slopes


def possible_warps(values: Floats) -> list[Warp]:
    """None at all, and logarithms for a long tail upwards, downwards, and away from zero."""
    warps = [straight_over(values)]
    for anchor in (values.min(), values.max(), 0.0):
        usual = float(np.quantile(np.abs(values - anchor), _USUAL_QUANTILE)) or warps[0].scale
        warps += [Warp(float(anchor), usual * share) for share in _SCALE_SHARES]
    return warps


def warps_under_noise(values: Floats, distances: Floats, gaps: Floats) -> list[Warp]:
    """Warps that compress only the readings of bad settings, and never those of a bad day.

    The mean of warped noise is not the warped mean, so a rare large loss of a contender must stay
    in proportion.

    Args:
        distances: From each observation to the best setting.
        gaps: Between each two observations, per axis.
    """
    is_good = values <= np.median(values)
    kept = (gaps[:, is_good] <= _NEIGHBOURHOOD).any(axis=1)
    order = np.argsort(np.argsort(distances, kind="stable"))
    groups = [kept | (order < share * len(values)) for share in _NEAR_SHARES]
    return [straight_over(values[group]) for group in groups]


def straight_over(values: Floats) -> Warp:
    """A warp that leaves these values, and all lower ones, in proportion."""
    return Warp(float(values.max()), float(np.ptp(values)) or 1.0, upwards_only=True)
