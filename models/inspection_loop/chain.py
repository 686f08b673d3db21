"""The Markov chain of a line with finite buffers, with its classes or without them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robustline.models.errors import ModelError
from robustline.models.inspection_loop.blocking import NOBODY
from robustline.models.inspection_loop.flows import flows
from robustline.models.inspection_loop.inputs import InspectionLoopInputs
from robustline.models.inspection_loop.measures import by_row, findings, from_flows
from robustline.models.inspection_loop.states import class_counts, state_space
from robustline.models.kernels import Floats
from robustline.models.markov.chains import check_size, stationary
from robustline.models.markov.convolution import log_complements
from robustline.models.outcomes import Evaluation

MAX_STATES = 500_000
MAX_STATIONS = 40
MAX_MOVABLE_PALLETS = 2_000

_FIXED_SECONDS = 1e-3
_SECONDS_PER_STATE = 8e-6
_LARGEST_EXPONENT = 700.0
"""Floats end near exp(709)."""


class Route(NamedTuple):
    """One way for a finished part to go. Each station numbers its own classes from 0, clean."""

    station: int
    arrived_as: int
    target: int
    leaves_as: int


Routes = dict[Route, float]
"""The chance of each route. Rework on the spot changes no state, and is left out."""


def check_line(line: InspectionLoopInputs, instead: str) -> None:
    """Refuse, before any routes are listed, a line that is plainly too large for a chain."""
    if line.stations > MAX_STATIONS or line.pallets - sum(line.fewest) > MAX_MOVABLE_PALLETS:
        raise ModelError(
            f"This line is too large for a Markov chain: the limits are {MAX_STATIONS} stations, "
            f"and {MAX_MOVABLE_PALLETS:,} pallets that are free to change station. "
            f"Use method {instead}."
        )


def seconds(line: InspectionLoopInputs, routes: Routes, instead: str) -> float:
    """The cost of building and solving the chain, which is refused if it has too many states."""
    states = estimate_states(line, routes)
    check_size(states, MAX_STATES, instead)
    return _FIXED_SECONDS + _SECONDS_PER_STATE * states


def estimate_states(line: InspectionLoopInputs, routes: Routes) -> float:
    """The number of states: exact for those without blocking, and approximate for the rest."""
    return _estimate_states(line.pallets, line.fewest, line.places, tuple(routes))


def solve(line: InspectionLoopInputs, routes: Routes, method: str) -> Evaluation:
    """The measures, from the stationary distribution of the chain."""
    table = np.array(sorted(routes), dtype=np.int64).reshape(-1, 4)
    rates = np.array([routes[route] * line.service_rate[route.station] for route in sorted(routes)])
    states, (sources, targets, taken) = state_space(line, table, estimate_states(line, routes))
    solution = stationary(sources, targets, rates[taken], len(states))
    counts, chances = states["count"], solution.probabilities
    working = (counts > 0) & (states["target"] == NOBODY)
    lengths = [
        np.bincount(column, chances, places + 1).astype(float)
        for column, places in zip(counts.T, line.places, strict=True)
    ]
    found = summarise(line, np.array([chances[at].sum() for at in working.T]), lengths, method)
    details = {**found.details, "states": len(states)}
    return replace(found, converged=solution.converged, details=details)


def summarise(
    line: InspectionLoopInputs, busy: Floats, lengths: Sequence[Floats], method: str
) -> Evaluation:
    """The measures, from each station's utilisation and queue-length distribution."""
    flow = flows(line)
    busiest = busy.argmax()  # The largest share is the most accurate.
    throughput = busy[busiest] * line.service_rate[busiest] / flow.visits[:, busiest]
    wip = np.array([[(chances * np.arange(len(chances))).sum() for chances in lengths]])
    (values,) = by_row(from_flows(line, np.array([line.inspection_rate]), flow, throughput, wip))
    details = findings(line, values)
    details["queue_length_distribution"] = tuple(tuple(chances.tolist()) for chances in lengths)
    return Evaluation(measures=values, method=method, details=details)


@lru_cache(maxsize=256)
def _estimate_states(
    pallets: int, fewest: tuple[int, ...], places: tuple[int, ...], routes: tuple[Route, ...]
) -> float:
    table = np.array(routes, dtype=np.int64).reshape(-1, 4)
    classes = class_counts(len(places), table)
    counts = np.add.outer(fewest, np.arange(pallets - sum(fewest) + 1))
    limit = np.array(places)[:, None]
    orders = np.where(counts <= limit, counts * np.log(classes)[:, None], -np.inf)
    ways = orders + log_complements(orders)[:, ::-1]
    unblocked = np.logaddexp.reduce(ways[0])
    shares = np.exp(ways - unblocked)
    occupied, full = (shares * (counts > 0)).sum(axis=1), (shares * (counts == limit)).sum(axis=1)
    # A blocked machine holds an outcome in place of a class; stations count as independent.
    source, target, _ = np.unique(table[:, [0, 2, 3]], axis=0).T
    blocked = np.bincount(source, full[target], len(places)) * occupied / classes
    return float(np.exp(min(unblocked + np.log1p(blocked).sum(), _LARGEST_EXPONENT)))
