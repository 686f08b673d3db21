"""One least-squares fit by statsmodels, and the tests that compare sums of squares."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from robustline.doe.ratios import Floats
from robustline.doe.regression.variables import Flags

# A fit keeps about 13 digits of the values, so a smaller residual or coefficient is a rounded 0.
_ROUNDING = 1e-13
# A run whose leverage is this near to 1 decides a coefficient alone.
_ALONE = 1 - 1e-8


@dataclass(frozen=True)
class FTest:
    """A sum of squares against an error. `f` and `p` are NaN where there is nothing to test."""

    ss: float
    df: int
    error_ss: float
    error_df: int

    @property
    def f(self) -> float:
        if not self.df or not self.error_df or self.ss == self.error_ss == 0:
            return math.nan
        if self.error_ss == 0:
            return math.inf
        return (self.ss / self.df) / (self.error_ss / self.error_df)

    @property
    def p(self) -> float:
        return math.nan if math.isnan(self.f) else float(fdtrc(self.df, self.error_df, self.f))


@dataclass(frozen=True)
class LeastSquares:
    """A fit of values to a model matrix of full rank, whose first column is the constant.

    Attributes:
        inverse: (X′X)⁻¹.
    """

    matrix: Floats
    values: Floats
    coefficients: Floats
    inverse: Floats
    residuals: Floats
    leverages: Floats

    @property
    def error_df(self) -> int:
        return len(self.values) - len(self.coefficients)

    @property
    def error_ss(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def error_variance(self) -> float:
        return self.error_ss / self.error_df if self.error_df else math.nan

    @property
    def can_leave_out(self) -> Flags:
        """The runs that the others can predict."""
        return self.leverages < _ALONE

    @property
    def left_out_errors(self) -> Floats:
        """By how much each of those runs is missed by a fit without it."""
        runs = self.can_leave_out
        return self.residuals[runs] / (1 - self.leverages[runs])

    def test(self, columns: Flags) -> FTest:
        """What some columns add to all the others."""
        own = self.coefficients[columns]
        ss = own @ np.linalg.solve(self.inverse[np.ix_(columns, columns)], own)
        return FTest(float(ss), len(own), self.error_ss, self.error_df)


def least_squares(matrix: Floats, values: Floats) -> LeastSquares:
    """Fit the values. An exact fit gets residuals of exactly 0, so rounding is never tested."""
    from statsmodels.regression.linear_model import OLS

    mean = values.mean()
    fitted = OLS(values - mean, matrix, hasconst=True).fit()
    coefficients, residuals = np.array(fitted.params), np.array(fitted.resid)
    rounding = _ROUNDING * np.abs(values).max()
    if np.abs(residuals).max() <= rounding:
        residuals[:] = 0.0
    coefficients[0] += mean
    coefficients[np.abs(coefficients) <= rounding] = 0.0
    inverse = np.array(fitted.normalized_cov_params)
    return LeastSquares(
        matrix, values, coefficients, inverse, residuals, leverages(matrix, inverse)
    )


def leverages(rows: Floats, inverse: Floats) -> Floats:
    """The variance of each row's fitted value, in units of the error variance."""
    return np.asarray(((rows @ inverse) * rows).sum(axis=1))
