"""Simulation of a CONWIP line: its warm-up, its replications and their measures."""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from robustline.models.conwip_line.inputs import LEAST_TWO_PHASE_CV, ConwipLineInputs
from robustline.models.conwip_line.measures import distributions, measures_of
from robustline.models.conwip_line.recursion import simulate
from robustline.models.errors import ModelError
from robustline.models.kernels import Floats
from robustline.models.model import Method
from robustline.models.outcomes import Evaluation, amended
from robustline.models.simulation.lanes import LANES
from robustline.models.simulation.replications import (
    Samples,
    bias_warnings,
    replicate,
    within_limits,
)
from robustline.models.simulation.settling import (
    relaxation_steps,
    settling_steps,
    warmup_length,
    with_warmup,
)

_BURSTS = 500
"""However light the load, a line has not settled before this many large orders or long jobs."""
_CLOCK_RANGE = 1e14
"""The most gaps between orders that a run may span before rounding distorts them."""
_FIXED_SECONDS = 1e-3
_SECONDS_PER_STEP = 1e-8


def _variance(line: ConwipLineInputs) -> float:
    """Roughly that of the net stock's change per unit, from processing and from orders."""
    squares = sum(size**2 * chance for size, chance in enumerate(line.order_sizes, start=1))
    return max(line.cvs) ** 2 + line.order_rate * squares / line.demand


def _parts_to_settle(line: ConwipLineInputs) -> float:
    """From a full store: the time for the net stock to settle, and for a busy line's queues."""
    means, noise = sorted(line.means), max(line.cvs) ** 2
    demand, cards, flow_time = line.demand, line.cards, sum(means)
    variance = _variance(line)
    least_capacity = cards / (flow_time * max(1, (1 + noise) / 2) + (cards - 1) * means[-1])
    most_capacity = min(cards / flow_time, 1 / means[-1])
    bursts = _BURSTS * variance
    if demand < least_capacity:
        return cards + bursts + relaxation_steps(line.span, least_capacity / demand - 1, variance)
    store = bursts + settling_steps(line.span, max(0, 1 - most_capacity / demand), variance)
    if line.stations == 1:
        return store
    return store + settling_steps(cards, 1 - means[-2] / means[-1], 2 * noise)


def _seconds(line: ConwipLineInputs) -> float:
    """The cost of all replications, with their warm-up."""
    parts = line.parts + warmup_length(line, _parts_to_settle(line))
    if line.order_rate * sum(line.means) * parts > _CLOCK_RANGE:
        raise ModelError(
            f"order_rate is {line.order_rate:g}, so far above what the line can make that the "
            "simulation's clock cannot separate the orders. Check its unit, or lower parts.",
            key="order_rate",
        )
    steps = (line.stations + 1) * (parts + line.span) * max(line.replications, LANES)
    return within_limits(line, _FIXED_SECONDS + _SECONDS_PER_STEP * steps)


def _solve(
    lines: Sequence[ConwipLineInputs], seed: int, measures: Collection[str]
) -> list[Evaluation]:
    """Simulate each line. The k-th accepted unit meets the same random numbers in all of them."""
    return [_evaluate(line, seed) for line in lines]


def _evaluate(line: ConwipLineInputs, seed: int) -> Evaluation:
    details = {}

    def sample(batch: Sequence[ConwipLineInputs]) -> list[Samples]:
        samples, net_stock, jobs = _sample(batch[0], seed)
        details.update(distributions(line, net_stock, jobs))
        return [samples]

    (result,) = replicate([line], sample)
    result = amended(result, details, _warnings(line, result))
    return with_warmup(line, _parts_to_settle(line), result)


def _sample(line: ConwipLineInputs, seed: int) -> tuple[Samples, Floats, Floats]:
    """Each replication's measures, and the mean distributions of net stock and of jobs."""
    groups = []
    net_stock, jobs = np.zeros(line.span + 1), np.zeros((line.stations, line.cards + 1))
    warmup = warmup_length(line, _parts_to_settle(line))
    for first in range(0, line.replications, LANES):
        lanes = simulate(line, seed, first, warmup)
        group_stock, group_jobs = (shares[: line.replications - first] for shares in lanes)
        groups.append(measures_of(line, group_stock, group_jobs))
        net_stock += group_stock.sum(axis=0) / line.replications
        jobs += group_jobs.sum(axis=0) / line.replications
    samples = {name: np.concatenate([group[name] for group in groups]) for name in groups[0]}
    waiting = samples["backorder_probability"] * line.demand
    samples["backorder_wait"] = _pooled_ratio(samples["backorders"], waiting)
    return samples, net_stock, jobs


def _pooled_ratio(numerators: Floats, denominators: Floats) -> Floats:
    """Values whose mean is the ratio of the totals, and whose spread gives its interval.

    Where backorders are rare, a replication's own ratio is biased or undefined.
    """
    if not denominators.any():
        return np.full(len(denominators), np.nan)
    ratio = numerators.sum() / denominators.sum()
    return np.asarray(ratio + (numerators - ratio * denominators) / denominators.mean())


def _warnings(line: ConwipLineInputs, result: Evaluation) -> Iterator[str]:
    if line.low_cv_stations:
        yield (
            f"Two phases cannot represent a cv below {LEAST_TWO_PHASE_CV}, as at "
            f"{line.station_name(line.low_cv_stations[0])}, so the line is simulated, with "
            "gamma-distributed times there (constant for a cv of 0)."
        )
    names = ["stock", "backorders"] if line.backorder_limit else ["stock"]
    for name in names:
        if 0 in result.replications[name]:
            yield (
                f"Some replications saw no {name} at all, so the interval for {name} is too "
                "narrow. If a value this small matters, raise parts."
            )
    yield from bias_warnings(line, math.sqrt(_variance(line) / result.details["parts"]))


METHOD = Method(name="simulation", solve=_solve, seconds=_seconds, random=True)
