"""Everything that a regression of one statistic finds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustline.doe.regression import diagnostics
from robustline.doe.regression.diagnostics import BoxCoxHint, Curvature, RunInfluence
from robustline.doe.regression.equation import Equation
from robustline.doe.regression.layout import RunLayout
from robustline.doe.regression.least_squares import FTest, least_squares
from robustline.doe.regression.pareto import StandardisedEffects, standardised_effects
from robustline.doe.regression.terms import CONSTANT, column_terms
from robustline.doe.regression.variables import Flags
from robustline.doe.wording import listing

# A reliable equation predicts at least half of the variation in runs that it has not seen.
LEAST_PREDICTED_R2 = 0.5
# With one degree of freedom, all the errors of runs left out are one number in disguise.
LEAST_ERROR_DF = 2
# Fixed, so that a generous alpha for the tests does not let noise through as an equation.
CHANCE = 0.05
# A coefficient whose variance grows more than this, by confounding, is worth a warning.
_INFLATED = 5.0


@dataclass(frozen=True, kw_only=True)
class Regression:
    """An equation, and how far it can be trusted. A figure that is undefined is NaN.

    Attributes:
        model: One of `MODELS`, or "listed" for terms that were given one by one.
        equation: The fitted equation, which makes the predictions.
        layout: The runs that have a value.
        alpha: The significance level of the tests. Intervals are always 95%.
        omissions: Sentences on the runs, factors and squares that had to be left out.
    """

    model: str
    equation: Equation
    layout: RunLayout
    alpha: float
    omissions: tuple[str, ...]

    @property
    def s(self) -> float:
        """The standard deviation of a run about the equation."""
        return math.sqrt(self.equation.fit.error_variance)

    @property
    def r2(self) -> float:
        """R²: the share of the variation between the runs that the equation explains."""
        fit = self.equation.fit
        return _explained(fit.error_ss, self._total_ss(np.ones(len(fit.values), dtype=bool)))

    @property
    def adjusted_r2(self) -> float:
        """R², lowered to allow for the number of terms."""
        fit = self.equation.fit
        if not fit.error_df:
            return math.nan
        return 1 - (1 - self.r2) * (len(fit.values) - 1) / fit.error_df

    @property
    def predicted_r2(self) -> float:
        """1 − PRESS/SST. One run that cannot be left out, such as a single centre, is skipped."""
        return _explained(self._press, self._total_ss(self.equation.fit.can_leave_out))

    @cached_property
    def factors_predicted_r2(self) -> float:
        """The same for the variation that blocks and covariates leave. They earn no credit."""
        fit = self.equation.fit
        runs, others = fit.can_leave_out, ~self._factor_columns
        if others.sum() == 1 or math.isnan(self._press):
            return self.predicted_r2
        without_factors = least_squares(fit.matrix[:, others], fit.values)
        return _explained(self._press, float(np.sum(without_factors.residuals[runs] ** 2)))

    @property
    def left_out_variance(self) -> float:
        """The mean squared error with which a run that is left out is predicted."""
        return self._press / max(int(self.equation.fit.can_leave_out.sum()), 1)

    @property
    def overall_test(self) -> FTest:
        """All the factors' terms together, after blocks and covariates."""
        return self.equation.fit.test(self._factor_columns)

    @property
    def reliable(self) -> bool:
        """Whether the equation may be the ground for advice."""
        return self.doubt is None

    @cached_property
    def doubt(self) -> str | None:
        """A sentence on why the equation is no ground for advice. None if it is one."""
        name, share = self.equation.name, self.factors_predicted_r2
        if np.ptp(self.equation.fit.values) == 0:
            return f"Every run has the same {name}, so there is nothing to predict."
        if self.equation.error_df < LEAST_ERROR_DF or math.isnan(self._press):
            return f"Too few runs are left over to check the equation for {name}."
        if math.isnan(share) or share < LEAST_PREDICTED_R2:
            allowed_for = [n for n, own in self.equation.variables.items() if not own.is_factor]
            after = f" after allowing for {listing(allowed_for)}" if allowed_for else ""
            shown = "nothing" if math.isnan(share) else f"{share:.2f}"
            return (
                f"The equation for {name} predicts poorly when a run is left out: its predicted "
                f"R² is {shown}{after}, and advice needs {LEAST_PREDICTED_R2}."
            )
        if not self.overall_test.p < CHANCE:
            return f"The equation for {name} may fit by chance (p = {self.overall_test.p:.2f})."
        return None

    @cached_property
    def tests(self) -> Mapping[str, FTest]:
        """What each term adds to all the others, in coded units: the adjusted ANOVA."""
        equation = self.equation
        owners = column_terms(equation.terms, equation.variables)
        return {
            term.label: equation.fit.test(np.array([owner == term for owner in owners]))
            for term in equation.terms
            if term != CONSTANT
        }

    @cached_property
    def variable_tests(self) -> Mapping[str, FTest]:
        """Whether each variable matters at all: its main effect, square and products together.

        A curvature that several factors share counts for none of them.
        """
        equation = self.equation
        owners = column_terms(equation.terms, equation.variables)
        tests = {}
        for name in equation.variables:
            columns = np.array([name in owner.names and not owner.shared for owner in owners])
            if columns.any():
                tests[name] = equation.fit.test(columns)
        return tests

    @cached_property
    def lack_of_fit(self) -> FTest | None:
        """Against pure error. None unless some separate runs have the same setting."""
        return diagnostics.lack_of_fit(self.layout, self.equation.fit)

    @cached_property
    def curvature(self) -> Curvature | None:
        """For a two-level array with centre points, whether or not the equation has the term."""
        return diagnostics.curvature(self.layout, self.equation)

    @cached_property
    def influence(self) -> tuple[RunInfluence, ...]:
        """For each run, how far it lies from the equation and how much it moves it."""
        return diagnostics.influence(self.layout, self.equation.fit, self.alpha)

    @cached_property
    def box_cox(self) -> BoxCoxHint | None:
        """Show it for means only: an S/N ratio and ln s are logarithms already."""
        return diagnostics.box_cox(self.equation.fit)

    @cached_property
    def pareto(self) -> StandardisedEffects | None:
        """The factors' terms, without blocks and covariates."""
        factors = self.equation.variables
        tests = {
            t: own for t, own in self.tests.items() if t not in factors or factors[t].is_factor
        }
        return standardised_effects(tests, self.alpha)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Its limitations, and the runs that lie far from it."""
        far = [own.run for own in self.influence if own.outlier]
        checks = (f"Run {run} lies far from the equation. Check its readings." for run in far)
        return (*self.limitations, *checks)

    @cached_property
    def limitations(self) -> tuple[str, ...]:
        """What limits the equation, starting with `doubt`."""
        found = [self.doubt, *self.omissions, self._bend_warning(), self._unchecked_run()]
        # Runs that agree exactly, as a model's do, make any lack of fit significant.
        if self.lack_of_fit and self.lack_of_fit.error_ss and self.lack_of_fit.p < self.alpha:
            found.append(
                "The equation misses by more than runs at one setting differ (lack of fit, "
                f"p = {self.lack_of_fit.p:.2g}), so its intervals may be too narrow."
            )
        if confounded := self._confounded():
            found.append(f"Partially confounded, and so less precise: {listing(confounded)}.")
        return tuple(sentence for sentence in found if sentence)

    @cached_property
    def _factor_columns(self) -> Flags:
        variables = self.equation.variables
        owners = column_terms(self.equation.terms, variables)
        return np.array([any(variables[name].is_factor for name in own.names) for own in owners])

    @cached_property
    def _press(self) -> float:
        fit = self.equation.fit
        if (~fit.can_leave_out).sum() > 1:
            return math.nan
        return float(fit.left_out_errors @ fit.left_out_errors)

    def _total_ss(self, runs: Flags) -> float:
        values = self.equation.fit.values[runs]
        if not len(values) or np.ptp(values) == 0:
            return 0.0
        return float(np.sum((values - values.mean()) ** 2))

    def _bend_warning(self) -> str | None:
        bend = self.curvature
        if bend is None or not bend.p < self.alpha:
            return None
        side = "above" if bend.difference > 0 else "below"
        sentence = (
            f"The centre points lie {abs(bend.difference):.3g} {side} the plane through the "
            "corners, so the response bends. Add axial points to find which of "
            f"{listing(bend.factors)} bends it."
        )
        if any(term.shared for term in self.equation.terms):
            return f"{sentence} The term curvature is 1 at the centre and 0 at the corners."
        return f"{sentence} This equation has no term for that."

    def _unchecked_run(self) -> str | None:
        alone = self.layout.table.index[~self.equation.fit.can_leave_out]
        if len(alone) != 1:
            return None
        return (
            f"Run {alone[0]} decides a term alone, so the predicted R² cannot check it. "
            "Make that run again."
        )

    def _confounded(self) -> list[str]:
        equation, fit = self.equation, self.equation.fit
        inflation = fit.inverse.diagonal() * fit.matrix.var(axis=0) * len(fit.values)
        owners = column_terms(equation.terms, equation.variables)
        return list(dict.fromkeys(owners[i].label for i in np.flatnonzero(inflation > _INFLATED)))


def _explained(left: float, total: float) -> float:
    return 1 - left / total if total > 0 else math.nan
