"""Which interactions a factor is confounded with, in the runs that were really made."""

from collections.abc import Sequence
from itertools import combinations, permutations

import numpy as np

from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.result import Analysis
from robustline.doe.factors import label
from robustline.doe.planning.contrasts import main_effect
from robustline.doe.ratios import Floats

FULLY = 0.999
# One lost run in a large array leaves smaller overlaps than this, which mislead nobody.
_LEAST_SHARE = 0.05
# A second or so. Beyond this many multiplications, only the strongest factors are paired.
_MOST_WORK = 1e9
_SINGULAR = 1e-9


def alias_shares(analysis: Analysis, names: Sequence[str]) -> dict[str, dict[str, float]]:
    """For each named factor, the share of its effect that each interaction could account for.

    An interaction that was fitted and separated is left out. The largest share comes first.
    """
    matrix = analysis.main.full_fit.matrix
    control = [name for name in analysis.roles.control if name in matrix.factors]
    bases = {name: main_effect(matrix.factors[name].codes) for name in control}
    separated = {frozenset(term) for term in matrix.terms if matrix.estimable(term)}
    found: dict[str, dict[str, float]] = {name: {} for name in names}
    for pair in _pairs(analysis, bases) if names else ():
        if frozenset(pair) in separated:
            continue
        interaction = _interaction_basis(*(bases[name] for name in pair))
        for name in names:
            share = float(((bases[name].T @ interaction) ** 2).sum() / bases[name].shape[1])
            if share >= _LEAST_SHARE:
                found[name][label(pair)] = round(share, 6)
    return {
        name: dict(sorted(shares.items(), key=lambda item: -item[1]))
        for name, shares in found.items()
    }


def separates(analysis: Analysis, setting: Setting, name: str, interaction: str) -> bool:
    """Whether a run at the setting would end a factor's full confounding with an interaction."""
    factors = analysis.main.full_fit.matrix.factors
    pair = next(pair for pair in permutations(factors, 2) if label(pair) == interaction)
    codes = [factors[one].levels.index(setting[one]) for one in (name, *pair)]
    own, one, other = (
        factors[one].codes == code for one, code in zip((name, *pair), codes, strict=True)
    )
    # Full confounding means that the pair's levels decide the factor's. A new one breaks that.
    return bool((one & other).any() and not (own & one & other).any())


def _pairs(analysis: Analysis, bases: dict[str, Floats]) -> list[tuple[str, str]]:
    """In the order of the factors."""
    delta, rows = analysis.main.delta, analysis.main.full_fit.matrix.rows
    pairs = list(combinations(bases, 2))
    kept, work = set(), 0.0
    for pair in sorted(pairs, key=lambda p: -np.nan_to_num(delta[p[0]] * delta[p[1]])):
        cells = (bases[pair[0]].shape[1] + 1) * (bases[pair[1]].shape[1] + 1)
        cost = rows * cells * (cells + len(bases)) + _MOST_WORK / 5_000  # Each has an overhead.
        if work + cost <= _MOST_WORK:
            kept.add(pair)
            work += cost
    return [pair for pair in pairs if pair in kept]


def _interaction_basis(one: Floats, other: Floats) -> Floats:
    """What the cells of two factors can explain, beyond the mean and their main effects."""
    rows = len(one)
    mains = np.hstack([np.ones((rows, 1)), one, other])
    products = (one[:, :, None] * other[:, None, :]).reshape(rows, -1) * np.sqrt(rows)
    rest = products - mains @ np.linalg.lstsq(mains, products)[0]
    vectors, values, _ = np.linalg.svd(rest, full_matrices=False)
    return np.asarray(vectors[:, values > _SINGULAR])
