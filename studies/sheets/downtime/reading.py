"""From the rows of a downtime log to each station's stops."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from robustline.doe.wording import named
from robustline.studies.sheets.downtime.lengths import stop_lengths
from robustline.studies.sheets.downtime.overlaps import Stop, joined
from robustline.studies.sheets.downtime.places import (
    LineStations,
    Place,
    places,
    rows_of_line,
    station_column,
    without_stops_in_header,
)
from robustline.studies.sheets.downtime.rows import failures_only, warn_of_rows
from robustline.studies.sheets.options import NO_OPTIONS
from robustline.studies.sheets.table.table import MAX_LISTED, SheetTable, read_table
from robustline.studies.sheets.times import unit_ratio

_LONG_HOURS = 8
"""A stop of more than a shift may have gone on through a night or a weekend."""
_FEWEST_TO_COMPARE = 10
"""Among fewer stops, one is often longer than all the others together by chance."""


@dataclass(frozen=True)
class DowntimeLog:
    """The stops that a downtime log records.

    Attributes:
        stops: The durations at each station that has any. The stations count from 1.
        warnings: What was doubtful in the log, or left out.
    """

    stops: dict[int, list[float]]
    warnings: tuple[str, ...]


def read_downtime_log(
    path: str | Path, *, names: Sequence[str], machines: Sequence[int], time_unit: str | None
) -> DowntimeLog:
    """Read each station's stops in the line's unit of time.

    Args:
        path: A CSV file or a workbook, with one row per stop.
        names: The stations' names. The log may give their numbers instead.
        machines: How many stops each station can have at once.
        time_unit: The line's unit, such as `min`; None if it is not known.

    Returns:
        The stops by station.
    """
    line = LineStations(names, machines)
    table = without_stops_in_header(read_table(path, NO_OPTIONS), line)
    if not table.row_count:
        raise table.error("there are no stops under the header. Give one row per stop.")
    position = station_column(table, line)
    table = failures_only(rows_of_line(table, position, line), position)
    starts, ends, lengths = stop_lengths(table, time_unit)
    if np.isnan(lengths).all():
        raise table.error("no stop has a duration, or both a start and an end. Fill them in.")
    warn_of_rows(
        table, np.isnan(lengths), "unfinished stops, or stops without a time, are left out"
    )

    by_place: dict[Place, list[Stop]] = defaultdict(list)
    rows = (table.layout.data + 1).tolist()
    for at, place in enumerate(places(table, position, line)):
        if not np.isnan(lengths[at]):
            by_place[place].append(Stop(starts[at], ends[at], float(lengths[at]), rows[at]))
    stops = _without_overlaps(table, by_place, machines)
    _warn_of_long_stops(table, stops, time_unit)
    # In order of size, so that the order of the rows changes no result.
    durations = {
        station: sorted(float(f"{stop.length:.12g}") for stop in own)
        for station, own in stops.items()
    }
    return DowntimeLog(durations, tuple(table.warnings))


def _without_overlaps(
    table: SheetTable, by_place: dict[Place, list[Stop]], machines: Sequence[int]
) -> dict[int, list[Stop]]:
    stops: dict[int, list[Stop]] = defaultdict(list)
    overlaps: list[tuple[int, int]] = []
    machine_names = Counter(place.station for place in by_place)
    for (station, machine), own in sorted(by_place.items()):
        # One name for all of a station's rows may be that of the whole group of machines.
        at_once = 1 if machine and machine_names[station] > 1 else machines[station - 1]
        left, pairs = joined(own, at_once)
        stops[station] += left
        overlaps += pairs
    if overlaps:
        rows = [f"{later} with {earlier}" for later, earlier in sorted(overlaps)]
        table.warn(
            "overlapping stops of one machine are joined into one stop: "
            f"{named('row', rows, most=MAX_LISTED)}."
        )
    return stops


def _warn_of_long_stops(
    table: SheetTable, stops: dict[int, list[Stop]], time_unit: str | None
) -> None:
    """One work order that was closed late can decide the whole result."""
    shift = _LONG_HOURS * (unit_ratio("h", time_unit) or np.inf)
    rows = []
    for own in stops.values():
        half = sum(stop.length for stop in own) / 2 if len(own) >= _FEWEST_TO_COMPARE else np.inf
        rows += [stop.row for stop in own if stop.length > min(shift, half)]
    if rows:
        table.warn(
            f"some stops last over {_LONG_HOURS} hours, or longer than all their station's other "
            f"stops together: {named('row', sorted(rows), most=MAX_LISTED)}. Check them, and take "
            "out any time in which the line was not meant to run."
        )
