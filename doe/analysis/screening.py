"""Tests for saturated designs, which leave no degrees of freedom for error."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from robustline.doe.analysis.anova import sources
from robustline.doe.analysis.linear import Fit
from robustline.doe.factors import label
from robustline.doe.ratios import Floats

_DRAWS = 40_000  # Enough for a 5% critical value to about 1%.
# The draws stand in for a printed table of critical values, so they never change.
_TABLE_SEED = 1989


@dataclass(frozen=True)
class Screening:
    """Which effects stand out from the rest.

    Attributes:
        method: `lenth` if every term has one degree of freedom, else `mean_squares`.
        scale: Lenth's pseudo standard error, or the root of the weakest half's mean square.
        table: By `source`: its `size` (the absolute effect, or the root mean square), the `margin`
            that chance exceeds at the test's level, the `simultaneous_margin` that chance exceeds
            for any term, whether it is `active`, and its `quantile` on a half-normal plot.
    """

    method: str
    scale: float
    table: pd.DataFrame


def screen(fit: Fit, alpha: float) -> Screening | None:
    """Test each term against the others. Needs three or more orthogonal terms."""
    terms = sources(fit)
    if len(terms) < 3 or not fit.matrix.orthogonal or not fit.total_ss:
        return None
    df = np.array([df for df, _ in terms.values()])
    size = np.sqrt(np.array([ss for _, ss in terms.values()]) / df)
    if (df == 1).all():
        method, size = "lenth", size * 2 / np.sqrt(fit.matrix.rows)
        scale, single, simultaneous, quantiles = _lenth(size, alpha)
    else:
        method = "mean_squares"
        scale, single, simultaneous, quantiles = _mean_squares(size, df, alpha)
    table = {
        "source": [label(term) for term in terms],
        "size": size,
        "margin": single * scale,
        "simultaneous_margin": simultaneous * scale,
        "active": size > single * scale,
        "quantile": quantiles[np.argsort(np.argsort(size, kind="stable"))],
    }
    return Screening(method, scale, pd.DataFrame(table))


def _lenth(effects: Floats, alpha: float) -> tuple[float, Floats, float, Floats]:
    """Lenth (1989), Technometrics 31, 469-473, which gives the constants 1.5 and 2.5."""
    m = len(effects)
    small = effects[effects < 2.5 * 1.5 * np.median(effects)]
    pse = 1.5 * float(np.median(small)) if len(small) else 0.0
    single = np.full(m, float(stdtrit(m / 3, 1 - alpha / 2)))
    simultaneous = float(stdtrit(m / 3, (1 + (1 - alpha) ** (1 / m)) / 2))
    return pse, single, simultaneous, ndtri(0.5 + (np.arange(m) + 0.5) / (2 * m))


def _mean_squares(
    roots: Floats, df: NDArray[np.int_], alpha: float
) -> tuple[float, Floats, float, Floats]:
    """The F ratio after pooling the weakest half, judged by what pure noise does to that ratio."""
    noise = np.random.default_rng(_TABLE_SEED).chisquare(np.sort(df), (_DRAWS, len(df)))
    noise = np.sqrt(noise / np.sort(df))
    ratios = noise / _weakest_root(noise, np.sort(df))[:, None]
    critical = {d: np.quantile(ratios[:, np.sort(df) == d], 1 - alpha) for d in set(df)}
    return (
        float(_weakest_root(roots[None], df)[0]),
        np.array([critical[d] for d in df]),
        float(np.quantile(ratios.max(axis=1), 1 - alpha)),
        np.median(np.sort(noise, axis=1), axis=0),
    )


def _weakest_root(roots: Floats, df: NDArray[np.int_]) -> Floats:
    weakest = np.argsort(roots, axis=1, kind="stable")[:, : len(df) // 2]
    squares = np.take_along_axis(roots, weakest, axis=1) ** 2
    return np.asarray(np.sqrt(np.average(squares, axis=1, weights=df[weakest])))
