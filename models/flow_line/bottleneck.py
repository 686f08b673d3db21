"""What limits a flow line. Every rate here is in parts that leave the line per unit of time."""

from typing import Any

import numpy as np

from robustline.models.bottleneck import bottleneck_details, slowest
from robustline.models.flow_line.inputs import FlowLineInputs
from robustline.models.kernels import Floats
from robustline.models.outcomes import half_width, split_index, station_key

_CLEARLY = 2
"""In half-widths. One is too few, since the slowest of many stations is picked by its luck too."""


def holding_times(line: FlowLineInputs) -> Floats:
    """The mean time for which a part holds a machine, if it is not blocked and needs no crew."""
    times: Floats = np.array([station.completion_time for station in line.station_times])
    times += np.multiply(line.inspection_rate, line.inspection_time)
    times += np.multiply(line.flows.reworked, line.rework_time)
    return times


def station_rates(line: FlowLineInputs) -> Floats:
    """The throughput that each station would allow if it never had to wait."""
    rates: Floats = line.machines / (holding_times(line) * line.flows.visits)
    return rates


def other_limits(line: FlowLineInputs) -> dict[str, float]:
    """The throughput that the crews, the pallets and each transit allow, by their input."""
    visits = np.array(line.flows.visits)
    in_transit = (visits * line.flows.passed)[:-1] * line.transit_time
    limits = {
        station_key("buffers", index): float(places / time)
        for index, (places, time) in enumerate(zip(line.places, in_transit, strict=True))
        if time
    }
    repairs = visits @ [station.process.mean * station.downtime for station in line.station_times]
    if line.crews and repairs:
        limits["crews"] = float(line.crews / repairs)
    if line.pallets:
        limits["pallets"] = float(line.pallets / (visits @ holding_times(line) + in_transit.sum()))
    return limits


def findings(line: FlowLineInputs, crew_waits: Floats | None = None) -> dict[str, Any]:
    """The details that name the bottleneck, and whatever allows less than any station.

    Args:
        crew_waits: By replication and station, the time that a machine waited for a crew per
            part that left the line. No formula gives it.
    """
    rates, limits = station_rates(line), other_limits(line)
    if crew_waits is None or not crew_waits.any():
        details = bottleneck_details(line, rates.tolist())
    else:
        details = _slowest_with_waits(line, rates, crew_waits)
    details["bottleneck_rate"] = min(details["bottleneck_rate"], limits.get("crews", np.inf))
    # The stations stand first, so that they win a tie.
    tightest = slowest([rates.min(), *limits.values()])[0]
    if tightest:
        key, rate = list(limits.items())[tightest - 1]
        details |= {"limited_by": key, "limit_name": _limit_name(line, key), "limit_rate": rate}
    return details


def _limit_name(line: FlowLineInputs, key: str) -> str:
    name, buffer = split_index(key)
    if buffer:
        return f"the number of places for the transit after {line.station_name(buffer - 1)}"
    return f"the number of {name}"


def _slowest_with_waits(line: FlowLineInputs, rates: Floats, waits: Floats) -> dict[str, Any]:
    """Stations that are not clearly faster than the slowest count as equally slow."""
    times = 1 / rates + waits
    means = times.mean(axis=0)
    leads = times[:, [means.argmax()]] - times
    tied = leads.mean(axis=0) <= _CLEARLY * np.array(half_width(leads))
    return bottleneck_details(line, (1 / np.where(tied, means.max(), means)).tolist())
