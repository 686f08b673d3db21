"""How long a flow line runs before it is measured, and whether that was long enough."""

import math

import numpy as np

from robustline.models.flow_line.bottleneck import holding_times, other_limits, station_rates
from robustline.models.flow_line.inputs import FlowLineInputs
from robustline.models.kernels import Floats
from robustline.models.outcomes import station_key
from robustline.models.simulation.settling import relaxation_steps, settling_steps

_FEWEST_PARTS = 128
_DRIFT_DIGITS = 12
"""Rates that differ in later digits only are equal but for rounding."""
_FILLINGS = 2
"""The line is given the parts to fill its machines, or to use its pallets, this many times."""
_FALSE_ALARMS = 1e-4
"""The chance that a line which has settled is said not to have."""
_NOTABLE_TREND = 0.01
"""A buffer whose stock changes by a smaller share of the line's parts hardly biases a measure."""


def parts_to_settle(line: FlowLineInputs) -> float:
    """The finished parts after which the line has forgotten that it started empty.

    Each buffer's stock is taken as a random walk, which drifts by the difference between the
    slowest station before it and the slowest elsewhere. The count is rounded up to a power of two,
    so that similar lines have one warm-up, and scrap shifts their random numbers alike.
    """
    rates = station_rates(line)
    variance = _variance(line, rates)
    supply, demand = _supply_and_demand(line, rates)
    # Among n buffers, a disturbance must wander through many before it is forgotten.
    reach = (line.stations - 1) ** 0.25
    most = line.pallets or math.inf
    steps = 0.0
    for index, places in enumerate(line.places):
        width = reach * min(places + line.machines[index] + 1, most)
        drift = round(float(supply[index] / demand[index]) - 1, _DRIFT_DIGITS)
        if drift < 0:
            steps += relaxation_steps(width, drift, variance)
        else:
            steps += settling_steps(width, drift, variance)
    conveyors = sum(n for n, time in zip(line.places, line.transit_time, strict=True) if time)
    steps += _FILLINGS * min(sum(line.machines) + conveyors, most)
    return float(2 ** math.ceil(math.log2(max(steps, _FEWEST_PARTS))))


def unsettled_buffer(trends: Floats, wip: float) -> int | None:
    """A buffer, from 0, whose stock clearly changed during the run, if there is one.

    Args:
        trends: By replication and buffer, the stock of the second half less that of the first.
    """
    from scipy.special import stdtrit

    replications, buffers = trends.shape
    if not buffers:
        return None
    error = trends.std(axis=0, ddof=1) / math.sqrt(replications)
    chance = error * stdtrit(replications - 1, 1 - _FALSE_ALARMS / (2 * buffers))
    excess = np.abs(trends.mean(axis=0)) - np.maximum(chance, _NOTABLE_TREND * wip)
    return int(excess.argmax()) if excess.max() > 0 else None


def _variance(line: FlowLineInputs, rates: Floats) -> float:
    """Of a typical buffer's change per finished part: that of two stations, on average."""
    own = [station.process_variance + station.repair_variance for station in line.station_times]
    passed = np.array(line.flows.passed)
    relative = own / holding_times(line) ** 2 + (1 - passed) / passed
    # A fast station catches up after a delay, and so passes little of it on.
    return float(2 * np.mean(relative * (rates.min() / rates) ** 2))


def _supply_and_demand(line: FlowLineInputs, rates: Floats) -> tuple[Floats, Floats]:
    """For each buffer, the least rate among all that feeds it, and among all the rest."""
    limits = other_limits(line)
    supply, demand = rates.copy(), np.full(line.stations, np.inf)
    feeders: list[list[int]] = [[] for _ in range(line.stations)]
    for index, consumer in enumerate(line.consumer):
        supply[index] = min(supply[index], limits.get(station_key("buffers", index), np.inf))
        supply[consumer] = min(supply[consumer], supply[index])
        feeders[consumer].append(index)
    for index, consumer in reversed(list(enumerate(line.consumer))):
        others = [supply[other] for other in feeders[consumer] if other != index]
        demand[index] = min(demand[consumer], rates[consumer], *others)
    # Where the crews set the pace, all stations keep to it and no stock drifts.
    pace = limits.get("crews", np.inf)
    return np.minimum(supply, pace), np.minimum(demand, pace)
