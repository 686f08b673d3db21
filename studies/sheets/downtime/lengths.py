"""The columns of a downtime log that give times, and each stop's length from them."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robustline.doe.wording import listing
from robustline.studies.sheets.downtime.rows import matching, warn_of_rows
from robustline.studies.sheets.downtime.times import (
    STILL_OPEN,
    StopTimes,
    Times,
    durations,
    has_time_of_day,
    in_seconds,
    starts_and_ends,
)
from robustline.studies.sheets.formats.cells import NUMBER, shown, text_of
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.table import SheetTable
from robustline.studies.sheets.times import unit_ratio

_START = re.compile(
    r"\b(start(ed)?|begin|beginn|from|von|stopped|failed|down at|time down)\b|시작|발생"
)
_END = re.compile(
    r"\b(end(ed)?|ende|finish(ed)?|until|bis|restart(ed)?|resumed|restored|up at|time up)\b"
    r"|^to$|종료|복구"
)
_STOP = re.compile(r"stop( (date|time|date time|ts|timestamp))?")
_MOMENT = re.compile(r"(event )?(time|timestamp|time stamp|date|date time|datetime)|zeit|일시")
_DURATION = re.compile(
    r"\b(duration|down ?time|length|dauer|repair time|time to repair|ttr)\b|정지 ?시간|지속"
    r"|^(lost |total )?(min(ute)?s?|hours?|sec(ond)?s?)( lost| down)?$"
)
_NOT_A_TIME = re.compile(r"\b(code|id|no|nr|number|cost|reason|category|type|class|by|user)\b|코드")
_DATE = re.compile(r"\b(date|day|datum|날짜)\b|일자")
_UNIT = re.compile(r"((duration|downtime|time) )?(units?|uom)|einheit|단위")
_STATUS = re.compile(r"\b(status|state)\b|상태")

_DISAGREEMENT = 0.1
"""Rounded durations differ from their starts and ends by less than this share."""


class StopLengths(NamedTuple):
    """Starts and ends in any one unit, and lengths in the line's unit. NaN where unknown."""

    starts: Times
    ends: Times
    lengths: Times


def stop_lengths(table: SheetTable, time_unit: str | None) -> StopLengths:
    """The times of every row. An unfinished stop has no length."""
    start, end, duration = _time_columns(table)
    stated = _stated(table, duration) if duration else None
    unknown = np.full(table.row_count, np.nan)
    if not (start and has_time_of_day(start)):
        if stated is None:
            raise table.error(
                "no column gives the lengths of the stops. Head one 'duration (min)', or give "
                "'start' and 'end' with their times of day."
            )
        return StopLengths(unknown, unknown, _in_unit(table, stated, time_unit))
    began, ended = starts_and_ends(table, start, end if has_time_of_day(end) else [])
    # Without dates, equal times may well be on different days.
    starts = began.values if began.is_dated else unknown
    if ended is None:
        if stated is None:
            raise table.error("the stops have a start, but no end or duration. Add one of them.")
        ratio = unit_ratio(stated.unit or time_unit, began.unit or time_unit) or np.nan
        ends = starts + ratio * stated.values
        return StopLengths(starts, ends, _in_unit(table, stated, time_unit))
    if ended.unit != began.unit:
        raise table.error("the starts and the ends have different units. Give them one.")
    spans = StopTimes(ended.values - began.values, began.unit)
    if (spans.values < 0).any():
        at = int((spans.values < 0).argmax())
        raise table.source.error(
            f"{end[-1].where(at)}: the stop ends before it starts. Correct it, or delete the row.",
            cell=end[-1].address(at),
        )
    if duration:
        return StopLengths(starts, ended.values, _checked(table, duration, spans, time_unit))
    return StopLengths(starts, ended.values, _by_clock(table, spans, time_unit))


def _stated(table: SheetTable, column: SheetColumn) -> StopTimes:
    """The durations of the stops that are not marked as still open."""
    stated = _with_unit(table, column)
    values = stated.values.copy()
    for own in table.columns:
        if _STATUS.search(own.words) and not (still_open := matching(own, STILL_OPEN)).all():
            values[still_open] = np.nan
    return replace(stated, values=values)


def _with_unit(table: SheetTable, column: SheetColumn) -> StopTimes:
    """Some systems give each duration's unit in a column of its own."""
    stated = durations(table, column)
    for own in table.columns:
        if stated.unit is None and _UNIT.fullmatch(own.words):
            stated = in_seconds(stated.values, own) or stated
    return stated


def _by_clock(table: SheetTable, spans: StopTimes, time_unit: str | None) -> Times:
    if spans.unit == "s" and time_unit is None:
        raise table.error(
            "the stops have times of day, but the line's unit of time is not known. "
            'Give it under [model], as in time_unit = "min".'
        )
    return _in_unit(table, spans, time_unit)


def _checked(
    table: SheetTable, duration: SheetColumn, spans: StopTimes, time_unit: str | None
) -> Times:
    """A stated duration leads, since it may leave out the hours when the plant was closed."""
    stated = _with_unit(table, duration)
    if stated.unit is None and spans.unit:
        unit = _unit_that_fits(stated.values, spans)
        if unit is None:
            table.warn(
                f"the column {shown(duration.name)} is ignored, since it has no unit and does not "
                "fit the starts and ends. To use it, put its unit in the header, such as (min)."
            )
            return _by_clock(table, spans, time_unit)
        stated = replace(stated, unit=unit)
    lengths = _in_unit(table, stated, time_unit)
    by_clock = spans.values * (unit_ratio(spans.unit, time_unit or stated.unit) or np.nan)
    differing = np.abs(lengths - by_clock) > _DISAGREEMENT * lengths
    if abs(np.nansum(lengths - by_clock)) > _DISAGREEMENT * np.nansum(lengths):
        warn_of_rows(table, differing, "the duration is used, but it is not the end less the start")
    # Where the two agree, the duration is the more rounded.
    best = np.where(differing | np.isnan(by_clock), lengths, by_clock)
    return np.where(np.isnan(spans.values), np.nan, best)


def _unit_that_fits(stated: Times, spans: StopTimes) -> str | None:
    """The unit in which at least half of the durations are the end less the start."""
    known = (stated > 0) & (spans.values > 0)
    for unit in ("s", "min", "h"):
        by_clock = spans.values[known] * (unit_ratio(spans.unit, unit) or np.nan)
        fits = np.abs(stated[known] - by_clock) <= _DISAGREEMENT * by_clock
        if fits.any() and 2 * fits.sum() >= len(fits):
            return unit
    return None


def _time_columns(
    table: SheetTable,
) -> tuple[list[SheetColumn], list[SheetColumn], SheetColumn | None]:
    """Those of the start and of the end, each with any date's first, and that of the duration."""
    usable = [column for column in table.columns if _may_hold_times(column)]
    start, end = _sides(usable)
    rest = [c for c in usable if c not in start + end and not c.is_blank]
    lengths = [c for c in rest if _DURATION.search(c.words)]
    if not start:
        start = [c for c in rest if _MOMENT.fullmatch(c.words) and _has_clock(c)][:1]
    dates = [c for c in rest if _DATE.search(c.words) and c not in start]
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


def _sides(columns: list[SheetColumn]) -> tuple[list[SheetColumn], list[SheetColumn]]:
    """`Start, Stop` are those of the downtime, and `Stop, Start` those of the machine."""
    end = [c for c in columns if _END.search(c.words)]
    start = [c for c in columns if _START.search(c.words) and c not in end]
    stop = [c for c in columns if _STOP.fullmatch(c.words) and not c.count(NUMBER)]
    if not stop or (start and end):
        return start, end
    if not start:
        return stop, end
    return (start, stop) if start[0].place < stop[0].place else (stop, start)


def _may_hold_times(column: SheetColumn) -> bool:
    """Not `Downtime code`, nor `Failed part`, whose cells have no digit."""
    if _NOT_A_TIME.search(column.words):
        return False
    texts = [text_of(cell) for cell in column.distinct]
    if _DURATION.search(column.words):
        return column.is_blank or any(re.match(r"[-+.,]?\d", text) for text in texts)
    return column.is_blank or any(re.search(r"\d", text) for text in texts)


def _has_clock(column: SheetColumn) -> bool:
    return any(":" in text_of(cell) for cell in column.distinct)


def _in_unit(table: SheetTable, times: StopTimes, time_unit: str | None) -> Times:
    if time_unit is None and times.unit == "s" and times.is_converted:
        raise table.error(
            "the stops have their own units, but the line's unit of time is not known. "
            'Give it under [model], as in time_unit = "min".'
        )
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
