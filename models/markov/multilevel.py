"""Iterative solution of large Markov chains by multilevel aggregation.

Gauss-Seidel sweeps settle neighbouring states quickly, but take for ever to move probability
across a long buffer or between rare failure states. So states that exchange much probability are
merged into a smaller chain, again and again, and each smaller chain corrects the one above
(Horton and Leutenegger, 1994). Anderson mixing of the last few cycles speeds up the rest.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from robustline.models.kernels import Floats, Ints, kernel
from robustline.models.markov.elimination import gth
from robustline.models.stopping import stop_if_asked

_TOLERANCE = 1e-12
"""For the probability that one cycle moves, summed over all states."""
_FIRST_SWEEPS = 3
"""These give the rough flows from which the first merged states are chosen."""
_ROUNDS = (3, 12, 60, 125, 200, 200)
"""The cycles between one choice of merged states and the next."""
_MEMORY = 10
"""The cycles that Anderson mixing combines."""
_COARSEST = 60
"""A chain with this many states or fewer is solved directly."""
_FLOOR = 1e-200
"""Keeps every weight positive, so that no merged state is left without rates."""
_STRONG_SHARE = 0.25
"""A link is strong if it carries this share of the flow of the state's strongest link."""
_OLD_SHARE, _NEW_SHARE = 0.05, 0.95
"""The damping of a sweep."""
_RIDGE = 1e-12
"""Keeps the mixing equations solvable when recent changes are parallel."""
_LEAST_MIXED_SHARE = 0.1
"""Mixing extrapolates and could turn a weight negative, so each keeps this share of its value."""


@dataclass(frozen=True)
class _SparseChain:
    """Transitions sorted by target: those into state i are entries starts[i] to starts[i + 1]."""

    starts: Ints
    sources: Ints

    @property
    def targets(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


@dataclass(frozen=True)
class _Merger:
    """Where each state and each transition of a chain goes in the next smaller one."""

    groups: Ints
    entries: Ints
    chain: _SparseChain


def iterate(inflow: sparse.csr_array) -> tuple[Floats, bool]:
    """Solve an irreducible chain whose rate from j to i is at [i, j]; and whether it converged.

    A whole cycle moves slow and fast errors alike, so a tiny change means a tiny error. That
    does not hold for sweeps alone.
    """
    starts, sources, rates = _arrays(inflow)
    chain = _SparseChain(starts, sources)
    weights = np.full(inflow.shape[0], 1 / inflow.shape[0])
    for _ in range(_FIRST_SWEEPS):
        _sweep(chain.starts, chain.sources, rates, weights)
    for cycles in _ROUNDS:
        mergers = _mergers(chain, rates * weights[chain.sources] + _FLOOR)
        mixer = _AndersonMixer(len(weights))
        for _ in range(cycles):
            stop_if_asked()
            improved = _cycle(chain, rates, weights.copy(), mergers)
            improved /= improved.sum()
            if np.abs(improved - weights).sum() < _TOLERANCE:
                return improved, True
            weights = mixer.mix(weights, improved)
    return weights, False


def _arrays(matrix: sparse.csr_array) -> tuple[Ints, Ints, Floats]:
    values = np.asarray(matrix.data, dtype=np.float64)
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), values


def _cycle(chain: _SparseChain, rates: Floats, weights: Floats, mergers: list[_Merger]) -> Floats:
    if not mergers:
        dense = np.zeros((len(weights), len(weights)))
        dense[chain.sources, chain.targets] = rates
        return np.maximum(gth(dense), _FLOOR)
    merger, *rest = mergers
    _sweep(chain.starts, chain.sources, rates, weights)
    totals = np.bincount(merger.groups, weights).astype(np.float64, copy=False)
    shares = weights / totals[merger.groups]
    merged = _merge_rates(chain.sources, rates, shares, merger.entries, len(merger.chain.sources))
    # Twice where that is cheap, or errors would grow with the number of levels.
    visits = 2 if rest and 2 * len(merged) < len(rates) else 1
    for _ in range(visits):
        totals = _cycle(merger.chain, merged, totals, rest)
    weights = shares * totals[merger.groups]
    _sweep(chain.starts, chain.sources, rates, weights)
    return weights


def _mergers(chain: _SparseChain, flows: Floats) -> list[_Merger]:
    """Ever smaller chains, each from two rounds of pairing states."""
    mergers = []
    while len(chain.starts) - 1 > _COARSEST:
        pairs, flows = _pair(chain, flows)
        fours, flows = _pair(pairs.chain, flows)
        entries = np.append(fours.entries, len(flows))[pairs.entries]
        chain = fours.chain
        mergers.append(_Merger(fours.groups[pairs.groups], entries, chain))
    return mergers


def _pair(chain: _SparseChain, flows: Floats) -> tuple[_Merger, Floats]:
    """Transitions within a group go to one entry past the end."""
    size = len(chain.starts) - 1
    one_way = sparse.csr_array((flows, chain.sources, chain.starts), shape=(size, size))
    both = (one_way + one_way.T).tocsr()
    groups = _partners(*_arrays(both))
    count = int(groups.max()) + 1
    sources, targets = groups[chain.sources], groups[chain.targets]
    within = count * count
    keys = np.append(np.where(sources == targets, within, targets * count + sources), within)
    keys, entries = np.unique(keys, return_inverse=True)
    smaller = _SparseChain(np.searchsorted(keys, np.arange(count + 1) * count), keys[:-1] % count)
    merged = np.bincount(entries[:-1], flows, minlength=len(keys))[:-1]
    return _Merger(groups, entries[:-1], smaller), merged.astype(np.float64, copy=False)


@kernel
def _partners(starts: Ints, neighbours: Ints, flows: Floats) -> Ints:
    """Pair each state with a free one that it is strongly tied to, or else join the strongest."""
    groups, count = np.full(len(starts) - 1, -1), 0
    for state in range(len(groups)):
        if groups[state] >= 0:
            continue
        strongest, free, most, most_free = state, state, 0.0, 0.0
        for entry in range(starts[state], starts[state + 1]):
            if flows[entry] > most:
                strongest, most = neighbours[entry], flows[entry]
            if flows[entry] > most_free and groups[neighbours[entry]] < 0:
                free, most_free = neighbours[entry], flows[entry]
        if most_free >= _STRONG_SHARE * most:
            groups[state] = groups[free] = count
            count += 1
        else:
            groups[state] = groups[strongest]
    return groups


@kernel
def _merge_rates(sources: Ints, rates: Floats, shares: Floats, entries: Ints, count: int) -> Floats:
    merged = np.zeros(count + 1)
    for entry in range(len(rates)):
        merged[np.uint64(entries[entry])] += rates[entry] * shares[np.uint64(sources[entry])]
    return np.maximum(merged[:count], _FLOOR)


@kernel
def _sweep(starts: Ints, sources: Ints, rates: Floats, weights: Floats) -> None:
    """Gauss-Seidel, forwards and back. It is damped, or it could circle a ring for ever."""
    size = len(weights)
    outflow = np.zeros(size)
    for entry in range(len(rates)):
        outflow[np.uint64(sources[entry])] += rates[entry]
    for step in range(2 * size):
        state = np.uint64(min(step, 2 * size - 1 - step))
        inflow = 0.0
        for entry in range(np.uint64(starts[state]), np.uint64(starts[state + np.uint64(1)])):
            inflow += rates[entry] * weights[np.uint64(sources[entry])]
        damped = _OLD_SHARE * weights[state] + _NEW_SHARE * inflow / outflow[state]
        weights[state] = max(damped, _FLOOR)


class _AndersonMixer:
    """Anderson mixing: the combination of recent results whose changes cancel best."""

    def __init__(self, size: int) -> None:
        self._results, self._changes = np.empty((2, _MEMORY, size))
        self._count = 0

    def mix(self, before: Floats, after: Floats) -> Floats:
        row = self._count % _MEMORY
        self._count += 1
        self._results[row], self._changes[row] = after, after - before
        results, changes = self._results[: self._count], self._changes[: self._count]
        products = np.einsum("ik,jk->ij", changes, changes)
        lengths = np.sqrt(products.diagonal())
        cosines = products / np.outer(lengths, lengths) + _RIDGE * np.eye(len(lengths))
        blend = np.linalg.solve(cosines, 1 / lengths) / lengths
        combined = np.einsum("i,ik->k", blend / blend.sum(), results)
        mixed: Floats = np.maximum(combined, _LEAST_MIXED_SHARE * after)
        mixed /= mixed.sum()
        return mixed
