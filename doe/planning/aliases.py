"""Which interactions that were not asked for would disturb the plan's estimates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from robustline.doe.factors import label
from robustline.doe.planning.contrasts import (
    ROUNDING,
    interaction,
    main_effect,
    overlaps,
    starts,
)
from robustline.doe.planning.request import Pair, PlanRequest
from robustline.doe.planning.terms import PlanTerms, multiplied
from robustline.doe.ratios import Floats

# A few seconds of matrix products. They are counted, so that every machine decides alike.
_MAX_MULTIPLICATIONS = 2e10
# Shares are rounded, so that full confounding gives exactly 1 and equal shares keep their order.
_SHARE_DECIMALS = 9
_MAX_CELLS = 2e7  # Of a matrix that is held whole: 160 MB.

TOO_LARGE_FOR_ALIASES = (
    "The plan is too large for an alias table. "
    "Assume that interactions that were not asked for disturb its estimates."
)


def term_bases(runs: pd.DataFrame, interactions: Sequence[Pair]) -> dict[str | Pair, Floats]:
    """The basis of each main effect, by name, and of each interaction, by pair."""
    mains = {str(name): main_effect(column.cat.codes) for name, column in runs.items()}
    bases: dict[str | Pair, Floats] = {name: mains[name] for name in mains}
    return bases | {(a, b): interaction(mains[a], mains[b]) for a, b in interactions}


def affordable(request: PlanRequest, runs: int) -> bool:
    """Whether the alias table takes no more than a few seconds."""
    df = [count - 1 for count in request.levels.values()]
    all_interactions = (sum(df) ** 2 - sum(d * d for d in df)) / 2
    return runs * request.df * all_interactions <= _MAX_MULTIPLICATIONS


def alias_table(runs: pd.DataFrame, interactions: Sequence[Pair]) -> pd.DataFrame:
    """Each term against each other two-factor interaction with which it overlaps."""
    bases = term_bases(runs, interactions)
    terms = list(bases.values())
    df = np.array([basis.shape[1] for basis in terms])
    names = list(runs.columns)
    others: list[str] = []
    blocks = [np.empty((len(terms), 0))]
    for index, a in enumerate(names):
        later = [b for b in names[index + 1 :] if (a, b) not in bases and (b, a) not in bases]
        if later:
            partners = [bases[b] for b in later]
            products = interaction(bases[a], np.hstack(partners))
            split = np.hsplit(products, starts(partners)[1:] * bases[a].shape[1])
            blocks.append(overlaps(terms, split) / df[:, None])
            others += [label((a, b)) for b in later]
    return _as_table([*names, *map(label, interactions)], others, np.hstack(blocks))


def fitted_affordable(terms: PlanTerms, runs: int) -> bool:
    """Whether the alias table of a plan that need not be orthogonal is quick and small enough."""
    df = [table.shape[1] for table in terms.tables]
    all_interactions = (sum(df) ** 2 - sum(d * d for d in df)) / 2
    cells = runs * max(all_interactions, terms.size)
    return cells <= _MAX_CELLS and cells * terms.size <= _MAX_MULTIPLICATIONS


def fitted_alias_table(terms: PlanTerms, runs: pd.DataFrame) -> pd.DataFrame:
    """The alias table of a plan that need not be orthogonal.

    A term is represented by the weights that least squares gives to the runs when it estimates
    that term. So an interaction is listed exactly if it would bias the estimate.
    """
    if not fitted_affordable(terms, len(runs)) or not terms.omitted:
        return no_aliases()
    values = terms.values(terms.codes(runs))
    weights = np.asarray(np.linalg.pinv(multiplied(values, terms.products)), dtype=float).T
    estimates = [_basis(weights[:, columns]) for columns in terms.slices]
    omitted = [_basis(multiplied(values, term.products)) for term in terms.omitted]
    df = np.array([len(term.products) for term in terms.terms])
    shares = overlaps(estimates, omitted) / df[:, None]
    return _as_table([t.name for t in terms.terms], [t.name for t in terms.omitted], shares)


def _basis(columns: Floats) -> Floats:
    """Orthonormal contrasts with the columns' span, and zeros for those that add nothing."""
    basis, sizes, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    return np.asarray(basis * (sizes > ROUNDING))


def no_aliases() -> pd.DataFrame:
    """The alias table without rows."""
    return _as_table([], [], np.empty((0, 0)))


def _as_table(terms: list[str], others: list[str], shares: Floats) -> pd.DataFrame:
    term, other = np.nonzero(shares > ROUNDING)
    share = shares[term, other].round(_SHARE_DECIMALS)
    order = np.lexsort((-share, term))
    return pd.DataFrame(
        {
            "term": pd.array(terms, dtype="str").take(term[order]),
            "aliased_with": pd.array(others, dtype="str").take(other[order]),
            "share": share[order],
        }
    )
