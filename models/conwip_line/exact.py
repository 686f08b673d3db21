"""The full Markov chain of a CONWIP line.

A state is the jobs and the phase at each station, and the units owed. States are numbered station
by station, fullest first, so that all work leads to a later state and one sweep carries it through.
"""

from math import comb

import numpy as np

from robustline.models.conwip_line.inputs import ConwipLineInputs
from robustline.models.conwip_line.measures import evaluation_of
from robustline.models.conwip_line.orders import order_rate, order_rates
from robustline.models.kernels import Floats, Ints, inlined, kernel
from robustline.models.markov.chains import check_size, stationary
from robustline.models.model import Method, one_by_one
from robustline.models.outcomes import Evaluation

MAX_STATES = 1_000_000
MAX_TRANSITIONS = 12_000_000

_FIXED_SECONDS = 1e-3
_SECONDS_PER_TRANSITION = 1e-6
_SECONDS_PER_TRANSITION_AND_STATION = 3e-9

_INSTEAD = "'decomposition' or 'simulation'"


def count_states(line: ConwipLineInputs) -> int:
    """The size of the chain, without building it."""
    two_phase = sum(1 for phases in line.phases if phases.second_probability > 0)
    stocked = _placements(line.stations + 1, two_phase, line.cards)
    return stocked + line.backorder_limit * _placements(line.stations, two_phase, line.cards)


def _placements(places: int, two_phase: int, cards: int) -> int:
    """The ways to spread cards over places, of which some have two phases while they hold any."""
    total = ways = comb(cards + places - 1, places - 1)
    for second in range(min(two_phase, cards)):
        # From the ways with this many places in phase 2 to those with one more.
        free = cards - second
        ways = ways * (two_phase - second) * free // ((second + 1) * (free + places - 1))
        total += ways
    return total


def _most_transitions(line: ConwipLineInputs, states: int) -> int:
    sizes = sum(1 for probability in line.order_sizes if probability > 0)
    return states * (min(sizes, line.span) + 2 * min(line.stations, line.cards))


def _seconds(line: ConwipLineInputs) -> float:
    """The cost of building and solving the chain."""
    line.require_phases()
    states = count_states(line)
    check_size(states, MAX_STATES, _INSTEAD)
    transitions = _most_transitions(line, states)
    check_size(transitions, MAX_TRANSITIONS, _INSTEAD, of="transitions")
    each = _SECONDS_PER_TRANSITION + _SECONDS_PER_TRANSITION_AND_STATION * line.stations
    return _FIXED_SECONDS + transitions * each


def solve(line: ConwipLineInputs) -> Evaluation:
    """Build and solve the chain."""
    states, phases = count_states(line), np.array(line.phases)
    phase_counts = np.where(phases[:, 2] > 0, 2, 1).astype(np.int64)
    before = _counts_before(phase_counts, line.cards, line.backorder_limit)
    sizes = (line.backorder_limit, _most_transitions(line, states))
    sources, targets, weights = _transitions(
        before, phase_counts, phases, order_rates(line), *sizes
    )
    solution = stationary(sources, targets, weights, states)
    net_stock, jobs = _marginals(before, phase_counts, line.backorder_limit, solution.probabilities)
    return evaluation_of(line, net_stock, jobs, method="exact", converged=solution.converged)


def _counts_before(phase_counts: Ints, cards: int, backorder_limit: int) -> Ints:
    """At [i, n], the states that the line from station i on has with fewer than n cards."""
    before = np.zeros((len(phase_counts) + 1, cards + 2), dtype=np.int64)
    before[-1, 1:] = backorder_limit + np.arange(1, cards + 2)
    for i in reversed(range(len(phase_counts))):
        before[i, 1:] = before[i + 1, 1:] + phase_counts[i] * np.cumsum(before[i + 1, :-1])
    return before


@inlined
def _number(before: Ints, phase_counts: Ints, jobs: Ints, phase: Ints, owed: int) -> int:
    left, number = before.shape[1] - 2, owed
    for i in range(len(phase_counts)):
        left -= jobs[i]
        number += phase_counts[i] * before[i + 1, left]
        number += phase[i] * (before[i + 1, left + 1] - before[i + 1, left])
    return number


@kernel
def _decode(before: Ints, phase_counts: Ints, number: int, jobs: Ints, phase: Ints) -> int:
    """Fill in the jobs and phases of a state, and return its net stock."""
    cards = before.shape[1] - 2
    for i in range(len(phase_counts)):
        reached = int(np.searchsorted(before[i + 1], number // phase_counts[i], side="right"))
        left = min(reached - 1, cards)
        number -= phase_counts[i] * before[i + 1, left]
        phase[i], number = divmod(number, before[i + 1, left + 1] - before[i + 1, left])
        jobs[i], cards = cards - left, left
    return int(cards - number)


@kernel
def _transitions(
    before: Ints,
    phase_counts: Ints,
    phases: Floats,
    orders: Floats,
    backorder_limit: int,
    most: int,
) -> tuple[Ints, Ints, Floats]:
    """The source, target and rate of every order, change of phase and completion."""
    sources, targets, rates = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    jobs, phase = np.empty_like(phase_counts), np.empty_like(phase_counts)
    count = 0
    for state in range(before[0, -1] - before[0, -2]):
        first = count
        net = _decode(before, phase_counts, state, jobs, phase)
        room = net + backorder_limit
        for size in range(1, min(orders.shape[1], room) + 1):
            rate = order_rate(orders, size, room)
            if rate > 0:
                released = min(size, max(net, 0))
                jobs[0] += released
                targets[count] = _number(before, phase_counts, jobs, phase, max(size - net, 0))
                rates[count] = rate
                jobs[0] -= released
                count += 1
        for i in range(len(phase_counts)):
            if jobs[i] == 0:
                continue
            onward = 0.0 if phase[i] else phases[i, 2]
            if onward > 0:
                phase[i] = 1
                targets[count] = _number(before, phase_counts, jobs, phase, max(-net, 0))
                rates[count] = onward * phases[i, 0]
                phase[i] = 0
                count += 1
            if onward < 1:
                targets[count] = _after_completion(
                    before, phase_counts, jobs, phase, max(-net, 0), i
                )
                rates[count] = (1 - onward) * phases[i, phase[i]]
                count += 1
        sources[first:count] = state
    return sources[:count], targets[:count], rates[:count]


@inlined
def _after_completion(
    before: Ints, phase_counts: Ints, jobs: Ints, phase: Ints, owed: int, i: int
) -> int:
    """A finished unit that is owed leaves at once, and its card goes round to station 1."""
    following = (i + 1) % len(phase_counts)
    delivered = int(following == 0 and owed > 0)
    moved = int(following > 0) + delivered
    was, phase[i] = phase[i], 0
    jobs[i] -= 1
    jobs[following] += moved
    number = _number(before, phase_counts, jobs, phase, owed - delivered)
    jobs[following] -= moved
    jobs[i] += 1
    phase[i] = was
    return number


@kernel
def _marginals(
    before: Ints, phase_counts: Ints, backorder_limit: int, probabilities: Floats
) -> tuple[Floats, Floats]:
    levels = before.shape[1] - 1
    net_stock, at_station = (
        np.zeros(backorder_limit + levels),
        np.zeros((len(phase_counts), levels)),
    )
    jobs, phase = np.empty_like(phase_counts), np.empty_like(phase_counts)
    for state, probability in enumerate(probabilities):
        net_stock[backorder_limit + _decode(before, phase_counts, state, jobs, phase)] += (
            probability
        )
        for i in range(len(phase_counts)):
            at_station[i, jobs[i]] += probability
    return net_stock, at_station


METHOD = Method(name="exact", solve=one_by_one(solve), seconds=_seconds, exact=True)
