"""The response table and ANOVA of one statistic."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from robustline.doe.analysis.anova import anova, weakest_half
from robustline.doe.analysis.linear import Fit, Term
from robustline.doe.analysis.screening import Screening, screen
from robustline.doe.factors import label

# Deltas that differ by less than this share of the largest are tied but for rounding.
_EQUAL_DELTAS = 1e-10

SATURATED = (
    "The design is saturated: the effects use every degree of freedom and none is left for error, "
    "so there is no F or p. Replicate the array to get them."
)
OPTIMISTIC = (
    "Pooled p-values are optimistic: the terms that became the error were picked for being small. "
    "In pure noise this often finds a 'significant' factor."
)
EXACT_FIT = "The effects explain the values exactly, so the error is 0 and there is no F or p."


@dataclass(frozen=True, kw_only=True)
class Effects:
    """How one statistic depends on the factors. NaN marks what the runs cannot estimate.

    Attributes:
        grand_mean: The mean of the statistic over all runs.
        orthogonal: Whether the levels have proportional frequencies, so that plain means are fair.
        level_means: For each factor, a Series by level. Least-squares means unless `orthogonal`.
        delta: Each factor's largest level mean less its smallest.
        rank: 1 for the largest delta; ties share the average of their ranks.
        cell_means: For each interaction, a table with the first factor's levels as rows.
        anova: The analysis of variance, with one row per term, and rows for the error and the
            total.
        pooled: The terms that were moved into the error.
        anova_pooled: For a saturated design, the optimistic table with the weakest half pooled.
        screening: For a saturated design, a test that needs no error term.
        residuals: `fitted` and `residual` of each value.
        warnings: Sentences on what limits these tables.
        fit: The model without the pooled terms, which predictions use.
        full_fit: The model with every term.
    """

    grand_mean: float
    orthogonal: bool
    level_means: Mapping[str, "pd.Series[float]"]
    delta: Mapping[str, float]
    rank: Mapping[str, float]
    cell_means: Mapping[Term, pd.DataFrame]
    anova: pd.DataFrame
    pooled: tuple[str, ...]
    anova_pooled: pd.DataFrame | None
    screening: Screening | None
    residuals: pd.DataFrame
    warnings: tuple[str, ...]
    fit: Fit = field(repr=False)
    full_fit: Fit = field(repr=False)


def effects(
    full: Fit, *, poolable: Collection[Term], pool: Collection[Term] | None, alpha: float
) -> Effects:
    """Tabulate a fit. A `pool` of None asks for the weakest half of the `poolable` terms."""
    terms = full.matrix.terms
    pooled = weakest_half(full, poolable) if pool is None else tuple(t for t in terms if t in pool)
    fit = full.without(pooled)
    means = {term: cell_means(full if term in pooled else fit, term) for term in terms}
    level_means = {term[0]: table.iloc[:, 0] for term, table in means.items() if len(term) == 1}
    delta = {name: float(np.ptp(series.to_numpy())) for name, series in level_means.items()}
    saturated = not full.matrix.error_df
    weakest = () if fit.matrix.error_df else weakest_half(fit, poolable)
    warnings = []
    if not fit.matrix.error_df:
        warnings.append(SATURATED)
    if fit.error_variance == 0 and fit.total_ss:
        warnings.append(EXACT_FIT)
    if pooled:
        warnings.append(OPTIMISTIC)
    return Effects(
        grand_mean=fit.mean,
        orthogonal=full.matrix.orthogonal,
        level_means=level_means,
        delta=delta,
        rank=_ranks(delta, fit.resolution),
        cell_means={term: table for term, table in means.items() if len(term) == 2},
        anova=anova(fit, alpha),
        pooled=tuple(map(label, pooled)),
        anova_pooled=anova(fit.without(weakest), alpha) if weakest else None,
        screening=screen(full, alpha) if saturated else None,
        residuals=pd.DataFrame({"fitted": fit.values - fit.residuals, "residual": fit.residuals}),
        warnings=tuple(warnings),
        fit=fit,
        full_fit=full,
    )


def cell_means(fit: Fit, term: Term) -> pd.DataFrame:
    """The fitted mean in each cell of a term; a main effect has a single column."""
    factors = [fit.matrix.factors[name] for name in term]
    shape = [len(factor.levels) for factor in factors]
    table = np.zeros(shape)
    for part, values in fit.surface(term).items():
        ordered = values.T if part == term[::-1] and len(part) == 2 else values
        table += ordered.reshape([n if f in part else 1 for f, n in zip(term, shape, strict=True)])
    table += fit.predict({factor.name: factor.levels[0] for factor in factors}) - table.flat[0]
    if not fit.matrix.estimable(term):
        table[:] = math.nan
    axes = [pd.Index(factor.levels, dtype=object, name=factor.name) for factor in factors]
    return pd.DataFrame(table, index=axes[0], columns=axes[1] if len(axes) == 2 else None)


def _ranks(delta: Mapping[str, float], resolution: float) -> dict[str, float]:
    sizes = np.array([size for size in delta.values() if not math.isnan(size)])
    tie = resolution + _EQUAL_DELTAS * sizes.max(initial=0)

    def rank(size: float) -> float:
        larger, tied = (sizes > size + tie).sum(), (abs(sizes - size) <= tie).sum()
        return float(larger + (tied + 1) / 2)

    return {name: math.nan if math.isnan(size) else rank(size) for name, size in delta.items()}
