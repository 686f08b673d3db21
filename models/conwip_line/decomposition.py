"""The product-form approximation of Park and Lee (2006).

The store with station 1 is one subnetwork, and every other station is its own. Each is solved
alone, fed at the rates that the others imply, and then stands in the loop as one exponential server
whose rate depends on its cards. Rounds repeat until these rates settle.
"""

import math
from dataclasses import replace

import numpy as np

from robustline.models.conwip_line import exact
from robustline.models.conwip_line.inputs import ConwipLineInputs
from robustline.models.conwip_line.measures import evaluation_of
from robustline.models.conwip_line.orders import order_rates
from robustline.models.conwip_line.store import solve_store
from robustline.models.errors import ModelError
from robustline.models.kernels import Floats, kernel
from robustline.models.markov.convolution import log_complements
from robustline.models.model import Method, one_by_one
from robustline.models.outcomes import Evaluation
from robustline.models.stopping import stop_if_asked

MAX_ENTRIES = 25_000_000
"""The most matrix entries per phase that the levels of the store may hold together."""

_TOLERANCE = 1e-10
"""For the largest relative change of a rate in one round."""
_MAX_ROUNDS = 200
_USUAL_ROUNDS = 8
"""The cost allows for this many. After twice as many, the steps are damped."""
_BYTES_PER_ENTRY = 16
"""One float for each of the two phases."""

_FIXED_SECONDS = 3e-4
_SECONDS_PER_ELIMINATION_STEP = 2e-10
_SECONDS_PER_ENTRY = 1e-8
_SECONDS_PER_CONVOLUTION_TERM = 1e-8

_APPROXIMATE = (
    "The decomposition is an approximation. It can understate backorders and waits on long lines "
    "at high service levels (by 36% on Table 5 of Park and Lee), and overstate a small stock or "
    "fill rate (by 28% on Table 3). Confirm a choice with method 'exact' or 'simulation'."
)


def _seconds(line: ConwipLineInputs) -> float:
    """The cost of the levels of the store and of the convolutions."""
    line.require_phases()
    if line.stations == 1:
        return exact.METHOD.seconds(line)
    # Integrals stand in for the sums of the squares and cubes of the levels' sizes.
    top, bottom = line.span + 1.5, line.backorder_limit + 1.5
    squares, cubes = (top**3 - bottom**3) / 3, (top**4 - bottom**4) / 4
    if squares > MAX_ENTRIES:
        raise ModelError(
            f"With cards = {line.cards:,} and backorder_limit = {line.backorder_limit:,}, the "
            f"decomposition needs {_BYTES_PER_ENTRY * squares / 1e6:,.0f} MB, and the limit is "
            f"{_BYTES_PER_ENTRY * MAX_ENTRIES / 1e6:,.0f} MB. "
            "Lower either, or use method 'simulation'."
        )
    convolutions = _SECONDS_PER_CONVOLUTION_TERM * line.stations * line.cards**2
    store = _SECONDS_PER_ELIMINATION_STEP * cubes + _SECONDS_PER_ENTRY * squares
    return _FIXED_SECONDS + _USUAL_ROUNDS * (store + convolutions)


def _solve(line: ConwipLineInputs) -> Evaluation:
    """Iterate to the fixed point. One station needs no approximation."""
    if line.stations == 1:
        return replace(exact.solve(line), method="decomposition")
    phases, orders = np.array(line.phases), order_rates(line)
    rates = np.repeat(1 / np.array(line.means)[:, np.newaxis], line.cards + 1, axis=1)
    for done in range(_MAX_ROUNDS):
        stop_if_asked()
        previous = rates.copy()
        # The other stations go first and the store sees their new rates, which halves the rounds.
        _update_stations(rates[1:], _arrival_rates(rates)[1:], phases[1:])
        arrivals = _arrival_rates(rates)[0]
        within, rates[0, 1:] = solve_store(arrivals, phases[0], orders, line.backorder_limit)
        change = float(np.abs(rates / previous - 1).max())
        if not change > _TOLERANCE:
            break
        if done > 2 * _USUAL_ROUNDS:  # With very variable times, full steps can swing for ever.
            rates = np.sqrt(rates * previous)
    jobs = _card_distributions(_arrival_rates(rates), rates)
    net_stock, jobs[0] = _split_store(jobs[0], within)
    result = evaluation_of(
        line, net_stock, jobs, method="decomposition", converged=change <= _TOLERANCE
    )
    return replace(result, warnings=(_APPROXIMATE,))


@kernel
def _arrival_rates(rates: Floats) -> Floats:
    """The rate at which the rest of the loop feeds each subnetwork, by the cards that it holds."""
    stations, cards = len(rates), rates.shape[1] - 1
    weights, arrivals = np.zeros(rates.shape), np.zeros(rates.shape)
    for i in range(stations):
        for n in range(1, cards + 1):
            weights[i, n] = weights[i, n - 1] - math.log(rates[i, n])
    others = log_complements(weights)
    for i in range(stations):
        for n in range(cards):
            arrivals[i, n] = math.exp(others[i, cards - n - 1] - others[i, cards - n])
    return arrivals


@kernel
def _update_stations(rates: Floats, arrivals: Floats, phases: Floats) -> None:
    """Replace each station's rates by those at which it finishes jobs when it is fed like this."""
    for i in range(len(rates)):
        first, second, probability = phases[i, 0], phases[i, 1], phases[i, 2]
        # The first rate less the previous result, carried along so that nothing is subtracted.
        slack = probability * first
        for n in range(1, rates.shape[1]):
            fed = arrivals[i, n]
            scale = first / (fed + second + slack)
            rates[i, n] = scale * (fed * (1 - probability) + second)
            slack = scale * (fed * probability + slack)


def _card_distributions(arrivals: Floats, rates: Floats) -> Floats:
    """The probability of 0, 1, ... cards in each subnetwork."""
    logs = np.zeros(rates.shape)
    logs[:, 1:] = np.cumsum(np.log(arrivals[:, :-1] / rates[:, 1:]), axis=1)
    weights: Floats = np.exp(logs - logs.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def _split_store(levels: Floats, within: Floats) -> tuple[Floats, Floats]:
    """The distributions of net stock and of the jobs at station 1."""
    joint = levels[:, np.newaxis] * within.sum(axis=1)
    cards = np.arange(len(levels))
    on_hand = np.maximum(np.arange(len(levels) - joint.shape[1], len(levels)), 0)
    jobs = np.maximum(cards[:, np.newaxis] - on_hand, 0)
    return joint.sum(axis=0), np.bincount(jobs.ravel(), joint.ravel()).astype(float)


METHOD = Method(name="decomposition", solve=one_by_one(_solve), seconds=_seconds)
