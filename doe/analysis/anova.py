"""Analysis of variance, and pooling."""

import math
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from scipy.special import fdtrc, fdtri

from robustline.doe.analysis.linear import Fit, Term, parameters
from robustline.doe.factors import label

Source = tuple[int, float]
"""Degrees of freedom and a sum of squares."""


def sources(fit: Fit) -> dict[Term, Source]:
    """Each term's degrees of freedom and type II sum of squares; 0 and NaN if inseparable."""
    matrix = fit.matrix
    return {
        term: (
            0 if term in matrix.inseparable else parameters(matrix.factors, [term]),
            fit.sum_of_squares(term),
        )
        for term in matrix.terms
    }


def anova(fit: Fit, alpha: float) -> pd.DataFrame:
    """The ANOVA table of a fit."""
    error, total = (fit.matrix.error_df, fit.error_ss), (fit.matrix.rows - 1, fit.total_ss)
    return anova_table(sources(fit), error, total, alpha)


def anova_table(
    terms: Mapping[Term, Source], error: Source, total: Source, alpha: float
) -> pd.DataFrame:
    """One row a term, then `error` and `total`. What is undefined is NaN."""
    df = np.array([source[0] for source in terms.values()], dtype=int)
    ss = np.array([source[1] for source in terms.values()], dtype=float)
    variance = error[1] / error[0] if error[0] else math.nan
    per_cent = 100 / total[1] if total[1] else math.nan
    ms = ss / np.maximum(df, 1)
    f = ms / (variance or math.nan)
    pure = ss - df * variance
    pure_error = error[1] + df.sum() * variance
    pure_ss = np.array([*pure, pure_error, total[1] if error[0] else math.nan])
    blank = [math.nan, math.nan]
    return pd.DataFrame(
        {
            "source": [*map(label, terms), "error", "total"],
            "df": [*df, error[0], total[0]],
            "ss": [*ss, error[1], total[1]],
            "ms": [*ms, variance, math.nan],
            "f": [*f, *blank],
            "p": [*fdtrc(df, error[0], f), *blank],
            "f_critical": [*np.where(np.isnan(f), np.nan, fdtri(df, error[0], 1 - alpha)), *blank],
            "percent": np.array([*ss, error[1], total[1]]) * per_cent,
            "pure_ss": pure_ss,
            "percent_pure": pure_ss * per_cent,
        }
    )


def weakest_half(fit: Fit, candidates: Collection[Term]) -> tuple[Term, ...]:
    """The ⌊k/2⌋ of k terms with the smallest mean squares."""
    squares = {t: ss / df for t, (df, ss) in sources(fit).items() if df and t in candidates}
    # Rounded, so that equal effects are pooled in the order of the terms, not of their last bits.
    weakest = sorted(squares, key=lambda term: float(f"{squares[term]:.9e}"))[: len(squares) // 2]
    return tuple(term for term in squares if term in weakest)
