"""Stationary distributions of Markov chains."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from robustline.models.errors import ModelError
from robustline.models.kernels import Floats, Ints, kernel

_DENSE_STATES = 400
_TOLERANCE = 1e-13
_MAX_SWEEPS = 200_000


@dataclass(frozen=True)
class Stationary:
    """The long-run probability of each state."""

    probabilities: Floats
    converged: bool


def check_states(count: int, limit: int, instead: str) -> None:
    """Refuse a chain that is too large; `instead` names the methods that would work."""
    if count > limit:
        size = f"{count:,}" if count < 10**12 else f"about 10^{int(count.bit_length() * 0.30103)}"
        raise ModelError(
            f"The Markov chain of this line has {size} states, and the limit is {limit:,}. "
            f"Use method {instead}."
        )


def stationary(sources: Ints, targets: Ints, rates: Floats, states: int) -> Stationary:
    """Solve an irreducible chain, given as transitions with rates or one-step probabilities.

    Repeated transitions add up, and those from a state to itself are ignored.
    """
    moving = sources != targets
    inflow = sparse.csr_array(
        (rates[moving], (targets[moving], sources[moving])), shape=(states, states)
    )
    if states <= _DENSE_STATES:
        return Stationary(gth(np.ascontiguousarray(inflow.toarray().T)), converged=True)
    outflow = np.asarray(inflow.sum(axis=0), dtype=float)
    probabilities = np.full(states, 1 / states)
    rows, columns = inflow.indptr.astype(np.int64), inflow.indices.astype(np.int64)
    converged = _gauss_seidel(rows, columns, inflow.data, outflow, probabilities)
    return Stationary(probabilities, converged)


@kernel
def gth(rates: Floats) -> Floats:
    """Solve a small dense chain, overwriting it. The diagonal is ignored.

    Grassmann, Taksar and Heyman (1985): nothing is subtracted, so tiny probabilities stay right.
    """
    size = len(rates)
    for k in range(size - 1, 0, -1):
        rates[:k, k] /= rates[k, :k].sum()
        for i in range(k):
            if rates[i, k] != 0.0:
                for j in range(k):
                    rates[i, j] += rates[i, k] * rates[k, j]
    weights = np.ones(size)
    for k in range(1, size):
        weights[k] = (weights[:k] * rates[:k, k]).sum()
        if weights[k] > 1e100:
            weights[: k + 1] /= weights[k]
    weights /= weights.sum()
    return weights


@kernel
def _gauss_seidel(rows: Ints, columns: Ints, rates: Floats, outflow: Floats, pi: Floats) -> bool:
    for _ in range(_MAX_SWEEPS):
        change = 0.0
        for state in range(len(pi)):
            inflow = 0.0
            for entry in range(rows[state], rows[state + 1]):
                inflow += rates[entry] * pi[columns[entry]]
            # Damped, because plain sweeps can cycle for ever on a ring of states.
            step = 0.95 * (inflow / outflow[state] - pi[state])
            pi[state] += step
            change += abs(step)
        pi /= pi.sum()
        if change < _TOLERANCE:
            return True
    return False
