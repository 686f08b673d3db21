"""Fitting a named model, or a list of terms, to one value per run."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from robustline.doe.errors import DesignError
from robustline.doe.ratios import Floats
from robustline.doe.regression.equation import Equation
from robustline.doe.regression.layout import RunLayout
from robustline.doe.regression.least_squares import least_squares
from robustline.doe.regression.models import (
    check_covariates,
    check_support,
    listed_terms,
    model_terms,
)
from robustline.doe.regression.region import tried_region
from robustline.doe.regression.result import Regression
from robustline.doe.regression.terms import EquationTerm, coded_rows
from robustline.doe.wording import listing


def fit_equation(
    layout: RunLayout,
    values: ArrayLike,
    model: str | Sequence[str],
    *,
    name: str = "y",
    alpha: float = 0.05,
) -> Regression:
    """Fit the model that is asked for, however well it predicts. See `Regression.reliable`.

    Args:
        layout: The runs, as `lay_out` gives them.
        values: One per run, such as `layout.per_run(readings)`. A run with NaN is left out.
        model: One of `MODELS`, or terms such as `["A", "B", "A^2", "A:B"]`.
        name: What the values are, for the equation and for messages.
        alpha: The significance level of the tests.

    Returns:
        The equation, with its tests and checks.

    Raises:
        DesignError: The runs cannot estimate the terms, or a covariate follows a factor.

    Example:
        >>> import pandas as pd
        >>> from robustline.doe import Roles
        >>> from robustline.doe.regression import lay_out
        >>> readings = pd.DataFrame({"heat": [10, 20, 30, 40], "y": [2.9, 5.1, 7.1, 8.9]})
        >>> layout = lay_out(readings, Roles(control=("heat",)))
        >>> fit_equation(layout, layout.per_run(readings["y"]), "linear").equation.text
        'y = 1 + 0.2*heat'
    """
    runs = ValuedRuns(layout, values, name, alpha)
    if isinstance(model, str):
        return runs.fit(model, model_terms(runs.layout, model))
    return runs.fit("listed", listed_terms(runs.layout, model))


class ValuedRuns:
    """The runs that have a value, checked once for any number of fits."""

    def __init__(self, layout: RunLayout, values: ArrayLike, name: str, alpha: float) -> None:
        y = np.asarray(values, dtype=float)
        if y.shape != (len(layout.table),):
            raise DesignError(f"There are {len(layout.table)} runs. Give one {name} per run.")
        if np.isinf(y).any():
            raise DesignError(f"Run {np.isinf(y).argmax() + 1} has an infinite {name}. Correct it.")
        present = ~np.isnan(y)
        if not present.any():
            raise DesignError(f"No run has a value of {name}. Fill in the readings.")
        self.name, self.alpha = name, alpha
        self.layout = layout.only(present)
        self.values: Floats = y[present]
        varying = self.layout.variables
        if not any(factor in varying for factor in layout.named("control")):
            raise DesignError(f"No control factor has values of {name} at two levels. Add runs.")
        check_covariates(self.layout)
        self.omissions = []
        if not present.all():
            left_out = listing(layout.table.index[~present])
            self.omissions.append(f"These runs have no {name}, and are left out: {left_out}.")
        if constant := [column for column in layout.roles if column not in varying]:
            self.omissions.append(f"With one level only, and so left out: {listing(constant)}.")

    def fit(self, model: str, terms: Sequence[EquationTerm]) -> Regression:
        layout, variables = self.layout, self.layout.variables
        check_support(layout, terms, f"The {model} model for {self.name}")
        equation = Equation(
            name=self.name,
            terms=tuple(terms),
            variables=variables,
            fit=least_squares(coded_rows(terms, variables, layout.points()), self.values),
            region=tried_region(layout, terms),
        )
        omissions = list(self.omissions)
        straight = [name for name in equation.region.ranges if len(variables[name].levels) == 2]
        if straight:
            omissions.append(
                f"With two levels, a bend cannot be seen. The equation assumes a straight line "
                f"for {listing(straight)}."
            )
        return Regression(
            model=model,
            equation=equation,
            layout=layout,
            alpha=self.alpha,
            omissions=tuple(omissions),
        )
