"""Checks of a fit: lack of fit, curvature, influence and a better scale."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import boxcox, fdtri, stdtr

from robustline.doe.regression.equation import Equation
from robustline.doe.regression.layout import RunLayout
from robustline.doe.regression.least_squares import FTest, LeastSquares, least_squares
from robustline.doe.regression.terms import EquationTerm, coded_rows

# The usual limit: without such a run, the coefficients move to the edge of their 50% region.
_LARGE_COOK = 1.0
# A smaller share of the residual sum of squares is a rounded 0.
_ROUNDING = 1e-12
_POWERS = np.arange(-300, 301) / 100
_USUAL_POWERS = {
    -2.0: "1/y²",
    -1.0: "1/y",
    -0.5: "1/√y",
    0.0: "ln y",
    0.5: "√y",
    2.0: "y²",
}


@dataclass(frozen=True)
class Curvature:
    """How far the centre points lie above the plane through the corners, and its test.

    Attributes:
        factors: Any of these may be the one that bends.
    """

    difference: float
    se: float
    p: float
    factors: tuple[str, ...]


@dataclass(frozen=True)
class RunInfluence:
    """One run's pull on the fit. NaN where the other runs cannot judge it.

    Attributes:
        run: Its number, from 1.
        studentised: Its residual in standard errors, with the error estimated without it.
        cook: Cook's distance.
        outlier: Whether that residual is significant, allowing for the number of runs.
    """

    run: int
    fitted: float
    residual: float
    leverage: float
    studentised: float
    cook: float
    outlier: bool

    @property
    def influential(self) -> bool:
        return self.cook > _LARGE_COOK


@dataclass(frozen=True)
class BoxCoxHint:
    """The power of the response that the model fits best, where 0 stands for the logarithm.

    Attributes:
        interval: Its 95% interval, within −3 to 3.
        suggestion: A usual scale such as "ln y", if the interval holds it and not the power 1.
    """

    power: float
    interval: tuple[float, float]
    suggestion: str | None


def lack_of_fit(layout: RunLayout, fit: LeastSquares) -> FTest | None:
    """The residuals against the pure error of runs with the same setting, if there are such."""
    groups = layout.planned.groupby(list(layout.variables), sort=False).ngroup().to_numpy()
    # From residuals, so that the scatter of measured levels does not count as pure error.
    means = pd.Series(fit.residuals).groupby(groups).transform("mean").to_numpy()
    pure_df = len(groups) - int(groups.max()) - 1
    if not 0 < pure_df < fit.error_df:
        return None
    pure_ss = float(np.sum((fit.residuals - means) ** 2))
    if pure_ss < _ROUNDING * fit.error_ss:
        pure_ss = 0.0
    return FTest(float(means @ means), fit.error_df - pure_df, pure_ss, pure_df)


def curvature(layout: RunLayout, equation: Equation) -> Curvature | None:
    """The test of a two-level array with centre points. None for other designs."""
    bent = layout.shape.bent
    if not bent:
        return None
    bend = EquationTerm(bent, shared=True)
    terms = [*(term for term in equation.terms if term != bend), bend]
    planned = coded_rows(terms, layout.variables, layout.points(planned=True))
    if np.linalg.matrix_rank(planned) < planned.shape[1]:
        return None
    fit = least_squares(coded_rows(terms, layout.variables, layout.points()), equation.fit.values)
    last = np.arange(planned.shape[1]) == planned.shape[1] - 1
    # The term is a little under 1 at a middle level that is not halfway.
    height = float(planned[layout.shape.centre, -1].mean())
    se = math.sqrt(fit.error_variance * fit.inverse[-1, -1])
    return Curvature(height * float(fit.coefficients[-1]), height * se, fit.test(last).p, bent)


def influence(layout: RunLayout, fit: LeastSquares, alpha: float) -> tuple[RunInfluence, ...]:
    """Each run's residual and pull."""
    runs, size = fit.matrix.shape
    free = np.where(fit.can_leave_out, 1 - fit.leverages, math.nan)
    own_ss = fit.residuals**2 / free
    others_ss = fit.error_ss - own_ss
    others_ss[others_ss < _ROUNDING * fit.error_ss] = 0.0
    with np.errstate(divide="ignore", invalid="ignore"):  # The others may fit exactly.
        cook = own_ss * fit.leverages / (free * size * fit.error_variance)
        studentised = np.sign(fit.residuals) * np.sqrt(own_ss * (fit.error_df - 1) / others_ss)
    outlier = 2 * stdtr(fit.error_df - 1, -np.abs(studentised)) < alpha / runs
    outlier &= fit.error_df > 2  # With one degree of freedom, the others agree closely by chance.
    return tuple(
        RunInfluence(
            run=int(number),
            fitted=float(fit.values[place] - fit.residuals[place]),
            residual=float(fit.residuals[place]),
            leverage=float(fit.leverages[place]),
            studentised=float(studentised[place]),
            cook=float(cook[place]),
            outlier=bool(outlier[place]),
        )
        for place, number in enumerate(layout.table.index)
    )


def box_cox(fit: LeastSquares) -> BoxCoxHint | None:
    """The profile likelihood of the power. None unless values are positive and error is left."""
    if fit.values.min() <= 0 or fit.error_df < 2 or fit.error_ss == 0:
        return None
    # Over their geometric mean, so that the sums of squares of all powers can be compared.
    relative = fit.values / np.exp(np.log(fit.values).mean())
    scaled = boxcox(relative[:, None], _POWERS)
    residuals = scaled - fit.matrix @ (fit.inverse @ (fit.matrix.T @ scaled))
    ss = (residuals**2).sum(axis=0)
    # With the F distribution, as the usual χ² limit is far too narrow for few runs.
    df = fit.error_df - 1
    plausible = _POWERS[ss <= ss.min() * (1 + fdtri(1, df, 0.95) / df)]
    power, low, high = float(_POWERS[ss.argmin()]), float(plausible[0]), float(plausible[-1])
    usual = [own for own in _USUAL_POWERS if low <= own <= high]
    if low <= 1 <= high or not usual:
        return BoxCoxHint(power, (low, high), None)
    nearest = min(usual, key=lambda own: abs(own - power))
    return BoxCoxHint(power, (low, high), _USUAL_POWERS[nearest])
