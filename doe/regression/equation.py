"""A fitted equation: its predictions, their uncertainty, and how it is written."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtr, stdtrit

from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.ratios import Floats
from robustline.doe.regression.least_squares import LeastSquares, leverages
from robustline.doe.regression.polynomial import (
    SHARED_BEND,
    Monomial,
    Polynomial,
    in_real_units,
    monomial_label,
    weighted_sum,
)
from robustline.doe.regression.region import Region
from robustline.doe.regression.terms import EquationTerm, coded_rows
from robustline.doe.regression.variables import Points, Variable, one_point
from robustline.doe.wording import listing

# A coefficient in real units is a sum. One this small, beside its parts, is a rounded 0.
_CANCELLED = 1e-12


@dataclass(frozen=True)
class Coefficient:
    """One coefficient and its test. `se`, `t` and `p` are NaN if no error is left."""

    term: str
    coefficient: float
    se: float
    t: float
    p: float


@dataclass(frozen=True)
class FittedValue:
    """What an equation expects at a setting.

    Attributes:
        setting: The levels at which it predicts.
        value: The expected value.
        se: The standard error of `value`.
        interval: The 95% interval of the expected value. None if no error is left.
        run_interval: The 95% interval of the value of one new run.
        inside: Whether the setting is in the region that was tried. If not, trust neither.
    """

    setting: Mapping[str, Level]
    value: float
    se: float
    interval: tuple[float, float] | None
    run_interval: tuple[float, float] | None
    inside: bool


@dataclass(frozen=True, kw_only=True)
class Equation:
    """A response as a function of factors, blocks and covariates. It takes real units.

    A numeric factor that a setting leaves out is at its centre, and a covariate at its mean.
    A block or a categorical factor that is left out is averaged over its levels.

    Attributes:
        name: What it predicts.
        terms: Its terms, in the order of the coefficients.
        variables: Every variable of the runs, with its coding, whether or not a term has it.
        fit: The least squares in coded units.
        region: The settings of the control factors that the runs cover.
    """

    name: str
    terms: tuple[EquationTerm, ...]
    variables: Mapping[str, Variable]
    fit: LeastSquares
    region: Region

    @property
    def error_df(self) -> int:
        """The degrees of freedom that are left for error."""
        return self.fit.error_df

    @property
    def covariance(self) -> Floats:
        """The covariance of `fit.coefficients`, which multiply `rows`."""
        return self.fit.error_variance * self.fit.inverse

    def rows(self, points: Points) -> Floats:
        """The model matrix of some settings, in coded units."""
        return coded_rows(self.terms, self.variables, points)

    def values(self, points: Points) -> Floats:
        """The fitted values at many settings. Names that it does not know are ignored."""
        return self.rows(points) @ self.fit.coefficients

    def leverages(self, points: Points) -> Floats:
        """The variances of those values, in units of the error variance."""
        return leverages(self.rows(points), self.fit.inverse)

    def predict(self, setting: Mapping[str, Level]) -> FittedValue:
        """The fitted value at one setting, with its intervals."""
        if unknown := [name for name in setting if name not in self.variables]:
            raise DesignError(
                f"{unknown[0]!r} is not in the equation. It has: {listing(self.variables)}."
            )
        point, variance = one_point(setting), self.fit.error_variance
        value, leverage = float(self.values(point)[0]), float(self.leverages(point)[0])
        se = math.sqrt(variance * leverage)
        return FittedValue(
            setting=dict(setting),
            value=value,
            se=se,
            interval=self._interval(value, se),
            run_interval=self._interval(value, math.sqrt(variance * (1 + leverage))),
            inside=bool(self.region.contains(point)[0]),
        )

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Plausible coded coefficients, one set per row: `draws @ rows(points).T` predicts.

        They follow the multivariate t distribution that the intervals come from.
        """
        if not self.error_df:
            raise DesignError(f"The equation for {self.name} leaves no error. Add runs.")
        fit = self.fit
        normal = rng.standard_normal((count, len(fit.coefficients)))
        sd = np.sqrt(fit.error_ss / rng.chisquare(self.error_df, (count, 1)))
        return np.asarray(fit.coefficients + sd * (normal @ np.linalg.cholesky(fit.inverse).T))

    @cached_property
    def coded_coefficients(self) -> tuple[Coefficient, ...]:
        """In coded units, where a main effect is tested at the centre of the runs."""
        return self._tested(np.eye(len(self._columns)))

    @cached_property
    def coefficients(self) -> tuple[Coefficient, ...]:
        """In real units. A main effect within a square or a product is then tested at 0."""
        places = {monomial: place for place, monomial in enumerate(self._columns)}
        to_real = np.eye(len(places))
        for monomial, column in self._columns.items():
            if monomial != SHARED_BEND:
                for part, weight in column.parts.items():
                    to_real[places[part], places[monomial]] = weight
        return self._tested(to_real)

    @cached_property
    def polynomial(self) -> Polynomial:
        """In real units, with any shared curvature multiplied out."""
        return weighted_sum(self.fit.coefficients, self._columns.values())

    @property
    def text(self) -> str:
        """In real units: `y = 12.5 + 0.3*A - 0.01*A^2 + 2*gate[fan]`."""
        values = [own.coefficient for own in self.coefficients]
        polynomial = Polynomial(dict(zip(self._columns, values, strict=True)))
        return f"{self.name} = {polynomial.text(self.variables)}"

    @property
    def cells(self) -> dict[str, str]:
        """The cells that `formula` reads by default: A2, B2 and so on."""
        from xlsxwriter.utility import xl_rowcol_to_cell

        names = self.polynomial.names
        return {name: xl_rowcol_to_cell(1, column) for column, name in enumerate(names)}

    def formula(self, cells: Mapping[str, str] | None = None) -> str:
        """As a spreadsheet formula, given each variable's cell. Store it as text."""
        return self.polynomial.formula(self.cells if cells is None else cells)

    @cached_property
    def _columns(self) -> dict[Monomial, Polynomial]:
        return in_real_units(self.terms, self.variables)

    def _tested(self, weights: Floats) -> tuple[Coefficient, ...]:
        values = weights @ self.fit.coefficients
        values[np.abs(values) < _CANCELLED * (np.abs(weights) @ np.abs(self.fit.coefficients))] = 0
        errors = np.sqrt(self.fit.error_variance * leverages(weights, self.fit.inverse))
        with np.errstate(divide="ignore", invalid="ignore"):  # An exact fit has no error.
            t = values / errors
        p = 2 * stdtr(self.error_df, -np.abs(t))
        rows = np.column_stack([values, errors, t, p]).tolist()
        labels = map(monomial_label, self._columns)
        return tuple(Coefficient(term, *row) for term, row in zip(labels, rows, strict=True))

    def _interval(self, value: float, se: float) -> tuple[float, float] | None:
        if not self.error_df:
            return None
        half_width = float(stdtrit(self.error_df, 0.975)) * se
        return value - half_width, value + half_width
