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
from robustline.doe.ratios import Floats

# A few seconds of matrix products. They are counted, so that every machine decides alike.
_MAX_MULTIPLICATIONS = 2e10
# Shares are rounded, so that full confounding gives exactly 1 and equal shares keep their order.
_SHARE_DECIMALS = 9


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
