"""How many parts a replication needs: formulas only, so that they cost next to nothing."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from robustline.models.transfer_line.station import Station

PARTS = 50_000
SHORTEST_WARMUP = 512
FEWEST_FAILURES = 50
"""With fewer failures of a station, its downtime is sampled too poorly to be trusted."""

_NOTABLE_DOWNTIME = 0.001
"""A station that loses less of its time hardly matters, however rarely it fails."""
_MOST_OPERATIONS = 20_000_000
"""Parts times stations, beyond which the default run is not lengthened."""
_RELAXATION_TIMES = 5
"""After this many, under 1% of the start's effect is left."""
_USUAL_VARIANCE = 0.5
"""Per part and in squared cycles, of the output of a balanced line with exponential times."""
_TIE = 1e-12
"""Completion times that differ by a smaller share are equal but for rounding."""


def rarest_failures(stations: Sequence[Station]) -> tuple[float, int]:
    """The fewest failures per part among stations that lose notable time, and whose they are."""
    notable = (
        (station.failures_per_part, index)
        for index, station in enumerate(stations)
        if station.downtime > _NOTABLE_DOWNTIME
    )
    return min(notable, default=(math.inf, 0))


@lru_cache(maxsize=64)
def default_parts(stations: tuple[Station, ...]) -> int:
    """The usual run length, doubled while failures are too rare for it and that stays quick."""
    parts, (rate, _) = PARTS, rarest_failures(stations)
    while parts * rate < FEWEST_FAILURES and 2 * parts * len(stations) <= _MOST_OPERATIONS:
        parts *= 2
    return parts


def settling_parts(stations: tuple[Station, ...], places: Sequence[int]) -> float:
    """A generous count of the parts after which a line no longer shows that it started empty.

    The slowest case is a balanced line, where the level of a buffer of size N is a random walk.
    That relaxes in 2 N² / (π² σ²) steps, and n such buffers in a row take n^1.5 times as long.
    Failures speed the walk up, but only once some have happened.
    """
    filling = sum(places) + len(stations)
    if not is_random(stations):
        return filling * (2 + _parts_per_place(stations))
    count, walking, waiting = len(places), 0.0, 0.0
    for size, (steady, overall, between) in zip(places, _walks(stations), strict=True):
        walking += math.sqrt(count) * (size + 2) ** 2 * overall
        waiting = max(waiting, min(count**1.5 * (size + 2) ** 2 * steady, between))
    return 2 * filling + _RELAXATION_TIMES * max(walking, waiting)


def likely_parts(stations: Sequence[Station], places: Sequence[int]) -> float:
    """A guess without margin: the parts in which drift or else chance crosses all the buffers."""
    width = sum(places) + len(stations)
    variance = max(station.process_variance + station.repair_variance for station in stations)
    times = sorted(station.completion_time for station in stations)
    longest = times[-1]
    second = times[-2] if len(times) > 1 else 0.0
    by_drift = _ratio_or_inf(width * longest, longest - second)
    by_chance = _ratio_or_inf((width * longest) ** 2, variance)
    return min(by_drift, by_chance)


def spread_factor(stations: Sequence[Station], places: Sequence[int]) -> float:
    """How many times wider repairs make the throughput's interval than it is on a usual line.

    The slowest station's repairs all show in the output. Those of the others show as far as they
    outlast a buffer, and with no buffers the stations' lost times and variances simply add up.
    """
    slowest, *others = sorted(stations, key=lambda station: -station.completion_time)
    buffer_time = slowest.process.mean * sum(places) / max(len(places), 1)
    cycle = slowest.completion_time
    variance = slowest.repair_variance + _USUAL_VARIANCE * slowest.process_variance
    for station in others:
        exposed = station.repair.mean / (station.repair.mean + buffer_time)
        cycle += exposed * station.downtime * station.process.mean
        variance += exposed * station.repair_variance
    return math.sqrt(max(1.0, variance / cycle**2 / _USUAL_VARIANCE))


def is_random(stations: Sequence[Station]) -> bool:
    """False for a deterministic line: constant times and no failures."""
    return any(station.process.cv or station.failure_rate for station in stations)


def _parts_per_place(stations: Sequence[Station]) -> float:
    """In a deterministic line, the most parts that pass while a buffer gains one."""
    longest = max(station.completion_time for station in stations)
    gaps = (1 - station.completion_time / longest for station in stations)
    return max((1 / gap for gap in gaps if gap > _TIE), default=0.0)


@lru_cache(maxsize=64)
def _walks(stations: tuple[Station, ...]) -> list[tuple[float, float, float]]:
    """For each buffer, 2 / (π² σ²) without and with repairs, and the parts between failures."""
    scale = 2 * (max(station.completion_time for station in stations) / math.pi) ** 2
    walks = []
    for pair in pairwise(stations):
        steady = sum(station.process_variance for station in pair)
        overall = steady + sum(station.repair_variance for station in pair)
        # The station whose repairs move the level most is the one that must have failed.
        failures = max(pair, key=lambda station: station.repair_variance).failures_per_part
        walks.append(
            (
                _ratio_or_inf(scale, steady),
                _ratio_or_inf(scale, overall),
                _ratio_or_inf(1, failures),
            )
        )
    return walks


def _ratio_or_inf(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.inf
