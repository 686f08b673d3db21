"""The Markov chain of a pallet loop, over the buffer levels that can be reached from its start.

A state's code has the levels of all buffers but the last as its digits, so that moving a pallet
adds a constant to it. Sets of machines are bit masks.
"""

from functools import lru_cache
from math import nan, prod

import numpy as np

from robustline.models.kernels import Floats, Ints, inlined, kernel
from robustline.models.markov.chains import check_size, stationary
from robustline.models.model import Method, one_by_one
from robustline.models.outcomes import Evaluation
from robustline.models.pallet_loop.inputs import PalletLoopInputs
from robustline.models.pallet_loop.measures import capacities

MAX_CODES = 2**24
"""The table from codes to states then takes 64 MB."""
MAX_TRANSITIONS = 20_000_000

_FIXED_SECONDS = 5e-4
_SECONDS_PER_CODE = 1e-9
_SECONDS_PER_TRANSITION = 2e-7

_INSTEAD = "'closed_form' or 'simulation'"
_NO_OUTPUT = (
    "A machine is always down or spoils every part, so no good part leaves. Pallets may stop for "
    "ever wherever chance leaves them, so overflow_share is undefined."
)


def _digits(line: PalletLoopInputs) -> tuple[int, ...]:
    return tuple(min(size, line.pallets) + 1 for size in line.buffers[:-1])


def _most_transitions(line: PalletLoopInputs) -> int:
    scraps = tuple(rate > 0 for rate in line.scrap_rates[:-1])
    return _count_outcomes(_digits(line), scraps, line.pallets, line.buffers[-1])


@lru_cache(maxsize=256)
def _count_outcomes(
    digits: tuple[int, ...], scraps: tuple[bool, ...], pallets: int, last_buffer: int
) -> int:
    """Over all states, the ways for the machines that have a pallet to stop, pass or scrap."""
    # A machine with a pallet stops or passes it on, and may have scrapping as a third outcome.
    outcomes = [3 if scrap else 2 for scrap in (*scraps, False)]
    ways = np.ones(1)
    for levels, next_outcomes in zip(digits, outcomes[1:], strict=True):
        ways = np.pad(ways, (0, levels - 1))
        totals = np.cumsum(np.pad(ways, (levels, 0)))
        ways += next_outcomes * (totals[levels - 1 : -1] - totals[:-levels])
    returned = pallets - np.arange(len(ways))
    possible = returned >= 0
    if not any(scraps):  # Only scrap can overfill the last buffer.
        possible &= returned <= last_buffer
    first_outcomes = np.where(returned > 0, outcomes[0], 1)
    return int(ways @ np.where(possible, first_outcomes, 0))


def _seconds(line: PalletLoopInputs) -> float:
    """The cost of building and solving the chain."""
    codes = prod(_digits(line))
    check_size(codes, MAX_CODES, _INSTEAD, of="combinations of buffer levels")
    transitions = _most_transitions(line)
    check_size(transitions, MAX_TRANSITIONS, _INSTEAD, of="transitions")
    return _FIXED_SECONDS + _SECONDS_PER_CODE * codes + _SECONDS_PER_TRANSITION * transitions


def _solve(line: PalletLoopInputs) -> Evaluation:
    """Build and solve the chain."""
    if min(capacities(line)) == 0:
        measures = {"throughput": 0.0, "overflow_share": nan}
        return Evaluation(measures=measures, method="exact", warnings=(_NO_OUTPUT,))
    strides = np.cumprod((1, *_digits(line)))
    chances = np.array([line.down_probability, line.scrap_rates])
    chances[1 - chances == 1] = 0  # Too small to matter, and their products would underflow.
    ring = (np.array(line.buffers), line.start, strides)
    sources, targets, weights, rewards = _explore(*ring, chances, _most_transitions(line))
    solution = stationary(sources, targets, weights, len(rewards))
    finished, overflow = (solution.probabilities[:, np.newaxis] * rewards).sum(axis=0).tolist()
    return Evaluation(
        measures={
            "throughput": finished * (1 - line.scrap_rates[-1]),
            "overflow_share": min(overflow, 1.0),
        },
        method="exact",
        converged=solution.converged,
    )


@kernel
def _explore(
    buffers: Ints, start: Ints, strides: Ints, chances: Floats, most: int
) -> tuple[Ints, Ints, Floats, Floats]:
    """The transitions, and for each state the last machine's output and whether it overflows.

    `chances` holds each machine's probabilities of being down and of discarding its part.
    """
    last = len(buffers) - 1
    sources, targets, weights = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    steps = strides.copy()
    steps[last] = 0
    numbers = np.zeros(strides[last], np.int32)
    codes = [(start * steps).sum()]
    numbers[codes[0]] = 1
    rewards = np.zeros((min(most, strides[last]), 2))
    levels, pallets = start.copy(), int(start.sum())
    state = count = 0
    while state < len(codes):
        fed = _decode(codes[state], strides, pallets, levels)
        rewards[state, 1] = levels[last] > buffers[last]
        going = fed
        while going:
            chance = _chance_of_going(going, levels, buffers, chances[0])
            rewards[state, 0] += chance * (going >> last)
            first = count
            if chance > 0:
                count += _outcomes(going, steps, chances[1], targets[count:], weights[count:])
            for entry in range(first, count):
                code = codes[state] + targets[entry]
                if numbers[code] == 0:
                    codes.append(code)
                    numbers[code] = len(codes)
                sources[entry], targets[entry] = state, numbers[code] - 1
                weights[entry] *= chance
            going = (going - 1) & fed
        state += 1
    return sources[:count], targets[:count], weights[:count], rewards[:state]


@inlined
def _decode(code: int, strides: Ints, pallets: int, levels: Ints) -> int:
    """Fill in the buffer levels, and return the machines that have a pallet to work on."""
    fed = 0
    for i in range(len(levels) - 2, -1, -1):
        levels[i], code = divmod(code, strides[i])
        pallets -= levels[i]
        fed |= int(levels[i] > 0) << (i + 1)
    levels[-1] = pallets
    return fed | int(pallets > 0)


@inlined
def _chance_of_going(going: int, levels: Ints, buffers: Ints, down: Floats) -> float:
    """The probability that just these machines, of which there is at least one, work in a slot."""
    chance = 1.0
    for i in range(len(levels)):
        next_goes = (going >> ((i + 1) % len(levels))) & 1
        free = levels[i - 1] > 0 and levels[i] - next_goes < buffers[i]
        if (going >> i) & 1:
            chance *= (1 - down[i]) * free
        elif free:
            chance *= down[i]
    return chance


@inlined
def _outcomes(going: int, steps: Ints, scrap: Floats, changes: Ints, chances: Floats) -> int:
    """List the change of code for each way that the parts can turn out, and return how many."""
    changes[0], chances[0], count = 0, 1.0, 1
    for i in range(len(steps)):
        if not (going >> i) & 1:
            continue
        split = steps[i] > 0 and 0 < scrap[i] < 1
        for k in range(count):
            changes[k] -= steps[i - 1]
            if split:
                changes[count + k], chances[count + k] = changes[k], chances[k] * scrap[i]
                chances[k] *= 1 - scrap[i]
            changes[k] += steps[i] * (scrap[i] < 1)
        count *= 1 + split
    return count


METHOD = Method(name="exact", solve=one_by_one(_solve), seconds=_seconds, exact=True)
