"""The station that limits a line, found and reported alike by every model."""

from collections.abc import Sequence
from typing import Any

from robustline.models.inputs import Inputs

_TIE = 1 + 1e-12
"""Rates within this factor of each other differ by rounding only."""


def slowest(rates: Sequence[float]) -> list[int]:
    """The stations, from 0, that share the lowest rate but for rounding."""
    lowest = min(rates) * _TIE
    return [index for index, rate in enumerate(rates) if rate <= lowest]


def bottleneck_details(line: Inputs, rates: Sequence[float]) -> dict[str, Any]:
    """`rates` holds the throughput that each station would allow if it never had to wait."""
    first, *tied = slowest(rates)
    details: dict[str, Any] = {"bottleneck": first + 1}
    if line.names:
        details["bottleneck_name"] = line.names[first]
    details["bottleneck_rate"] = rates[first]
    if tied:
        details["equally_slow"] = tuple(index + 1 for index in tied)
    return details
