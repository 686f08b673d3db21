"""Rules that split a total of buffer places over a line."""

import math
from collections.abc import Sequence
from typing import Literal

from robustline.models.errors import ModelError
from robustline.models.transfer_line.station import Station

Rule = Literal["uniform", "increasing", "decreasing", "valley", "peak", "repair", "availability"]
Shape = Literal["ramp", "quadratic"]

_STEPS = 10**8
"""Shares are rounded to this many steps per place, so that float error cannot break a tie."""


def apportion(total: int, weights: Sequence[float]) -> tuple[int, ...]:
    """Split a whole number in proportion to the weights, by largest remainders.

    Ties go to the position nearest the centre, and then to the earlier one.

    Args:
        total: What is split, such as the places of all buffers.
        weights: One number of 0 or more per position. At least one is above 0.

    Returns:
        One whole number per weight. They add up to `total`.

    Example:
        >>> apportion(10, [1, 1, 1])
        (3, 4, 3)
    """
    whole = math.fsum(weights)
    if total < 0 or not 0 < whole < math.inf or min(weights) < 0:
        raise ModelError("Give a total and finite weights of 0 or more, with one weight above 0.")
    shares = [divmod(round(weight / whole * total * _STEPS), _STEPS) for weight in weights]
    places = [floor for floor, _ in shares]
    centre = (len(weights) - 1) / 2
    claims = sorted(range(len(weights)), key=lambda j: (-shares[j][1], abs(j - centre), j))
    for j in claims[: total - sum(places)]:
        places[j] += 1
    return tuple(places)


def allocate(
    total: int, rule: Rule, shape: Shape, neighbours: Sequence[tuple[Station, Station]]
) -> tuple[int, ...]:
    """The places of each buffer under a rule, given the stations before and after it."""
    count = len(neighbours)
    if total == 0:
        return (0,) * count
    if count == 0:
        raise ModelError(
            f"total_buffer is {total}, but one station has no buffer. Leave it out.",
            key="total_buffer",
        )
    if total < count:
        raise ModelError(
            f"total_buffer is {total}, but a rule needs a place for each of the {count} buffers. "
            f"Give at least {count}, or give buffers instead.",
            key="total_buffer",
        )
    if rule == "repair":
        return apportion(total, [_repair_time(pair) for pair in neighbours])
    if rule == "availability":
        sums = (before.availability + after.availability for before, after in neighbours)
        return apportion(total, [2 / both for both in sums])
    ranks = _ranks(rule, count)
    if not any(ranks):
        return apportion(total, [1] * count)
    if shape == "ramp":
        return tuple(1 + extra for extra in apportion(total - count, ranks))
    return _none_empty(apportion(total, [(rank + 1) ** 2 + 2 for rank in ranks]))


def _repair_time(pair: tuple[Station, Station]) -> float:
    before, after = pair
    return 2 / (before.repair_rate + after.repair_rate)


def _ranks(rule: Rule, count: int) -> list[int]:
    """The order of the buffers' sizes under a rule of shape, from 0 for the smallest."""
    if rule == "increasing":
        return list(range(count))
    if rule == "decreasing":
        return list(reversed(range(count)))
    depths = [min(j, count - 1 - j) for j in range(count)]
    if rule == "peak":
        return depths
    if rule == "valley":
        deepest = max(depths)
        return [deepest - depth for depth in depths]
    return [0] * count


def _none_empty(allocation: Sequence[int]) -> tuple[int, ...]:
    places = list(allocation)
    while 0 in places:
        places[places.index(max(places))] -= 1
        places[places.index(0)] += 1
    return tuple(places)
