"""Stationary distributions of Markov chains."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from robustline.models.errors import ModelError
from robustline.models.kernels import Floats, Ints
from robustline.models.markov.elimination import banded_gth, gth
from robustline.models.markov.multilevel import iterate

_DENSE_STATES = 150
"""A chain this small is eliminated as a dense matrix, without looking for a band."""
_BAND_WORK = 5_000
"""Iteration spends on one transition about what elimination spends on this many entries."""
_MOST_BAND_ENTRIES = 50_000_000
"""400 MB."""
_NEGLIGIBLE = 1e-250
"""A rate this far below the largest is dropped, because dividing by it could overflow."""
_LARGEST_WRITTEN_OUT = 10**8
"""Messages give larger counts as a power of ten."""


@dataclass(frozen=True)
class Stationary:
    """The long-run probability of each state."""

    probabilities: Floats
    converged: bool


def check_size(count: float, limit: int, instead: str, *, of: str = "states") -> None:
    """Refuse a chain that is too large; `instead` names the methods that would work."""
    if count > limit:
        size = f"{count:,.0f}" if count < _LARGEST_WRITTEN_OUT else f"10^{math.log10(count):.0f}"
        raise ModelError(
            f"The Markov chain of this line has about {size} {of}, and the limit is {limit:,}. "
            f"Use method {instead}."
        )


def stationary(sources: Ints, targets: Ints, rates: Floats, states: int) -> Stationary:
    """Solve a chain, given as transitions with rates or one-step probabilities.

    Repeated transitions add up, and those from a state to itself are ignored. Transient states
    get probability 0. Where several sets of states are never left, the chain starts in state 0.

    Raises:
        ModelError: If it is a matter of chance which of those sets the chain ends up in.
    """
    moving = (sources != targets) & (rates > _NEGLIGIBLE * rates.max(initial=0))
    inflow = sparse.csr_array(
        (rates[moving], (targets[moving], sources[moving])), shape=(states, states), dtype=float
    )
    kept = _recurrent(inflow)
    if len(kept) < states:
        inflow = inflow[kept][:, kept]
    probabilities = np.zeros(states)
    probabilities[kept], converged = _solve(inflow)
    return Stationary(probabilities, converged)


def _recurrent(inflow: sparse.csr_array) -> Ints:
    """The states that the chain keeps returning to."""
    count, classes = csgraph.connected_components(inflow, connection="strong")
    if count == 1:
        return np.arange(len(classes))
    targets, sources = (classes[ends] for ends in inflow.tocoo().coords)
    closed = np.setdiff1d(np.arange(count), sources[sources != targets])
    if len(closed) > 1:
        reached = csgraph.breadth_first_order(inflow.T, 0, return_predecessors=False)
        closed = np.intersect1d(closed, classes[reached])
    if len(closed) > 1:
        raise ModelError(
            "This line has no single long-run behaviour: chance decides which of several it "
            "settles into. Use method 'simulation'."
        )
    return np.flatnonzero(classes == closed[0])


def _solve(inflow: sparse.csr_array) -> tuple[Floats, bool]:
    states = inflow.shape[0]
    if states <= _DENSE_STATES:
        return gth(np.ascontiguousarray(inflow.toarray().T)), True
    rank = np.argsort(csgraph.reverse_cuthill_mckee(inflow))
    targets, sources = (rank[ends] for ends in inflow.tocoo().coords)
    width = int(np.abs(targets - sources).max())
    fits = 2 * width * states <= _MOST_BAND_ENTRIES
    band_is_quicker = width**2 <= _BAND_WORK * inflow.nnz / states
    if not (fits and band_is_quicker):
        probabilities, converged = iterate(inflow)
        if converged or not fits:
            return probabilities, converged
    return banded_gth(sources, targets, inflow.data, states, width)[rank], True
