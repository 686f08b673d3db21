"""The simulator's kernel: a recursion over accepted units, which needs no event list.

Row 0 of `times` holds when each unit was demanded, row 1 when its card released a job, and row
i + 1 when that job left station i. Columns form a ring that holds every unit still unfinished.
"""

import math
from collections.abc import Iterator

import numpy as np

from robustline.models.conwip_line.inputs import Line
from robustline.models.conwip_line.orders import size_tail
from robustline.models.kernels import Floats, Ints, inlined, kernel
from robustline.models.streams import States, exponential, stream_states, uniform

_BLOCK = 256


def simulate(line: Line, seed: int, warm_up: int) -> Iterator[tuple[Floats, Floats]]:
    """For one group of replications after another, their distributions of net stock and jobs."""
    tail = np.concatenate(([1.0], size_tail(line), [0.0]))
    goes_on = np.concatenate(([0.0], tail[2:] / tail[1:-1]))
    stations = np.column_stack([line.phases, line.means, line.cvs])
    stations[:, 4][np.setdiff1d(range(line.stations), line.steady_stations)] = -1
    for states in stream_states(seed, line.replications, line.stations + 1):
        times = np.zeros((line.stations + 2, 1 << (line.span + _BLOCK).bit_length()))
        spent = _run(
            states,
            times,
            stations,
            goes_on,
            line.order_rate,
            line.cards,
            line.span,
            warm_up,
            line.parts,
        )
        spent /= spent.sum(axis=1, keepdims=True)
        yield spent[np.newaxis, 0, ::-1], spent[np.newaxis, 1:, : line.cards + 1]


@kernel
def _run(
    states: States,
    times: Floats,
    stations: Floats,
    goes_on: Floats,
    rate: float,
    cards: int,
    span: int,
    warm_up: int,
    parts: int,
) -> Floats:
    mask, last = times.shape[1] - 1, len(times) - 1
    spent = np.zeros((last, span + 1))
    counts = np.zeros((last, 2), np.int64)
    now, taken, start = 0.0, 0, 0
    while start < warm_up + parts:
        stop = min(start + _BLOCK, warm_up if start < warm_up else warm_up + parts)
        before = now
        for k in range(start, stop):
            opens = times[last, (k - span) & mask]
            gap, draw = exponential(states, 0) / rate, uniform(states, 0)
            if opens > now or draw >= goes_on[taken]:
                now, taken = max(now, opens) + gap, 0
            taken += 1
            moment = max(now, times[last, (k - cards) & mask])
            times[0, k & mask], times[1, k & mask] = now, moment
            for i in range(len(stations)):
                moment = max(moment, times[i + 2, (k - 1) & mask]) + _time(
                    states, i + 1, stations[i]
                )
                times[i + 2, k & mask] = moment
        for i in range(last):
            _tally(times[i], times[i + 1 if i else last], counts[i], before, now, spent[i])
        if stop == warm_up:
            spent[:] = 0
        start = stop
    return spent


@inlined
def _time(states: States, stream: int, station: Floats) -> float:
    if station[4] == 0:
        return float(station[3])
    if station[4] > 0:
        d = 1 / station[4] ** 2 - 1 / 3
        while True:
            x = math.sqrt(2 * exponential(states, stream)) * math.cos(
                2 * math.pi * uniform(states, stream)
            )
            v = (1 + x / math.sqrt(9 * d)) ** 3
            if v > 0 and -exponential(states, stream) < x * x / 2 + d - d * v + d * math.log(v):
                return float(d * v * station[3] * station[4] ** 2)
    time = exponential(states, stream) / station[0]
    if uniform(states, stream) < station[2]:
        time += exponential(states, stream) / station[1]
    return float(time)


@inlined
def _tally(
    entries: Floats, exits: Floats, counts: Ints, clock: float, until: float, spent: Floats
) -> None:
    mask = len(entries) - 1
    entered, left = counts[0], counts[1]
    while True:
        entry, leaving = entries[entered & mask], exits[left & mask]
        leaves = (leaving <= entry) & (left < entered)
        moment = leaving if leaves else entry
        if moment >= until:
            break
        spent[entered - left] += moment - clock
        clock, entered, left = moment, entered + 1 - leaves, left + leaves
    spent[entered - left] += until - clock
    counts[0], counts[1] = entered, left
