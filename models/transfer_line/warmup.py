"""How long a line runs before it is measured."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robustline.models.simulation.lanes import LANES
from robustline.models.transfer_line.departures import Departures
from robustline.models.transfer_line.inputs import TransferLineInputs
from robustline.models.transfer_line.run_length import (
    SHORTEST_WARMUP,
    is_random,
    likely_parts,
    settling_parts,
)
from robustline.models.transfer_line.service import Service
from robustline.models.transfer_line.station import Station

_LONGEST_BY_FORMULA = 2**15
"""The formula is generous, so above this many parts a trial looks for a shorter warm-up."""
_MOST_OPERATIONS = 2**27
"""Parts times stations, at which an automatic warm-up is cut short."""
_RUNS_WITH_TRIAL = 3
"""The trial runs the line twice, from empty and from full, and then the warm-up runs it again."""
_LATE_START = 100
"""In cycles per place and station: ample time for the line to fill."""
_MET = 0.01
"""Two runs have met when their lag is the same at all stations, within this share of a cycle."""
_TRIAL_PAIRS = 16
_TRIAL_SEED = 2**63
"""Beyond the seeds of users, so that a trial shares no random numbers with a run."""


class Warmup(NamedTuple):
    """A number of parts, and whether it is known to be too few."""

    parts: int
    cut_short: bool = False


def warmup(line: TransferLineInputs) -> Warmup:
    """The warm-up that was given; or else by formula where that is short, and by trial if not."""
    if line.warmup is not None:
        return Warmup(line.warmup)
    needed = settling_parts(line.machines, line.places)
    parts = _whole_stages(line, needed)
    if parts > _LONGEST_BY_FORMULA and is_random(line.machines):
        forgotten = _parts_to_forget(line.machines, line.places, parts)
        if forgotten is not None:
            return Warmup(forgotten)
    return Warmup(parts, cut_short=parts < needed)


def warmup_work(line: TransferLineInputs) -> float:
    """Roughly how many parts of one replication the warm-up costs, its trial included."""
    if line.warmup is not None:
        return line.warmup
    parts = _whole_stages(line, settling_parts(line.machines, line.places))
    if parts <= _LONGEST_BY_FORMULA:
        return parts
    return _RUNS_WITH_TRIAL * min(parts, likely_parts(line.machines, line.places))


def stages(parts: int) -> list[int]:
    """The lengths of a warm-up's stages, counting back from its end: 512, 512, 1024, 2048, ...

    Each stage has its own random numbers, and so has the measured run. Lines with different
    warm-ups therefore still share those that count.
    """
    lengths: list[int] = []
    covered = 0
    while covered < parts:
        lengths.append(min(max(covered, SHORTEST_WARMUP), parts - covered))
        covered += lengths[-1]
    return lengths


def _whole_stages(line: TransferLineInputs, needed: float) -> int:
    parts = SHORTEST_WARMUP
    while parts < needed and 2 * parts * line.stations <= _MOST_OPERATIONS:
        parts *= 2
    return parts


@lru_cache(maxsize=256)
def _parts_to_forget(
    stations: tuple[Station, ...], places: tuple[int, ...], most: int
) -> int | None:
    """Run the line from empty and from full on the same random numbers, until all 16 pairs meet.

    Every other start lies between these two, so from then on the start no longer matters.
    """
    longest = 0
    for first in range(0, _TRIAL_PAIRS, LANES):
        parts = _parts_to_meet(stations, places, most, first)
        if parts is None:
            return None
        longest = max(longest, parts)
    return longest


def _parts_to_meet(
    stations: tuple[Station, ...], places: tuple[int, ...], most: int, first: int
) -> int | None:
    """For one pair in each lane, from replication `first` on."""
    service, pair = Service.of(stations), Departures.empty([places, places])
    cycle = max(station.completion_time for station in stations)
    # A last station that begins very late finds the line full.
    pair.latest[1, -1] = _LATE_START * cycle * (sum(places) + len(stations))
    parts = 0
    for stage, length in enumerate(stages(most)):
        service.restart(_TRIAL_SEED + stage, first)
        pair.send(service, length, range(2))
        parts += length
        lag = pair.latest[1] - pair.latest[0]
        if np.ptp(lag, axis=0).max() < _MET * cycle:
            return parts
    return None
