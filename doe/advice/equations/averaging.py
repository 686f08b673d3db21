"""Bayesian averaging over how much of the runs' variation is the equation, misfit or noise.

A run's value is its fixed columns, plus groups of columns with normal weights, plus noise. Each
belief gives the groups' variances in units of the noise's, which is integrated out exactly.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import null_space
from scipy.special import softmax

from robustline.doe.advice.bayes.posterior import DRAWS, VarianceEstimate
from robustline.doe.advice.equations.features import EQUATION
from robustline.doe.ratios import Floats

SHIFT = "shift"

# From effects that are lost in the noise to those of an exact model. Larger ones are rarer.
_VARIANCES = 10.0 ** np.array([-0.5, 0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8])
_CHANCES = 1 / (1 + np.arange(len(_VARIANCES)) / 8)
# The chance that no factor matters, although an equation was accepted; and where none was.
_NOTHING_WITH_EQUATION, _NOTHING_WITHOUT = 0.2, 0.5
# The variance of what an equation misses, over that of what it has, and the chance of each. Few
# processes are polynomials, and a small design hides most of the difference in the terms it fits.
_MISFITS = {0.0: 0.1, 1e-4: 0.05, 1e-2: 0.1, 0.1: 0.2, 0.3: 0.2, 1.0: 0.2, 5.0: 0.15}
# A model has no noise, so whatever the equation leaves is misfit: at least this many times more.
_LEAST_EXACT_MISFIT = 1e3
# The variance of a run over what its repeats alone would cause, and the chance of each.
_SET_UP = {1.0: 0.35, 2.0: 0.2, 5.0: 0.15, 20.0: 0.12, 100.0: 0.1, 1e3: 0.05, 1e5: 0.03}
# Keeps a logarithm finite where every run has the same value.
_LEAST_SS = 1e-24


@dataclass(frozen=True, kw_only=True)
class Observations:
    """Runs, as a forecast sees them.

    Attributes:
        noise: Each run's variance, over that of a usual run.
        within: What the repeats say about the variance of a usual run.
        shifts: The variances that the group `SHIFT` may have, each as likely as the others.
        exact: Whether the values have no noise.
    """

    values: Floats
    fixed: Floats
    groups: Mapping[str, Floats]
    noise: Floats
    within: VarianceEstimate
    shifts: Sequence[float]
    exact: bool


@dataclass(frozen=True)
class AveragedWeights:
    """The weights of the fixed columns, and then those of each group.

    Attributes:
        draws: One row per draw.
        noise_sd: Of a usual run, for each draw.
    """

    mean: Floats
    draws: Floats
    noise_sd: Floats


def average_weights(runs: Observations, rng: np.random.Generator) -> AveragedWeights:
    centre, root = float(runs.values.mean()), np.sqrt(runs.noise)
    unit = float(runs.values.std()) or abs(centre) or 1.0
    values, fixed = (runs.values - centre) / unit / root, runs.fixed / root[:, None]
    columns = np.hstack(list(runs.groups.values())) / root[:, None]
    owners = np.concatenate([[group] * own.shape[1] for group, own in runs.groups.items()])
    # The contrasts that the fixed columns cannot explain are all that tells the beliefs apart.
    contrasts = null_space(fixed.T).T
    seen, rows = contrasts @ values, contrasts @ columns
    grams = {g: rows[:, owners == g] @ rows[:, owners == g].T for g in runs.groups}

    def covariance(belief: Mapping[str, float]) -> Floats:
        return np.eye(len(seen)) + sum(size * grams[group] for group, size in belief.items())

    set_up = _SET_UP if runs.within.df else {1.0: 1.0}
    ratios, df = np.array(list(set_up)), max(len(seen) + runs.within.df, 1)
    beliefs, logs, sums = [], [], []
    for belief, chance in _beliefs(runs):
        lower = np.linalg.cholesky(covariance(belief))
        left = float(np.sum(np.linalg.solve(lower, seen) ** 2)) if len(seen) else 1.0
        ss = left + ratios * runs.within.ss / unit**2 + _LEAST_SS
        fit = (runs.within.df * np.log(ratios) - df * np.log(ss)) / 2
        logs.append(np.log(chance * np.array(list(set_up.values()))) + fit)
        logs[-1] -= np.log(lower.diagonal()).sum()
        beliefs.append(belief)
        sums.append(ss)
    chances = softmax(np.array(logs))
    # Evenly spaced quantiles give each belief its share of the draws, with no sampling error.
    picks = np.searchsorted(np.cumsum(chances), (np.arange(DRAWS) + 0.5) / DRAWS)
    picks = rng.permutation(picks)
    sd = np.sqrt(np.ravel(sums)[picks] / rng.chisquare(df, DRAWS))[:, None]
    draws = sd * rng.standard_normal((DRAWS, len(owners)))
    errors = sd * rng.standard_normal((DRAWS, len(values)))
    mean = np.zeros(len(owners))
    for number in np.unique(picks // len(ratios)).tolist():
        own, belief = picks // len(ratios) == number, beliefs[number]
        variances = sum((size * (owners == g) for g, size in belief.items()), np.zeros(len(owners)))
        gain = np.linalg.solve(covariance(belief), rows * variances)
        # A draw from the prior, moved by what it gets wrong, is a draw from the posterior.
        prior = draws[own] * np.sqrt(variances)
        draws[own] = prior + (seen - prior @ rows.T - errors[own] @ contrasts.T) @ gain
        mean += own.mean() * (seen @ gain)

    def with_fixed(weights: Floats, observed: Floats) -> Floats:
        whole = np.hstack([(observed - weights @ columns.T) @ np.linalg.pinv(fixed).T, weights])
        whole *= unit
        whole[..., 0] += centre
        return whole

    return AveragedWeights(
        with_fixed(mean, values), with_fixed(draws, values - errors), unit * sd[:, 0]
    )


def _beliefs(runs: Observations) -> Iterator[tuple[dict[str, float], float]]:
    shifts = [{SHIFT: size} for size in runs.shifts] if SHIFT in runs.groups else [{}]
    for (belief, chance), shift in product(_process_beliefs(runs), shifts):
        yield belief | shift, chance


def _process_beliefs(runs: Observations) -> Iterator[tuple[dict[str, float], float]]:
    sizes = dict(zip(_VARIANCES.tolist(), (_CHANCES / _CHANCES.sum()).tolist(), strict=True))
    kinds = [group for group in runs.groups if group not in (EQUATION, SHIFT)]
    least = _LEAST_EXACT_MISFIT if runs.exact else 0.0
    has_equation = EQUATION in runs.groups
    nothing = _NOTHING_WITH_EQUATION if has_equation else _NOTHING_WITHOUT
    if not runs.exact:
        yield {}, nothing
    for size, share in sizes.items():
        chance = (1 - nothing) * share
        if size < least:
            continue
        if not has_equation:
            yield from (({kind: size}, chance / len(kinds)) for kind in kinds)
            continue
        for (ratio, odds), kind in product(_MISFITS.items(), kinds):
            if ratio * size >= least:
                yield {EQUATION: size, kind: ratio * size}, chance * odds / len(kinds)
