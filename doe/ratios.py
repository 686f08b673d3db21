"""Signal-to-noise ratios of one run's readings, in decibels. Higher is always better."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robustline.doe.errors import DesignError
from robustline.doe.wording import counted

Floats = NDArray[np.float64]

# Spread below this share of the readings' size is rounding, and would give about 300 dB.
_ROUNDING = 1e-14
# A ratio this near to its bias leaves nothing but rounding when the bias is taken off.
_ROUNDING_DB = 1e-9


class TooFewReadingsError(DesignError):
    """A run has too few readings for its ratio."""


@dataclass(frozen=True)
class SignalLine:
    """A run's readings regressed on the signal.

    Attributes:
        sd: The root of the residual mean square.
        leverage: The signal's sum of squares about the point that the line turns on.
    """

    slope: float
    sd: float
    leverage: float
    residuals: Floats


def standard_deviation(y: Floats) -> float:
    """With n − 1; exactly 0 for readings that differ by rounding only, and NaN for one reading."""
    if len(y) < 2:
        return math.nan
    return _without_rounding(_root_mean_square(y - y.mean(), len(y) - 1), y)


def fit_line(signal: Floats, y: Floats, through: tuple[float, float] | None) -> SignalLine:
    """Fit a straight line through a point, or with a free intercept if there is none."""
    origin = through or (float(signal.mean()), float(y.mean()))
    df = len(y) - (1 if through else 2)
    if df < 1:
        raise TooFewReadingsError(
            f"with {counted(len(y), 'reading')}, there is no scatter about the line"
        )
    x, rise = signal - origin[0], y - origin[1]
    leverage = float(x @ x)
    if _without_rounding(math.sqrt(leverage), signal) == 0:
        raise TooFewReadingsError("the signal does not vary, so there is no slope")
    slope = float(x @ rise) / leverage
    residuals = rise - slope * x
    return SignalLine(
        slope, _without_rounding(_root_mean_square(residuals, df), y), leverage, residuals
    )


def smaller(y: Floats) -> float:
    _require_each(y >= 0, y, "is negative. Use goal", "minimize", "target")
    _require(y.max() > 0, "every reading is 0, so the ratio is infinite. Use goal", "minimize")
    return -_decibels(_root_mean_square(y, len(y)))


def larger(y: Floats) -> float:
    _require_each(y > 0, y, "is not above 0. Correct it, or use goal", "maximize")
    return _decibels(y.min()) - _decibels(_root_mean_square(y.min() / y, len(y)))


def nominal(y: Floats) -> float:
    _require_each(y >= 0, y, "is negative. Use goal", "nominal-variance")
    return nominal_variance(y) + _decibels(y.mean())


def nominal_adjusted(y: Floats) -> float:
    return _adjusted(nominal(y), 1 / len(y), "mean", "nominal")


def nominal_variance(y: Floats) -> float:
    if len(y) < 2:
        raise TooFewReadingsError("one reading has no variance. Take at least two in each run")
    sd = standard_deviation(y)
    _require(
        sd > 0,
        f"every reading is {y[0]:g}, so there is no variance. "
        "Record more digits, add noise factors, or use goal",
        "target",
    )
    return -_decibels(sd)


def on_target(deviations: Floats) -> float:
    _require(deviations.any(), "every reading equals the target. Record more digits")
    return -_decibels(_root_mean_square(deviations, len(deviations)))


def fraction(y: Floats) -> float:
    _require_each((y >= 0) & (y <= 1), y, "lies outside 0 to 1. Write 5% as 0.05")
    p = float(y.mean())
    _require(0 < p < 1, f"the fraction is {p:g}. Inspect more parts, or use goal", "minimize")
    return 10 * (math.log10(1 - p) - math.log10(p))


def dynamic(line: SignalLine) -> float:
    _require(line.sd > 0, "the readings lie exactly on the line. Add noise factors or digits")
    _require(line.slope != 0, "the slope is 0. Check the signal column")
    return _decibels(abs(line.slope)) - _decibels(line.sd)


def dynamic_adjusted(line: SignalLine) -> float:
    return _adjusted(dynamic(line), 1 / line.leverage, "slope", "dynamic")


def _adjusted(plain: float, bias: float, signal: str, goal: str) -> float:
    """Take a bias off a ratio that is in decibels: 10 log(ratio − bias)."""
    excess = 10 * math.log10(bias) - plain
    _require(
        excess < -_ROUNDING_DB, f"the {signal} is not clearly larger than the noise. Use goal", goal
    )
    return plain + 10 * math.log10(1 - 10 ** (excess / 10))


def _decibels(amplitude: float) -> float:
    return 20 * math.log10(amplitude)


def _root_mean_square(values: Floats, divisor: int) -> float:
    # hypot scales as it goes, so that very large and very small readings survive squaring.
    return float(np.hypot.reduce(np.abs(values))) / math.sqrt(divisor)


def _without_rounding(spread: float, values: Floats) -> float:
    return spread if spread > _ROUNDING * np.abs(values).max() else 0.0


def _require_each(valid: NDArray[np.bool_], y: Floats, problem: str, *instead: str) -> None:
    first = int(valid.argmin())
    _require(valid.all(), f"the reading {y[first]:g} {problem}", *instead, reading=first)


def _require(
    valid: bool | np.bool_, problem: str, *instead: str, reading: int | None = None
) -> None:
    """`instead` are the goals that could take such readings."""
    if not valid:
        remedy = f" {' or '.join(map(repr, instead))}" if instead else ""
        raise DesignError(problem + remedy, goals=instead, reading=reading)
