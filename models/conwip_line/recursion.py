"""The simulator's kernel: a recursion over accepted units, for 16 replications in vector lanes.

Unit k is accepted once job k − cards − backorder_limit is finished. It is handed over once job
k − cards is, and its card then releases job k. Each station takes that job when it has finished
job k − 1. So no event list is needed, only rings of the latest times: ring 0 holds when each unit
was demanded, ring 1 when its job was released, and ring i + 1 when that job left station i.
"""

import math
from itertools import chain

import numpy as np

from robustline.models.conwip_line.inputs import ConwipLineInputs
from robustline.models.conwip_line.orders import size_tail
from robustline.models.kernels import Floats, Ints, kernel
from robustline.models.simulation.lanes import (
    Lanes,
    anywhere,
    everywhere,
    lane_array,
    lanewise,
    larger,
    load,
    store,
    where,
)
from robustline.models.simulation.streams import States
from robustline.models.simulation.variates import (
    SMALLEST_CV,
    draw,
    exponential,
    lane_states,
    law,
    uniform,
)
from robustline.models.stopping import slices

# The rows of `carried`: what one slice of a run hands on to the next.
_NOW, _UNSERVED, _START, _END = range(4)


def simulate(line: ConwipLineInputs, seed: int, first: int, warmup: int) -> tuple[Floats, Floats]:
    """The distributions of net stock and of jobs, for 16 replications from `first` on."""
    stages = line.stations + 1
    states = lane_states(seed, 2 * stages, first)
    rings = lane_array(stages + 1, 1 << (line.span + 1).bit_length())
    spent = lane_array(stages, line.span + 1)
    orders = (1 / line.order_rate, size_tail(line)[1 : line.span])
    run = (line.cards, warmup, warmup + line.parts)
    oldest, laws, carried = np.zeros(stages, np.int64), _laws(line), lane_array(4)
    carried[[_START, _END]] = math.inf
    k = 0
    # A job costs more once it is tallied, so the slices start small again after the warm-up.
    for jobs in chain(slices(warmup), slices()):
        _run(states, rings, spent, oldest, carried, laws, *orders, *run, k, k + jobs)
        k += jobs
        if not (carried[_NOW] < carried[_END]).any():
            break
    by_lane = np.moveaxis(spent, -1, 0)
    return _shares(by_lane[:, 0, ::-1]), _shares(by_lane[:, 1:, : line.cards + 1])


def _shares(times: Floats) -> Floats:
    shares = times.copy()
    with np.errstate(invalid="ignore"):  # A run of a few parts may take no time on the clock.
        shares /= shares.sum(axis=-1, keepdims=True)
    return shares


def _laws(line: ConwipLineInputs) -> Floats:
    """By station: the first phase's kind, scale and shape; the second's probability and mean."""
    laws = [
        (*law("exponential", 1 / first, 1), probability, 1 / second)
        for first, second, probability in line.phases
    ]
    for station in line.low_cv_stations:
        mean, cv = line.means[station], line.cvs[station]
        laws[station] = (*law("gamma" if cv >= SMALLEST_CV else "constant", mean, cv), 0.0, 0.0)
    return np.array(laws)


@kernel
def _run(
    states: States,
    rings: Floats,
    spent: Floats,
    oldest: Ints,
    carried: Floats,
    laws: Floats,
    order_gap: float,
    larger_orders: Floats,
    cards: int,
    first_job: int,
    last_job: int,
    k: int,
    stop: int,
) -> None:
    """Add up the time that each stage holds 0, 1, ... units, between the finish of two jobs.

    Stage 0 holds the units that are demanded and unfinished, and stage i the jobs at station i.
    One call takes the jobs from `k` on, and before `stop`.
    """
    last, span = len(rings) - 1, spent.shape[1] - 1
    now, unserved = load(carried, _NOW), load(carried, _UNSERVED)
    start, end = load(carried, _START), load(carried, _END)
    while k < stop and anywhere(now < end):
        opens = load(rings, _slot(rings, last, k - span))
        unserved = where(now < opens, everywhere(0.0), unserved)
        new = unserved < 0.5
        gap = order_gap * exponential(states, 0, everywhere(True))
        # Shortcut: orders that are lost whole are skipped, since their stream has no memory.
        now = where(new, larger(now, opens) + gap, now)
        unserved = where(new, _order_size(states, larger_orders, new), unserved) - 1.0
        store(rings, _slot(rings, 0, k), now)
        moment = larger(now, load(rings, _slot(rings, last, k - cards)))
        store(rings, _slot(rings, 1, k), moment)
        for i in range(2, last + 1):
            moment = larger(moment, load(rings, _slot(rings, i, k - 1)))
            moment += _process_time(states, laws, i - 2)
            store(rings, _slot(rings, i, k), moment)
        if k == first_job:
            start = moment
        elif k == last_job:
            end = moment
        if k > first_job:
            for stage in range(last):
                _tally(rings, spent, oldest, stage, k, start, end)
        k += 1
    store(carried, _NOW, now)
    store(carried, _UNSERVED, unserved)
    store(carried, _START, start)
    store(carried, _END, end)


@lanewise
def _slot(rings: Floats, ring: int, k: int) -> int:
    return int(ring * rings.shape[1] + (k & (rings.shape[1] - 1)))


@lanewise
def _order_size(states: States, larger_orders: Floats, new: Lanes) -> Lanes:
    """`larger_orders` holds the probability of more than 1, 2, ... units."""
    size = everywhere(1.0)
    chance = where(new, uniform(states, 1, everywhere(True)), size)
    for tail in larger_orders:
        if not anywhere(chance < tail):
            break
        size = where(chance < tail, size + 1.0, size)
    return size


@lanewise
def _process_time(states: States, laws: Floats, i: int) -> Lanes:
    every, stream = everywhere(True), 2 * i + 2
    time = draw(states, stream, every, (int(laws[i, 0]), laws[i, 1], laws[i, 2]))
    if laws[i, 3] > 0:
        follows = uniform(states, stream + 1, every) < laws[i, 3]
        time = where(follows, time + laws[i, 4] * exponential(states, stream + 1, every), time)
    return time


@lanewise
def _tally(
    rings: Floats, spent: Floats, oldest: Ints, stage: int, k: int, start: Lanes, end: Lanes
) -> None:
    """Split the time between the entries of units k − 1 and k by how many the stage holds.

    `oldest` is the first unit that may still be inside in any lane.
    """
    exits = stage + 1 if stage else len(rings) - 1
    clock = _within(load(rings, _slot(rings, stage, k - 1)), start, end)
    until = _within(load(rings, _slot(rings, stage, k)), start, end)
    # No stage holds more units than `spent` has rows for, and the rings reach no further back.
    first = max(oldest[stage], k + 1 - spent.shape[1])
    while first < k and not anywhere(clock < load(rings, _slot(rings, exits, first))):
        first += 1
    oldest[stage] = first
    for unit in range(first, k + 1):
        leaves = _within(load(rings, _slot(rings, exits, unit)), clock, until)
        row = stage * spent.shape[1] + k - unit
        store(spent, row, load(spent, row) + (leaves - clock))
        clock = leaves
        if not anywhere(clock < until):
            break


@lanewise
def _within(time: Lanes, earliest: Lanes, latest: Lanes) -> Lanes:
    return larger(earliest, where(time < latest, time, latest))
