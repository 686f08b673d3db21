"""Simulation: 16 replications at a time, and one draw of service times for a whole batch."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from hashlib import sha256

import numpy as np

from robustline.models.errors import ModelError
from robustline.models.kernels import Floats
from robustline.models.model import Method
from robustline.models.outcomes import Evaluation, amended
from robustline.models.simulation.lanes import LANES
from robustline.models.simulation.replications import (
    Samples,
    bias_warnings,
    replicate,
    throughput_cv,
    within_limits,
)
from robustline.models.transfer_line.departures import Departures
from robustline.models.transfer_line.inputs import TransferLineInputs
from robustline.models.transfer_line.measures import flow_measures, stock_measures
from robustline.models.transfer_line.run_length import (
    FEWEST_FAILURES,
    rarest_failures,
    spread_factor,
)
from robustline.models.transfer_line.service import Service
from robustline.models.transfer_line.station import Station
from robustline.models.transfer_line.warmup import Warmup, stages, warmup, warmup_work

MAX_FAILURES_PER_PART = 1_000

_NEED_STOCK = frozenset({"stock", "buffer_stock", "wip", "lead_time"})
_NEED_SHARES = frozenset({"busy", "blocked", "starved", "down", "wip", "lead_time"})
_BATCH_ROWS = 2**15
"""Buffer places and stations that run side by side, at 128 bytes each."""
_STAGE_STEP = 0x632BE59BD9B4E019
"""A large odd number, which takes the seeds of a warm-up's stages far from those of users."""

# Each cost is for all 16 lanes. Other distributions take longer to draw than those listed.
_FIXED_SECONDS = 1e-3
_SECONDS_TO_SERVE = {"constant": 1.2e-8, "exponential": 2.8e-8}
_SECONDS_TO_SERVE_OTHERS = 1.2e-7
_SECONDS_TO_REPAIR = {"constant": 5e-8, "exponential": 5e-8}
_SECONDS_TO_REPAIR_OTHERS = 1.5e-7


def _solve(
    lines: Sequence[TransferLineInputs], seed: int, measures: Collection[str]
) -> list[Evaluation]:
    warmups = [warmup(line) for line in lines]
    pairs = zip(lines, warmups, strict=True)
    settled = [line.model_copy(update={"warmup": found.parts}) for line, found in pairs]
    results = replicate(settled, lambda batch: _sample(batch, seed, measures))
    return [_annotated(*each) for each in zip(lines, warmups, results, strict=True)]


def _sample(
    lines: Sequence[TransferLineInputs], seed: int, measures: Collection[str]
) -> list[Samples]:
    samples: dict[int, Samples] = {}
    for places in _sharing_groups(lines):
        batch = [lines[place] for place in places]
        count = batch[0].replications
        runs = [_run(batch, seed, first, measures) for first in range(0, count, LANES)]
        joined = {n: np.concatenate([run[n] for run in runs], axis=1)[:, :count] for n in runs[0]}
        for row, place in enumerate(places):
            samples[place] = {name: values[row] for name, values in joined.items()}
    return [samples[place] for place in range(len(lines))]


def _sharing_groups(lines: Sequence[TransferLineInputs]) -> Iterator[list[int]]:
    """Groups of lines that can share service times, each with its longest warm-ups first."""
    groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for place, line in enumerate(lines):
        groups[line.machines, line.run_length, line.replications].append(place)
    for group in groups.values():
        batch: list[int] = []
        rows = 0
        for place in sorted(group, key=lambda place: -(lines[place].warmup or 0)):
            size = sum(lines[place].places) + lines[place].stations
            if batch and rows + size > _BATCH_ROWS:
                yield batch
                batch, rows = [], 0
            batch.append(place)
            rows += size
        yield batch


def _run(
    lines: Sequence[TransferLineInputs], seed: int, first: int, measures: Collection[str]
) -> Samples:
    """Replications `first` to `first + 15`. Each measure is by line, replication and station."""
    stock = not _NEED_STOCK.isdisjoint(measures)
    shares = not _NEED_SHARES.isdisjoint(measures)
    service = Service.of(lines[0].machines)
    flow = Departures.empty([line.places for line in lines])
    _warm_up(flow, service, [line.warmup or 0 for line in lines], seed, first)
    began, carried = flow.latest.copy(), flow.waits_to_come()
    service.restart(seed, first)
    flow.send(service, lines[0].run_length, range(len(lines)), stock=stock, shares=shares)
    elapsed = flow.latest - began
    found = {"throughput": lines[0].run_length / elapsed[:, -1]}
    if stock:
        waited = np.maximum(flow.waited + carried - flow.waits_to_come(), 0)
        found |= stock_measures(_by_lane(waited[:, 1:] / elapsed[:, :-1]))
    if shares:
        times = {"busy": service.busy, "down": service.down}
        times |= {"blocked": flow.blocked, "starved": flow.starved}
        found |= {name: _by_lane(time / elapsed) for name, time in times.items()}
    if stock and shares:
        found |= flow_measures(found["throughput"], found["stock"], found["starved"])
    return {name: v for name, v in found.items() if name in measures or name == "throughput"}


def _warm_up(
    flow: Departures, service: Service, warmups: Sequence[int], seed: int, first: int
) -> None:
    """Lines come in order of falling warm-up, and each joins at its own first stage."""
    plans = [stages(parts) for parts in warmups]
    for stage in reversed(range(len(plans[0]))):
        lengths = [plan[stage] for plan in plans if stage < len(plan)]
        stage_seed = (seed + (stage + 1) * _STAGE_STEP) % 2**64
        for length in set(lengths):
            start = lengths.index(length)
            service.restart(stage_seed, first)
            flow.send(service, length, range(start, start + lengths.count(length)))


def _by_lane(values: Floats) -> Floats:
    # A copy in this order makes sums over stations round alike in every batch.
    return np.ascontiguousarray(values.swapaxes(1, 2))


def _annotated(line: TransferLineInputs, found: Warmup, result: Evaluation) -> Evaluation:
    return amended(result, {"warmup": found.parts}, _warnings(line, found, result))


def _warnings(line: TransferLineInputs, found: Warmup, result: Evaluation) -> Iterator[str]:
    """Where the intervals cannot be trusted."""
    if found.cut_short:
        yield (
            f"The line had not settled after a warm-up of {found.parts:,} parts, the longest that "
            "is chosen automatically, so its stock may be understated. Give a longer warmup, or "
            "smaller buffers."
        )
    rate, index = rarest_failures(line.machines)
    failures = rate * result.details["parts"] * line.replications
    if failures < FEWEST_FAILURES:
        yield (
            f"Only about {failures:.2g} failures of {line.station_name(index)} fall in the whole "
            "simulation, too few for the intervals to be trusted. Give more parts."
        )
    else:
        yield from bias_warnings(line, throughput_cv(result))


def _seconds(line: TransferLineInputs) -> float:
    if _most_failures(line.machines) > MAX_FAILURES_PER_PART:
        raise ModelError(
            f"A station fails more than {MAX_FAILURES_PER_PART:,} times per part, too often "
            "to simulate. Check that process_time and the failures use one unit of time."
        )
    parts = line.run_length + warmup_work(line)
    groups = math.ceil(line.replications / LANES)
    per_group = _FIXED_SECONDS + parts * _seconds_per_part(line.machines)
    return within_limits(line, groups * per_group)


@lru_cache(maxsize=64)
def _most_failures(stations: tuple[Station, ...]) -> float:
    return max(station.failures_per_part for station in stations)


@lru_cache(maxsize=64)
def _seconds_per_part(stations: tuple[Station, ...]) -> float:
    """For all 16 lanes. A failure in any of them costs a draw for all."""
    seconds = 0.0
    for station in stations:
        failures = min(LANES * station.failures_per_part, 1 + 2 * station.failures_per_part)
        seconds += _SECONDS_TO_SERVE.get(station.process.distribution, _SECONDS_TO_SERVE_OTHERS)
        seconds += failures * _SECONDS_TO_REPAIR.get(
            station.repair.distribution, _SECONDS_TO_REPAIR_OTHERS
        )
    return seconds


def _batch_key(line: TransferLineInputs) -> str:
    return f"{_digest(line.machines)} {line.run_length} {line.replications}"


@lru_cache(maxsize=64)
def _digest(stations: tuple[Station, ...]) -> str:
    return sha256(repr(stations).encode()).hexdigest()


class _AllowingForRepairs(Method[TransferLineInputs]):
    def cost(self, line: TransferLineInputs) -> float:
        """With long repairs, a precision costs as much as a finer one does on a usual line."""
        if line.precision:
            finer = line.precision / spread_factor(line.machines, line.places)
            line = line.model_copy(update={"precision": finer})
        return super().cost(line)


METHOD = _AllowingForRepairs(
    name="simulation", solve=_solve, seconds=_seconds, random=True, batch_key=_batch_key
)
