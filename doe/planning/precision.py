"""How efficient a plan is, and how large an effect it can detect."""

import math
from dataclasses import dataclass, field
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from robustline.doe.planning.design import Plan
from robustline.doe.planning.terms import PlanTerm, PlanTerms, multiplied
from robustline.doe.ratios import Floats

POWER = 0.8
"""The chance of a significant test, at which an effect counts as detectable."""

# About a second of linear algebra.
_MAX_CELLS, _MAX_COEFFICIENTS = 5_000_000, 1_000
_MAX_NONCENTRALITY = 1e8  # An effect of thousands of standard deviations is as good as none.


@dataclass(frozen=True, kw_only=True)
class PlanPrecision:
    """What a plan can detect, before any reading is taken.

    An effect is the highest minus the lowest value that a term adds to the response. Its unit is
    the standard deviation of a run's result when the run has a new set-up.

    Attributes:
        efficiency: The D-efficiency, det(X'X / runs)^(1 / coefficients).
        detectable_effect: The size from which any control factor's main effect is detectable.
            NaN if the plan is saturated, since it then has no test.
        detectable_if_sd_known: The same, if the standard deviation is known from elsewhere.
        terms: `term`, `df`, `vif`, and those two sizes for each term.
    """

    efficiency: float
    detectable_effect: float
    detectable_if_sd_known: float
    terms: pd.DataFrame = field(repr=False)


def precision_of(
    plan: Plan, *, blocks: tuple[str, ...] = (), replicates: int = 1, alpha: float = 0.05
) -> PlanPrecision | None:
    """The plan's precision in F tests at level `alpha`, or None if it is too large to compute."""
    terms = plan.terms or PlanTerms(plan.factors, plan.interactions)
    runs = len(plan.runs)
    if terms.size > _MAX_COEFFICIENTS or runs * terms.size > _MAX_CELLS:
        return None
    matrix = terms.matrix(terms.codes(plan.runs))
    triangle = np.linalg.qr(matrix, mode="r")
    root = np.linalg.inv(triangle)
    covariance = root @ root.T
    error_df = runs * replicates - terms.size
    rows = []
    for term, own in zip(terms.terms, terms.slices, strict=True):
        df, centred = len(term.products), matrix[:, own] - matrix[:, own].mean(axis=0)
        error = math.sqrt(_largest_variance(terms, term, covariance[own, own]) / replicates)
        rows.append(
            {
                "term": term.name,
                "df": df,
                "vif": np.trace(centred.T @ centred @ covariance[own, own]) / df,
                "detectable_effect": error * _errors_needed(df, error_df, alpha),
                "detectable_if_sd_known": error * _errors_needed(df, None, alpha),
            }
        )
    table = pd.DataFrame(rows)
    mains = table.iloc[[p for p, factor in enumerate(plan.factors) if factor.name not in blocks]]
    return PlanPrecision(
        efficiency=float(np.exp(2 * np.log(np.abs(np.diagonal(triangle))).mean()) / runs),
        detectable_effect=float(mains["detectable_effect"].max(skipna=False)),
        detectable_if_sd_known=float(mains["detectable_if_sd_known"].max()),
        terms=table,
    )


def _largest_variance(terms: PlanTerms, term: PlanTerm, covariance: Floats) -> float:
    """The largest variance of a difference between two of the term's values.

    An effect is hardest to detect when it lies between those two, with the others in between.
    """
    cells = list(product(*(_extreme_codes(terms.tables[place]) for place in term.factors)))
    codes = np.zeros((len(cells), len(terms.factors)), dtype=np.int64)
    codes[:, term.factors] = cells
    columns = multiplied(terms.values(codes), term.products)
    shared = columns @ covariance @ columns.T
    return float((shared.diagonal()[:, None] + shared.diagonal() - 2 * shared).max())


def _extreme_codes(table: Floats) -> list[int]:
    """Every level of a categorical factor, and of a long numeric list only those that matter."""
    if len(table) <= table.shape[1] + 2:
        return list(range(len(table)))
    return sorted({*table.argmin(axis=0).tolist(), *table.argmax(axis=0).tolist()})


@cache
def _errors_needed(df: int, error_df: int | None, alpha: float) -> float:
    """The root of the noncentrality at which the test has its power. None: the sd is known."""
    from scipy import special
    from scipy.optimize import brentq

    if error_df is None:
        return math.sqrt(special.chndtrinc(special.chdtri(df, alpha), df, 1 - POWER))
    if error_df == 0:
        return math.nan
    critical = float(special.fdtri(df, error_df, 1 - alpha))

    def surplus_power(noncentrality: float) -> float:
        return 1 - float(special.ncfdtr(df, error_df, noncentrality, critical)) - POWER

    enough = 1.0
    while not surplus_power(enough) > 0:
        enough *= 4
        if enough > _MAX_NONCENTRALITY:
            return math.inf
    return math.sqrt(brentq(surplus_power, 0, enough))
