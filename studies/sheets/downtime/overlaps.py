"""Stops that overlap, as when two work orders are written for one breakdown."""

import math
from typing import NamedTuple


class Stop(NamedTuple):
    """Stops sort by their start, which is NaN if unknown. `row` is as a spreadsheet numbers it."""

    start: float
    end: float
    length: float
    row: int


def joined(stops: list[Stop], at_once: int) -> tuple[list[Stop], list[tuple[int, int]]]:
    """Join each stop that finds all machines down to the first that ends.

    Returns:
        The stops that are left, and the rows of each pair that was joined.
    """
    done = [stop for stop in stops if math.isnan(stop.start + stop.end)]
    running: list[Stop] = []
    pairs = []
    for stop in sorted(stop for stop in stops if not math.isnan(stop.start + stop.end)):
        done += [other for other in running if other.end <= stop.start]
        running = [other for other in running if other.end > stop.start]
        if len(running) < at_once:
            running.append(stop)
            continue
        first = min(running, key=lambda other: other.end)
        pairs.append((stop.row, first.row))
        if stop.end > first.end:
            more = stop.length * (stop.end - first.end) / (stop.end - stop.start)
            running[running.index(first)] = first._replace(end=stop.end, length=first.length + more)
    return done + running, pairs
