"""The changes that are ranked: a machine, a place, a pallet, a crew, and quicker repairs."""

import math
from collections.abc import Iterator

from robustline.models.evaluator import Setting
from robustline.models.flow_line.bottleneck import station_rates
from robustline.models.flow_line.inputs import FlowLineInputs, with_failures
from robustline.models.flow_line.simulation import seconds_per_part
from robustline.models.flow_line.warmup import parts_to_settle
from robustline.models.improvements import Improvement, Improvements
from robustline.models.outcomes import station_key
from robustline.models.simulation.replications import likely_length
from robustline.models.simulation.settling import warmup_length

_SHORTER_REPAIRS = 0.9
_RUNS_IN_BUDGET = 10
"""All changes together may cost as much as this many simulations of the line itself."""
_MOST_SECONDS = 30.0
"""By the cost formula. A line that needs more for the shortest runs has stations left out."""
_SHORTEST_RUN = 2_000
_FEWEST_STATIONS = 3
_STEADY_CV = 0.1
_CHANGES_PER_STATION = 3
_MOST_REPLICATIONS = 32
"""More would take the budget from the length of the runs."""


def improvements(line: FlowLineInputs, setting: Setting) -> Improvements:
    """The changes to a setting, which gives this line."""
    replications = min(line.replications, _MOST_REPLICATIONS)
    per_part, usual = replications * seconds_per_part(line), likely_length(line)
    needed = parts_to_settle(line)
    settling = warmup_length(line, needed)
    if line.warmup is None:
        settling = min(settling, math.ceil(needed))

    affordable = _MOST_SECONDS / (per_part * (_SHORTEST_RUN + settling) * _CHANGES_PER_STATION)
    slowest_first = station_rates(line).argsort(kind="stable").tolist()
    stations = sorted(slowest_first[: max(int(affordable), _FEWEST_STATIONS)])
    changes = tuple(_changes(line, stations))

    budget = min(_RUNS_IN_BUDGET * usual, _MOST_SECONDS / per_part - len(changes) * settling)
    parts = min(usual, max(int(budget / (len(changes) + 1)), _SHORTEST_RUN))
    # One warm-up for all keeps their random numbers in step where parts are scrapped.
    warmup = settling + parts // 10 if line.warmup is None else line.warmup
    run = {"parts": parts, "warmup": warmup, "replications": replications, "precision": None}
    same_line = {"buffers": line.places, "machines": line.machines, **line.failure_inputs()}
    # Today's records would undo a change of the repair time.
    today = with_failures(setting, same_line)
    return Improvements(
        measure="throughput",
        baseline=FlowLineInputs.merge(today, {**same_line, **run, "method": "simulation"}),
        changes=changes,
        resolution=_parts_at_once(line) / parts if _can_keep_a_beat(line) else 0.0,
        warnings=tuple(_left_out(line, len(stations))),
    )


def _changes(line: FlowLineInputs, stations: list[int]) -> Iterator[Improvement]:
    for index in stations:
        name, times = line.station_name(index), line.station_times[index]
        yield _at(
            index, "machine", f"one more machine at {name}", "machines", line.machines[index] + 1
        )
        if index < len(line.places):
            yield _at(
                index, "place", f"one more place after {name}", "buffers", line.places[index] + 1
            )
        if times.failure_rate:
            shorter = _SHORTER_REPAIRS * times.repair.mean
            yield _at(index, "repair", f"a tenth less repair time at {name}", "mttr", shorter)
    for kind, name, count in (("pallet", "pallets", line.pallets), ("crew", "crews", line.crews)):
        if count:
            yield Improvement(
                kind=kind, text=f"one more {kind}", station=None, input=name, value=count + 1
            )


def _at(index: int, kind: str, text: str, name: str, value: float) -> Improvement:
    key = station_key(name, index)
    return Improvement(kind=kind, text=text, station=index + 1, input=key, value=value)


def _can_keep_a_beat(line: FlowLineInputs) -> bool:
    """Whether some time is so steady that all replications may end at one point of a round."""
    steadiest = min(station.process.cv for station in line.station_times)
    return steadiest < _STEADY_CV or any(line.transit_time)


def _parts_at_once(line: FlowLineInputs) -> int:
    """The most parts by which two runs without chance can differ, for ending in mid-round."""
    conveyors = [n for n, time in zip(line.places, line.transit_time, strict=True) if time]
    return 2 * (max(*line.machines, *conveyors, min(line.pallets or 0, sum(line.machines))) + 1)


def _left_out(line: FlowLineInputs, ranked: int) -> Iterator[str]:
    if ranked < line.stations:
        yield (
            f"The gains cover only the {ranked} slowest of the {line.stations:,} stations, since "
            "all would take too long to simulate. A change at another station may gain more."
        )
