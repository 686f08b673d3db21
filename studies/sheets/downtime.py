"""A downtime log, as a maintenance system exports it: one row per stop."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

import numpy as np

from robustline.doe.wording import listing
from robustline.models.columns import name_key
from robustline.studies.sheets.formats.cells import NUMBER, fold, shown, text_of
from robustline.studies.sheets.options import NO_OPTIONS
from robustline.studies.sheets.stop_times import (
    StopTimes,
    Times,
    durations,
    has_time_of_day,
    starts_and_ends,
)
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.table import MAX_LISTED, SheetTable, read_table
from robustline.studies.sheets.times import unit_ratio

_STATION = re.compile(r"\b((work ?)?station|work ?cent(er|re)|operation|step|stage|공정\w*)\b")
_MACHINE = re.compile(r"\b(machine|equipment|asset|resource|maschine|anlage|설비\w*|호기)\b")
_START = re.compile(r"\b(start(ed)?|begin|beginn|from|von|stopped|failed|down at)\b|시작|발생")
_END = re.compile(
    r"\b(end(ed)?|ende|finish(ed)?|until|bis|restart(ed)?|resumed|restored|up at)\b|^to$|종료|복구"
)
_DURATION = re.compile(
    r"\b(duration|down ?time|length|dauer|repair time|time to repair|ttr)\b|정지 ?시간|지속"
    r"|^(min(ute)?s?|hours?|sec(ond)?s?)$"
)
_DATE = re.compile(r"\b(date|day|datum|날짜)\b|일자")
_PLANNED = re.compile(r"(planned|scheduled|preventive|changeover|set ?-?up|lunch|계획)\b.*")

_MIN_SIMILARITY = (
    0.8  # A name this close to a station's is more likely a slip than other equipment.
)
_DISAGREEMENT = 0.1  # Rounded durations differ from their starts and ends by less than this share.


@dataclass(frozen=True)
class DowntimeLog:
    """`stops` has the durations at each station that has any. The stations count from 1."""

    stops: dict[int, list[float]]
    warnings: tuple[str, ...]


class _Stop(NamedTuple):
    """Stops sort by their start. `row` is as a spreadsheet numbers it."""

    start: float
    end: float
    length: float
    row: int


def read_downtime_log(
    path: str | Path, *, names: Sequence[str], machines: Sequence[int], time_unit: str | None
) -> DowntimeLog:
    """Read each station's stops in the line's unit of time.

    Args:
        names: The stations' names. The log may give their numbers instead.
        machines: How many stops each station can have at once.
        time_unit: The line's unit, such as `min`; None if it is not known.
    """
    numbers = {str(number): number for number in range(1, len(names) + 1)}
    known = numbers | {name_key(name): number for number, name in enumerate(names, 1)}
    table = read_table(path, NO_OPTIONS)
    if not table.row_count:
        raise table.error("there are no stops under the header. Give one row per stop.")
    place = _station_column(table, known).place
    table = _only_stops(table, place, known, names)
    (column,) = (column for column in table.columns if column.place == place)
    starts, ends, lengths = _times(table, time_unit)
    rows = (table.layout.data + 1).tolist()
    _warn_of_rows(
        table, np.isnan(lengths), "unfinished stops, or stops without a time, are left out"
    )
    _warn_of_planned(table)

    by_machine: dict[tuple[int, str], list[_Stop]] = defaultdict(list)
    for at, (cell, machine) in enumerate(zip(column.cells, _machines(table, column), strict=True)):
        station = known[name_key(text_of(cell))]
        if not np.isnan(lengths[at]):
            stop = _Stop(starts[at], ends[at], float(lengths[at]), rows[at])
            by_machine[station, machine if machines[station - 1] > 1 else ""].append(stop)
    if not by_machine:
        raise table.error("no stop has a duration, or both a start and an end. Fill them in.")
    stops: dict[int, list[float]] = defaultdict(list)
    overlaps: list[tuple[int, int]] = []
    for (station, machine), own in sorted(by_machine.items()):
        has_several_ids = sum(other == station for other, _ in by_machine) > 1
        at_once = 1 if machine and has_several_ids else machines[station - 1]
        stops[station] += _without_overlaps(own, at_once, overlaps)
    if overlaps:
        pairs = (f"{later} with {earlier}" for later, earlier in sorted(overlaps))
        table.warn(
            "overlapping stops of one machine are joined into one stop: "
            f"row(s) {listing(pairs, most=MAX_LISTED)}."
        )
    return DowntimeLog(dict(stops), tuple(table.warnings))


def _station_column(table: SheetTable, known: dict[str, int]) -> SheetColumn:
    """The column that names the most stations. Bare numbers count only under a fitting header."""

    def merit(column: SheetColumn) -> tuple[int, bool, bool]:
        of_station, of_machine = (bool(p.search(column.words)) for p in (_STATION, _MACHINE))
        keys = [name_key(text_of(cell)) for cell in column.cells]
        named = [key for key in keys if key in known and not key.isdecimal()]
        numbered = [key for key in keys if key in known and (of_station or of_machine)]
        # Beside a station's column, a machine's number counts within that station.
        return max(len(named), len(numbered) if of_station else 0), of_station, bool(numbered)

    best = max(table.columns, key=merit)
    if not any(merit(best)):
        raise table.error(
            "no column names the line's stations. Head it 'station', and give each stop its "
            "station's name or number."
        )
    return best


def _only_stops(
    table: SheetTable, place: int, known: dict[str, int], names: Sequence[str]
) -> SheetTable:
    """The rows that name one of the line's stations, even if they look like notes."""
    (column,) = (column for column in table.columns if column.place == place)
    for code, cell in enumerate(column.distinct):
        _check_station(column, code, name_key(text_of(cell)) in known, names)
    rows = np.union1d(table.layout.data, table.layout.non_data)
    cells = replace(column, rows=rows).cells
    is_stop = np.array([name_key(text_of(cell)) in known for cell in cells])
    if not is_stop.any():
        raise column.error(0, f"is not a station of the line. They are: {listing(names)}.")
    kept = replace(
        table,
        layout=replace(table.layout, data=rows[is_stop], non_data=rows[~is_stop]),
        columns=[replace(own, rows=rows[is_stop]) for own in table.columns],
        warnings=list(table.grid.warnings),
    )
    if not is_stop.all():
        others = dict.fromkeys(shown(cells[at]) for at in np.flatnonzero(~is_stop))
        kept.warn(
            f"row(s) {listing(rows[~is_stop] + 1, most=MAX_LISTED)} name no station of the line, "
            f"and are left out. They have {listing(others)}."
        )
    return kept


def _check_station(column: SheetColumn, code: int, is_known: bool, names: Sequence[str]) -> None:
    """To leave out a misspelt station's stops would overstate the throughput."""
    if is_known:
        return
    key, spellings = name_key(text_of(column.distinct[code])), {name_key(n): n for n in names}
    if not key:
        raise column.error(code, "needs the station of this stop. Fill it in, or delete the row.")
    similar = get_close_matches(key, spellings, n=1, cutoff=_MIN_SIMILARITY)
    similar += [own for own in spellings if key.startswith(own) and not own.isdecimal()]
    if similar:
        raise column.error(
            code,
            f"is not a station of the line. Did you mean {spellings[similar[0]]!r}? Correct it, or "
            "delete its rows. A station's machines may be told apart in a column 'machine'.",
        )


def _machines(table: SheetTable, stations: SheetColumn) -> list[str]:
    """Which of its station's machines each row is about; empty where the log does not say."""
    columns = [c for c in table.columns if c is not stations and _MACHINE.search(c.words)]
    return [fold(cell) for cell in columns[0].cells] if columns else [""] * table.row_count


def _times(table: SheetTable, time_unit: str | None) -> tuple[Times, Times, Times]:
    """Starts and ends in any one unit, NaN where unknown; and lengths in the line's unit."""
    start, end, duration = _time_columns(table)
    stated = durations(table, duration) if duration else None
    unknown = np.full(table.row_count, np.nan)
    if not (start and has_time_of_day(start)):
        if stated is None:
            raise table.error(
                "no column gives the lengths of the stops. Head one 'duration (min)', or give "
                "'start' and 'end' with their times of day."
            )
        return unknown, unknown, _in_unit(table, stated, time_unit)
    began, ended = starts_and_ends(table, start, end if has_time_of_day(end) else [])
    # Without dates, equal times may well be on different days.
    starts = began.values if began.is_dated else unknown
    if ended is None:
        if stated is None:
            raise table.error("the stops have a start, but no end or duration. Add one of them.")
        ratio = unit_ratio(stated.unit or time_unit, began.unit or time_unit) or np.nan
        return starts, starts + ratio * stated.values, _in_unit(table, stated, time_unit)
    if ended.unit != began.unit:
        raise table.error("the starts and the ends have different units. Give them one.")
    spans = StopTimes(ended.values - began.values, began.unit)
    if (spans.values < 0).any():
        at = int((spans.values < 0).argmax())
        raise table.source.error(
            f"{end[-1].where(at)}: the stop ends before it starts. Correct it, or delete the row.",
            cell=end[-1].address(at),
        )
    return starts, ended.values, _lengths(table, spans, stated, time_unit)


def _lengths(
    table: SheetTable, spans: StopTimes, stated: StopTimes | None, time_unit: str | None
) -> Times:
    """A stated duration leads, since it may leave out the hours when the plant was closed."""
    if stated is None or (stated.unit is None and time_unit):
        if spans.unit == "s" and time_unit is None:
            raise table.error(
                "the stops have times of day, but the line's unit of time is not known. "
                'Give it under [model], as in time_unit = "min".'
            )
        return _in_unit(table, spans, time_unit)
    lengths = _in_unit(table, stated, time_unit)
    by_clock = spans.values * (unit_ratio(spans.unit, time_unit or stated.unit) or np.nan)
    if abs(np.nansum(lengths - by_clock)) > _DISAGREEMENT * np.nansum(lengths):
        differing = np.abs(lengths - by_clock) > _DISAGREEMENT * lengths
        _warn_of_rows(
            table, differing, "the duration is used, but it is not the end less the start"
        )
    return np.where(np.isnan(spans.values), np.nan, np.where(np.isnan(lengths), by_clock, lengths))


def _time_columns(
    table: SheetTable,
) -> tuple[list[SheetColumn], list[SheetColumn], SheetColumn | None]:
    """Those of the start and of the end, each with any date's first, and that of the duration."""
    end = [c for c in table.columns if _END.search(c.words)]
    start = [c for c in table.columns if _START.search(c.words) and c not in end]
    rest = [c for c in table.columns if c not in start + end and not c.is_blank]
    lengths = [c for c in rest if _DURATION.search(c.words) and not _is_description(c)]
    dates = [c for c in rest if _DATE.search(c.words) and not _is_description(c)]
    if len(start) == 1 and dates and not start[0].count(NUMBER):
        start.insert(0, dates[0])
    for found, what, most in ((start, "start", 2), (end, "end", 2), (lengths, "duration", 1)):
        found.sort(key=lambda column: has_time_of_day([column]))
        timed = sum(has_time_of_day([column]) for column in found)
        if len(found) > most or (timed > 1 and not _DATE.search(found[0].words)):
            raise table.error(
                f"{listing(shown(column.name) for column in found)} could each give the {what} of "
                "a stop. Keep one, and rename or delete the others."
            )
    return start, end, lengths[0] if lengths else None


def _is_description(column: SheetColumn) -> bool:
    """Such as `Downtime reason`, whose cells do not begin with a digit."""
    return not any(re.match(r"[-+.,]?\d", text_of(cell)) for cell in column.distinct)


def _in_unit(table: SheetTable, times: StopTimes, time_unit: str | None) -> Times:
    if times.unit is None or time_unit is None:
        if times.unit:
            table.warn(
                f"the stops are taken in the unit {times.unit}, so the line's times must be in it "
                "too. If they are not, give their unit as time_unit under [model]."
            )
        elif time_unit:
            table.warn(f"the stops have no unit in their header, and are taken in {time_unit}.")
        return times.values
    ratio = unit_ratio(times.unit, time_unit)
    if ratio is None:
        raise table.error(
            f"the stops are in the unit {times.unit}, and the line's times in {time_unit}. "
            "Give both in one unit, or each in s, min or h."
        )
    return times.values * ratio


def _without_overlaps(
    stops: list[_Stop], at_once: int, overlaps: list[tuple[int, int]]
) -> list[float]:
    """The lengths, with a stop that finds every machine down joined to the first that ends."""
    lengths = [stop.length for stop in stops if np.isnan(stop.start + stop.end)]
    running: list[_Stop] = []
    for stop in sorted(stop for stop in stops if not np.isnan(stop.start + stop.end)):
        lengths += [other.length for other in running if other.end <= stop.start]
        running = [other for other in running if other.end > stop.start]
        if len(running) < at_once:
            running.append(stop)
            continue
        first = min(running, key=lambda other: other.end)
        overlaps.append((stop.row, first.row))
        if stop.end > first.end:
            more = stop.length * (stop.end - first.end) / (stop.end - stop.start)
            running[running.index(first)] = first._replace(end=stop.end, length=first.length + more)
    # In order of size, so that the order of the rows changes no result.
    return sorted(float(f"{x:.12g}") for x in [*lengths, *(stop.length for stop in running)])


def _warn_of_planned(table: SheetTable) -> None:
    planned = np.zeros(table.row_count, bool)
    for column in table.columns:
        marked = np.array([bool(_PLANNED.fullmatch(fold(cell))) for cell in column.distinct])
        planned |= marked[column.codes]
    _warn_of_rows(
        table, planned, "stops that look planned count as failures, unless you delete them"
    )


def _warn_of_rows(table: SheetTable, marked: np.ndarray, what: str) -> None:
    if marked.any():
        table.warn(f"{what}: row(s) {listing(table.layout.data[marked] + 1, most=MAX_LISTED)}.")
