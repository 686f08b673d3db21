"""The exact solution for unlimited buffers.

Mean value analysis is quick and stable for single machines, but loses every digit with several.
So each station is split in two. With s machines and demand D, its weights D^n / (1 * 2 * ... * s *
s * ...) are the convolution of the weights (D/s)^n of one machine that is s times as fast, and a
*head* (1 - n/s) D^n / n! for n < s. All terms are positive, so nothing cancels: the fast machines
go through mean value analysis, and the short heads are convolved in logarithms.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from robustline.models.errors import ModelError
from robustline.models.inspection_loop.flows import class_visits, flows, loads
from robustline.models.inspection_loop.inputs import InspectionLoopInputs
from robustline.models.inspection_loop.measures import (
    MEASURES,
    MeasureArrays,
    by_row,
    findings,
    from_flows,
)
from robustline.models.kernels import Floats, Ints, kernel
from robustline.models.markov.convolution import log_complements, log_convolve
from robustline.models.outcomes import Evaluation

MAX_HEAD_WORK = 10**10
"""The terms in the convolutions of the heads: about 100 seconds."""
# The distributions are only details, so they are left out beyond these.
MAX_DISTRIBUTION_WORK = 2 * 10**7
MAX_DISTRIBUTION_SIZE = 200_000

_FIXED_SECONDS = 6e-5
_SECONDS_PER_STEP = 2e-9
_EXTRA_STEPS_PER_PALLET = 3
"""Mean value analysis takes these, and one step per station."""
_SECONDS_PER_HEAD_TERM = 1e-8

# Everything that the solution depends on, apart from the inspection rates.
shared_inputs = attrgetter(
    "pallets",
    "service_rate",
    "machines",
    "defect_rate",
    "good_profit",
    "defective_profit",
    "inspection_cost",
    "operating_cost",
)


def seconds(line: InspectionLoopInputs) -> float:
    """The cost of the mean values of one line."""
    longest = min(line.pallets, max(line.machines))
    head_work = line.stations * _head_length(line) * longest
    if head_work > MAX_HEAD_WORK or line.stations * _head_length(line) > MAX_DISTRIBUTION_WORK:
        raise ModelError(
            f"With {line.pallets:,} pallets, {sum(line.machines):,} machines are too many for the "
            "exact solution. Use method 'simulation'."
        )
    mean_values = _SECONDS_PER_STEP * line.pallets * (line.stations + _EXTRA_STEPS_PER_PALLET)
    return _FIXED_SECONDS + mean_values + _SECONDS_PER_HEAD_TERM * head_work


def table(line: InspectionLoopInputs, rates: Floats) -> MeasureArrays:
    """The measures under each row of inspection rates."""
    flow = flows(line, rates)
    demands = flow.visits / line.service_rate
    throughput, wip = _solve(demands, _machines(line), line.pallets, _head_length(line))
    return from_flows(line, rates, flow, throughput, wip)


def evaluations(
    line: InspectionLoopInputs, rates: Floats, measures: Collection[str], method: str
) -> list[Evaluation]:
    """One for each row of inspection rates, with details only if all measures are wanted."""
    found = table(line, rates)
    rows = by_row({name: values for name, values in found.items() if name in measures} or found)
    exact = method == "exact"
    # Shortcut: in a search, details would cost many times more than the solution.
    if not all(name in measures for name in MEASURES):
        return [Evaluation(measures=row, method=method, exact=exact) for row in rows]
    return [
        Evaluation(measures=row, method=method, exact=exact, details=_details(line, own, row))
        for own, row in zip(rates, rows, strict=True)
    ]


def solve(
    lines: Sequence[InspectionLoopInputs], measures: Collection[str], method: str
) -> list[Evaluation]:
    """Evaluate lines; those that differ only in their inspection rates are solved together."""
    groups: dict[object, list[int]] = defaultdict(list)
    for place, line in enumerate(lines):
        groups[shared_inputs(line)].append(place)
    results: dict[int, Evaluation] = {}
    for places in groups.values():
        rates = np.array([lines[place].inspection_rate for place in places])
        solved = evaluations(lines[places[0]], rates, measures, method)
        results.update(zip(places, solved, strict=True))
    return [results[place] for place in range(len(lines))]


def _machines(line: InspectionLoopInputs) -> Ints:
    """Machines beyond the number of pallets never work."""
    return np.minimum(line.machines, line.pallets)


def _head_length(line: InspectionLoopInputs) -> int:
    """The length of the convolution of all heads."""
    return 1 + min(line.pallets, sum(line.machines) - line.stations)


def _details(
    line: InspectionLoopInputs, rates: Floats, measures: Mapping[str, Any]
) -> dict[str, Any]:
    own = line.model_copy(update={"inspection_rate": tuple(rates.tolist())})
    return findings(own, measures) | _distributions(own, measures["station_wip"])


def _distributions(line: InspectionLoopInputs, wip: Sequence[float]) -> dict[str, Any]:
    """Each station's queue-length distribution and parts by class, unless they are too large."""
    size = line.stations * (line.pallets + line.stations)
    work = size * (line.stations + _head_length(line))
    if size > MAX_DISTRIBUTION_SIZE or work > MAX_DISTRIBUTION_WORK:
        return {}
    demands = loads(line) * line.machines
    lengths = _queue_lengths(demands, _machines(line), line.pallets, _head_length(line))
    visits = class_visits(line)
    by_class = visits * (np.array(wip) / visits.sum(axis=1))[:, None]
    return {
        "queue_length_distribution": tuple(map(tuple, lengths.tolist())),
        "wip_by_class": tuple(tuple(row[: i + 1]) for i, row in enumerate(by_class.tolist())),
    }


@kernel
def _solve(demands: Floats, machines: Ints, pallets: int, length: int) -> tuple[Floats, Floats]:
    """The throughput and each station's mean count, for each row of demands."""
    rows, stations = demands.shape
    throughput, wip = np.zeros(rows), np.zeros((rows, stations))
    load = np.empty(stations)
    rates, queues = np.empty(length), np.empty((length, stations))
    for row in range(rows):
        for i in range(stations):
            load[i] = demands[row, i] / machines[i]
        _mean_values(load, pallets, rates, queues)
        shares = _add_heads(demands[row], machines, rates, wip[row]) if length > 1 else np.ones(1)
        for held in range(length):
            throughput[row] += shares[held] * rates[held]
            for i in range(stations):
                wip[row, i] += shares[held] * queues[held, i]
    return throughput, wip


@kernel
def _mean_values(load: Floats, pallets: int, rates: Floats, queues: Floats) -> None:
    """Mean value analysis of single machines. Row k is for k pallets fewer than there are."""
    rates[-1] = 0.0
    queues[-1] = 0.0
    last = len(rates) - 1
    for n in range(1, pallets + 1):
        # Populations that are not kept overwrite each other in the last row.
        before, now = min(pallets - n + 1, last), min(pallets - n, last)
        cycle = 0.0
        for i in range(len(load)):
            queues[now, i] = load[i] * (1 + queues[before, i])
            cycle += queues[now, i]
        rates[now] = n / cycle
        for i in range(len(load)):
            queues[now, i] *= rates[now]


@kernel
def _add_heads(demands: Floats, machines: Ints, rates: Floats, wip: Floats) -> Floats:
    """Add the mean count of each head to `wip`; return the chance that the heads hold k in all."""
    # Measuring time in cycles keeps the logarithms small, and so accurate.
    stations, most = len(demands), len(rates) - 1
    heads = _log_heads(demands, machines, rates[0], most + 1)
    # before[i][k] weighs k pallets in the heads up to i; after[most - k] weighs all the other
    # pallets in the fast machines and, as they are folded in below, in the later heads.
    before, after = [heads[0]], np.zeros(most + 1)
    for i in range(1, stations):
        before.append(log_convolve(before[-1], heads[i]))
    shares: Floats = before[-1].copy()
    for k in range(1, most + 1):
        after[most - k] = after[most - k + 1] + math.log(rates[k - 1] / rates[0])
        shares[k] += after[most - k]
    total = _normalise(shares)
    for i in range(stations - 1, -1, -1):
        for own in range(1, machines[i]):
            for k in range(most - own + 1 if i else 1):
                earlier = before[i - 1][k] if i else 0.0
                wip[i] += own * math.exp(earlier + heads[i, own] + after[most - own - k] - total)
        after = log_convolve(after, heads[i])
    return shares


@kernel
def _log_heads(demands: Floats, machines: Ints, scale: float, length: int) -> Floats:
    heads = np.full((len(demands), length), -math.inf)
    for i in range(len(demands)):
        heads[i, 0], poisson = 0.0, 0.0
        for n in range(1, machines[i]):
            poisson += math.log(scale * demands[i] / n)
            heads[i, n] = poisson + math.log((machines[i] - n) / machines[i])
    return heads


@kernel
def _normalise(weights: Floats) -> float:
    """Turn log weights into probabilities, in place, and return the logarithm of their sum."""
    peak, total = -math.inf, 0.0
    for weight in weights:
        peak = max(peak, weight)
    for k in range(len(weights)):
        weights[k] = math.exp(weights[k] - peak)
        total += weights[k]
    for k in range(len(weights)):
        weights[k] /= total
    return peak + math.log(total)


def _queue_lengths(demands: Floats, machines: Ints, pallets: int, length: int) -> Floats:
    """The chance of each count: a station's own weight times that of the rest of the line."""
    stations = len(demands)
    if stations == 1:
        return np.eye(1, pallets + 1, pallets)
    demands = demands / (demands / machines).max()
    other_heads = log_complements(_log_heads(demands, machines, 1.0, length))
    rates, queues = np.empty(pallets + 1), np.empty((pallets + 1, stations))
    counts = np.arange(1, pallets + 1)
    chances = np.zeros((stations, pallets + 1))
    for i in range(stations):
        other_loads = demands / machines
        other_loads[i] = 0.0
        _mean_values(other_loads, pallets, rates, queues)
        fast_machines = np.append(0.0, -np.log(rates[-2::-1]).cumsum())
        chances[i, 1:] = np.log(demands[i] / np.minimum(counts, machines[i])).cumsum()
        chances[i] += log_convolve(fast_machines, other_heads[i])[::-1]
        _normalise(chances[i])
    return chances
