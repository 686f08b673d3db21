"""Simulation of a CONWIP line: its warm-up, its replications and their measures."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from robustline.models.conwip_line.inputs import LEAST_TWO_PHASE_CV, Line
from robustline.models.conwip_line.measures import distributions, measures_of
from robustline.models.conwip_line.recursion import simulate
from robustline.models.kernels import Floats
from robustline.models.lanes import LANES
from robustline.models.model import Method
from robustline.models.outcomes import Evaluation
from robustline.models.replications import Samples, replicate
from robustline.models.settling import (
    relaxation_steps,
    settling_steps,
    warm_up_length,
    warn_if_unsettled,
)


def _parts_to_settle(line: Line) -> float:
    """From a full store: the time for the net stock to settle, and for a busy line's queues."""
    means, noise = sorted(line.means), max(line.cvs) ** 2
    demand, cards, flow_time = line.demand, line.cards, sum(means)
    squares = sum(size**2 * chance for size, chance in enumerate(line.order_sizes, start=1))
    variance = noise + line.order_rate * squares / demand
    least_capacity = cards / (flow_time * max(1, (1 + noise) / 2) + (cards - 1) * means[-1])
    most_capacity = min(cards / flow_time, 1 / means[-1])
    if demand < least_capacity:
        return cards + relaxation_steps(line.span, least_capacity / demand - 1, variance)
    store = settling_steps(line.span, max(0, 1 - most_capacity / demand), variance)
    if line.stations == 1:
        return store
    return store + settling_steps(cards, 1 - means[-2] / means[-1], 2 * noise)


def seconds(line: Line) -> float:
    """The cost of all replications, with their warm-up."""
    parts = line.parts + warm_up_length(line, _parts_to_settle(line))
    return 1e-3 + 1.2e-8 * (line.stations + 1) * (parts + line.span) * line.replications


def solve(lines: Sequence[Line], seed: int, measures: Collection[str]) -> list[Evaluation]:
    """Simulate each line. The k-th accepted unit meets the same random numbers in all of them."""
    return [_evaluate(line, seed) for line in lines]


def _evaluate(line: Line, seed: int) -> Evaluation:
    details = {}

    def sample(batch: Sequence[Line]) -> list[Samples]:
        samples, net_stock, jobs = _sample(batch[0], seed)
        details.update(distributions(line, net_stock, jobs))
        return [samples]

    (result,) = replicate([line], sample)
    warnings = (*result.warnings, *_steady_warnings(line))
    result = replace(result, details={**result.details, **details}, warnings=warnings)
    return warn_if_unsettled(line, _parts_to_settle(line), result)


def _sample(line: Line, seed: int) -> tuple[Samples, Floats, Floats]:
    """Each replication's measures, and the mean distributions of net stock and of jobs."""
    groups = []
    net_stock, jobs = np.zeros(line.span + 1), np.zeros((line.stations, line.cards + 1))
    warm_up = warm_up_length(line, _parts_to_settle(line))
    for first in range(0, line.replications, LANES):
        lanes = simulate(line, seed, first, warm_up)
        group_stock, group_jobs = (shares[: line.replications - first] for shares in lanes)
        groups.append(measures_of(line, group_stock, group_jobs))
        net_stock += group_stock.sum(axis=0) / line.replications
        jobs += group_jobs.sum(axis=0) / line.replications
    samples = {name: np.concatenate([group[name] for group in groups]) for name in groups[0]}
    waiting = samples["backorder_probability"] * line.demand
    samples["backorder_wait"] = _pooled_ratio(samples["backorders"], waiting)
    return samples, net_stock, jobs


def _pooled_ratio(above: Floats, below: Floats) -> Floats:
    """Values whose mean is the ratio of the totals, and whose spread gives its interval.

    Where backorders are rare, a replication's own ratio is biased or undefined.
    """
    if not below.any():
        return np.full(len(below), np.nan)
    ratio = above.sum() / below.sum()
    return np.asarray(ratio + (above - ratio * below) / below.mean())


def _steady_warnings(line: Line) -> tuple[str, ...]:
    if not line.steady_stations:
        return ()
    return (
        f"Two phases cannot represent a cv below {LEAST_TWO_PHASE_CV}, as at "
        f"{line.station_name(line.steady_stations[0])}, so the line is simulated, with "
        "gamma-distributed times there (constant for a cv of 0).",
    )


METHOD = Method(name="simulation", solve=solve, seconds=seconds, random=True)
