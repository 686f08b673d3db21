"""Simulation event by event, one replication at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from robustline.models.errors import ModelError
from robustline.models.flow_line import measures
from robustline.models.flow_line.bottleneck import findings
from robustline.models.flow_line.events import run_until
from robustline.models.flow_line.floor import STATION, TOTALS, Floor, replication_seeds
from robustline.models.flow_line.inputs import FlowLineInputs
from robustline.models.flow_line.warmup import parts_to_settle, unsettled_buffer
from robustline.models.outcomes import Evaluation, amended
from robustline.models.simulation.replications import (
    Samples,
    bias_warnings,
    replicate,
    throughput_cv,
    within_limits,
)
from robustline.models.simulation.settling import warmup_length, with_warmup
from robustline.models.transfer_line.run_length import (
    FEWEST_FAILURES,
    rarest_failures,
    spread_factor,
)
from robustline.models.transfer_line.simulation import MAX_FAILURES_PER_PART
from robustline.models.transfer_line.station import Station

_GROUP = 16
"""Replications that are seeded and summed up together, which spares calls of numpy."""

_FIXED_SECONDS = 1.5e-3
_SECONDS_PER_REPLICATION = 1e-4
_SECONDS_PER_EVENT = 4.5e-8
_SECONDS_TO_DRAW = {"constant": 0.0, "exponential": 7e-9}
_SECONDS_TO_DRAW_OTHERS = 2e-8


def simulate(line: FlowLineInputs, seed: int) -> Evaluation:
    """Every measure, with the bottleneck and any reason to doubt the intervals."""
    needed = parts_to_settle(line)
    samples: dict[str, np.ndarray] = {}

    def sample(run: FlowLineInputs) -> Samples:
        samples.update(_sample(run, seed, warmup_length(run, needed)))
        return {name: values for name, values in samples.items() if name in measures.MEASURES}

    (result,) = replicate([line], lambda runs: [*map(sample, runs)])
    crew_waits = samples["crew_wait"] / samples["throughput"][:, None]
    result = with_warmup(line, needed, amended(result, findings(line, crew_waits)))
    unsettled = unsettled_buffer(samples["trend"], result.value("wip"))
    return replace(result, warnings=(*result.warnings, *_warnings(line, result, unsettled)))


def _sample(line: FlowLineInputs, seed: int, warmup: int) -> Samples:
    empty, everyone = Floor.empty(line, warmup), range(line.replications)
    ends = [warmup, warmup + line.run_length // 2, warmup + line.run_length]
    groups = []
    for first in everyone[::_GROUP]:
        seeds = replication_seeds(seed, line.stations, everyone[first : first + _GROUP])
        totals = np.zeros((len(seeds), len(ends)), TOTALS)
        stations = np.zeros((*totals.shape, line.stations), STATION)
        for row, own in enumerate(seeds):
            floor = empty.replication(own)
            for snapshot, shipped in enumerate(ends):
                run_until(floor, shipped)
                totals[row, snapshot], stations[row, snapshot] = floor.totals[0], floor.stations
        _check_time_passed(line, np.diff(totals["now"]))
        trend = measures.stock_trend(totals, stations)
        groups.append(measures.between(line, totals, stations) | {"trend": trend})
    return {name: np.concatenate([group[name] for group in groups]) for name in groups[0]}


def _check_time_passed(line: FlowLineInputs, halves: np.ndarray) -> None:
    if not halves.all():
        raise ModelError(
            f"parts is {line.run_length:,}, so few that they leave the line together. Give more.",
            key="parts",
        )


def _warnings(line: FlowLineInputs, result: Evaluation, unsettled: int | None) -> Iterator[str]:
    """Where the intervals cannot be trusted."""
    if unsettled is not None:
        yield (
            f"The stock after {line.station_name(unsettled)} was still changing during the run, so "
            "the line had not settled, and the results may be biased. Give a longer warmup."
        )
    aoq = line.flows.defective[-1]
    if result.value("aoq") == 0 < aoq:
        yield f"No defective part left the line in this run, but the long-run aoq is {aoq:.3g}."
    rate, index = rarest_failures(line.station_times)
    failures = rate * line.flows.visits[index] * result.details["parts"] * line.replications
    if failures < FEWEST_FAILURES:
        yield (
            f"Only about {failures:.2g} failures of {line.station_name(index)} fall in the whole "
            "simulation, too few for the intervals to be trusted. Give more parts."
        )
    else:
        yield from bias_warnings(line, throughput_cv(result))


def seconds_per_part(line: FlowLineInputs) -> float:
    """The cost of one finished part in one replication."""
    seconds = 0.0
    transits = (*line.transit_time, 0.0)
    for station, visits, transit in zip(
        line.station_times, line.flows.visits, transits, strict=True
    ):
        events = 1 + 2 * station.failures_per_part + (1 if transit else 0)
        draw = _SECONDS_TO_DRAW.get(station.process.distribution, _SECONDS_TO_DRAW_OTHERS)
        seconds += visits * (events * _SECONDS_PER_EVENT + draw)
    return seconds


def spread(line: FlowLineInputs) -> float:
    """Roughly how many times wider repairs make the throughput's interval than on a usual line."""
    single = []
    for times, machines, visits in zip(
        line.station_times, line.machines, line.flows.visits, strict=True
    ):
        # One machine that does the station's work on a finished part, and loses the same time.
        process = times.process._replace(mean=times.process.mean * visits / machines)
        repair = times.repair._replace(mean=times.repair.mean / machines)
        single.append(Station(process, times.failure_rate * machines, repair))
    return spread_factor(single, line.places)


def seconds(line: FlowLineInputs) -> float:
    """The cost of a simulation, which is refused if it is too great."""
    for index, station in enumerate(line.station_times):
        if station.failures_per_part > MAX_FAILURES_PER_PART:
            raise ModelError(
                f"A machine of {line.station_name(index)} fails more than "
                f"{MAX_FAILURES_PER_PART:,} times per part, too often to simulate. "
                "Check that process_time and the failures use one unit of time."
            )
    parts = line.run_length + warmup_length(line, parts_to_settle(line))
    each = _SECONDS_PER_REPLICATION + parts * seconds_per_part(line)
    return within_limits(line, _FIXED_SECONDS + line.replications * each)
