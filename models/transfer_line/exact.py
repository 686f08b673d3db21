"""The Markov chain of a line with exponential times.

Each station has a digit in the number that stands for a state: twice its level, plus 1 if it is
down. A station's level counts the parts that it has finished and the next has not yet released.
It runs from 0 to b + 2, at which the station is blocked.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robustline.models.kernels import Floats, Ints
from robustline.models.markov.chains import check_size, stationary
from robustline.models.model import Method, one_by_one
from robustline.models.outcomes import Evaluation
from robustline.models.transfer_line.inputs import TransferLineInputs
from robustline.models.transfer_line.measures import steady_measures

MAX_STATES = 500_000

_FIXED_SECONDS = 1e-3
_SECONDS_PER_STATE = 1.5e-6
"""For one station or two, whose chain is a narrow band."""
_SECONDS_PER_STATE_AND_STATION = 2.5e-6

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class _Digit:
    """One station in every state. `weight` is what its going down adds to a state's number."""

    weight: int
    level: Ints
    down: Flags
    blocked: Flags
    starved: Flags

    @property
    def working(self) -> Flags:
        return ~(self.down | self.blocked | self.starved)


def count_states(line: TransferLineInputs) -> int:
    """The size of the chain, found without building it."""
    fed, starved = 1, 0
    for station, places in zip(line.machines, line.places, strict=False):
        unblocked = starved + fed * (2 if station.failure_rate else 1)
        fed, starved = unblocked * (places + 1) + fed, unblocked
    return starved + fed * (2 if line.machines[-1].failure_rate else 1)


def _solve(line: TransferLineInputs) -> Evaluation:
    states = _states(line)
    digits = _digits(line, states)
    moves = list(_moves(line, digits))
    sources = np.concatenate([np.flatnonzero(where) for where, _, _ in moves])
    numbers = np.concatenate([(states + step)[where] for where, step, _ in moves])
    rates = np.concatenate([np.full(where.sum(), rate) for where, _, rate in moves])
    solution = stationary(sources, np.searchsorted(states, numbers), rates, len(states))

    def means(values: Sequence[Flags | Ints]) -> Floats:
        return np.array([(solution.probabilities * value).sum() for value in values])

    waiting = [
        np.clip(digit.level - 1, 0, places)
        for digit, places in zip(digits, line.places, strict=False)
    ]
    measures = steady_measures(
        line.machines,
        throughput=float(means([digits[-1].working])[0]) / line.machines[-1].process.mean,
        buffer_stock=means(waiting),
        blocked=means([digit.blocked for digit in digits]),
        starved=means([digit.starved for digit in digits]),
    )
    return Evaluation(
        measures=measures,
        method="exact",
        converged=solution.converged,
        details={"states": len(states)},
    )


def _levels(line: TransferLineInputs) -> list[int]:
    """How many levels each station has. The last one's parts leave at once."""
    return [*(places + 3 for places in line.places), 1]


def _states(line: TransferLineInputs) -> Ints:
    """The numbers of all states, in order. Only a station with a part is down or blocked."""
    states, fed = np.zeros(1, dtype=np.int64), np.ones(1, dtype=np.bool_)
    for station, levels in zip(line.machines, _levels(line), strict=True):
        level, down = np.divmod(np.arange(2 * levels), 2)
        blocked = (level == levels - 1) & (level > 0)
        possible = (down == 0) | (~blocked & (station.failure_rate > 0))
        before, digit = np.nonzero(possible & (fed[:, None] | ((down == 0) & ~blocked)))
        states, fed = states[before] * 2 * levels + digit, level[digit] > 0
    return states


def _digits(line: TransferLineInputs, states: Ints) -> list[_Digit]:
    counts = _levels(line)
    digits, weight = [], math.prod(2 * levels for levels in counts)
    starved = np.zeros(len(states), dtype=np.bool_)
    for levels in counts:
        weight //= 2 * levels
        level, down = np.divmod(states // weight % (2 * levels), 2)
        digits.append(_Digit(weight, level, down > 0, (level == levels - 1) & (level > 0), starved))
        starved = level == 0
    return digits


def _moves(
    line: TransferLineInputs, digits: list[_Digit]
) -> Iterator[tuple[Flags, Ints | int, float]]:
    """Each kind of event: the states where it can happen, what it adds to them, and its rate."""
    release: Ints | int = 0
    for station, digit, levels in zip(line.machines, digits, _levels(line), strict=True):
        if levels == 1:
            finish = release
        else:
            finish = 2 * digit.weight + np.where(digit.level < levels - 2, release, 0)
        yield digit.working, finish, 1 / station.process.mean
        if station.failure_rate:
            yield digit.working, digit.weight, station.failure_rate
            yield digit.down, -digit.weight, station.repair_rate
        # When the next station lets a part go, this one lets its own go too if it was blocked.
        release = -2 * digit.weight + np.where(digit.blocked, release, 0)


def _seconds(line: TransferLineInputs) -> float:
    line.require("exact", "exponential")
    states = count_states(line)
    check_size(states, MAX_STATES, "'decomposition' or 'simulation'")
    if line.stations <= 2:
        return _FIXED_SECONDS + states * _SECONDS_PER_STATE
    return _FIXED_SECONDS + states * (_SECONDS_PER_STATE_AND_STATION * line.stations)


METHOD = Method(name="exact", solve=one_by_one(_solve), seconds=_seconds, exact=True)
