"""The draws of a surface in few bytes: as whole numbers of steps, deflated."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from robustline.doe.advice.tabulated import TabulatedSurface
from robustline.doe.ratios import Floats

# Rounding adds at most this noise to a draw, as a share of the width of a narrow 95% interval.
# Halving it costs one more bit per weight.
_NOISE = 0.004
_MOST_STEPS = 2**30  # With its sign, a count fits in four bytes.
_SAMPLE = slice(None, None, 8)  # Enough draws to find a column's middle.


@dataclass(frozen=True)
class RoundedDraws:
    """A weight is its column's centre, plus a count of its column's steps.

    Attributes:
        counts: 0, −1, 1, −2, ... are stored as 0, 1, 2, 3, ..., draw by draw. The lowest bytes of
            all come first and the highest last, because most of those are 0.
    """

    centres: Floats
    steps: Floats
    counts: bytes


def rounded_draws(surface: TabulatedSurface, probes: Mapping[str, np.ndarray]) -> RoundedDraws:
    """`probes` are settings as for `TabulatedColumns.at`."""
    peaks = surface.columns.peaks
    deviations = surface.draws - surface.means[surface.scale]
    low, high = np.quantile(deviations @ surface.columns.at(probes).T, [0.025, 0.975], axis=0)
    # The error of rounding is even over a step, and the columns' errors add up in variance.
    step = _NOISE * (high - low).min() / np.sqrt(np.count_nonzero(peaks) / 12)
    centres = np.median(surface.draws[_SAMPLE], axis=0)
    offsets = np.where(peaks > 0, surface.draws - centres, 0.0)
    finest = np.abs(offsets).max(axis=0) / _MOST_STEPS + np.finfo(float).tiny
    steps = np.maximum(step / np.where(peaks > 0, peaks, 1.0), finest)
    counts = np.rint(offsets / steps).astype(np.int64)
    unsigned = np.where(counts < 0, -2 * counts - 1, 2 * counts).astype("<u4")
    by_byte = np.ascontiguousarray(unsigned).view(np.uint8).reshape(-1, 4).T
    # The counts are random, so a search for repeated strings would only take time.
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    return RoundedDraws(centres, steps, deflater.compress(by_byte.tobytes()) + deflater.flush())
