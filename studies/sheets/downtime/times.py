"""When the stops of a downtime log began and ended, and how long they took."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robustline.studies.sheets.formats.cells import (
    MAX_SHOWN_LENGTH,
    NUMBER,
    TEXT,
    Cell,
    fold,
    text_of,
)
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.numbers import read_numbers
from robustline.studies.sheets.table.table import SheetTable
from robustline.studies.sheets.times import seconds_in, unit_of_duration

Times = NDArray[np.float64]

_DAY = 86_400.0
STILL_OPEN = re.compile(r"open|ongoing|active|in progress|pending|offen|진행 ?중|0000-00-00.*")
_REAL_YEARS = range(1971, 2999)
"""A system that needs an end for an open stop writes a date before or after these."""

_CLOCK = re.compile(r"(?:(\d+) ?(?:days?|d),? )?(\d+):(\d\d)(?::(\d\d(?:[.,]\d+)?))?")
_AMOUNT = re.compile(r"(\d+(?:\.\d+|,\d\d?)?) ?([^\W\d]+)\.?,? ?")
_AMOUNTS = re.compile(f"(?:{_AMOUNT.pattern})+")
_END_OF_DAY = re.compile(r"(?<![\d:])24:00(:00)?$")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.년] ?(\d\d?)[-/.월] ?(\d\d?)[.일]?(?!\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)")
_KOREAN_HALF_DAY = re.compile(r"(오전|오후) ?([\d:]+)")
_NAMED_MONTH = re.compile(r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec).*\d\d")
_WRITE_ISO = "Write it as 2026-03-14 08:05."

# A spreadsheet counts the days of the years 2000 to 2099 so, and Unix counts seconds from 1e9.
_SERIAL_DAYS = (36_526, 73_051)
_UNIX_SECONDS = 1e9


@dataclass(frozen=True)
class StopTimes:
    """A time for each row, NaN where there is none.

    Attributes:
        unit: None if the sheet gives none.
        is_dated: False for bare times of day.
        is_converted: Whether the cells gave units of their own, so that these are seconds.
    """

    values: Times
    unit: str | None
    is_dated: bool = True
    is_converted: bool = False


def durations(table: SheetTable, column: SheetColumn) -> StopTimes:
    """Numbers in the header's unit, or lengths such as 1:05:30 and 1h 5m."""
    texts = [fold(cell) for cell in column.distinct]
    if any(_CLOCK.fullmatch(text) or _sum_of_amounts(text) is not None for text in texts):
        seconds = [_length(column, code, text) for code, text in enumerate(texts)]
        return StopTimes(np.array(seconds)[column.codes], "s", is_converted=True)
    still_open = np.array([bool(STILL_OPEN.fullmatch(text)) for text in texts])[column.codes]
    closed = SheetColumn(column.header, column.grid, column.place, column.rows[~still_open])
    values = np.full(len(still_open), np.nan)
    remedy = "Write the number alone, with its unit in the header."
    values[~still_open] = read_numbers(table, closed, remedy)
    if (values < 0).any():
        raise column.error(int(column.codes[(values < 0).argmax()]), "is negative. Correct it.")
    return StopTimes(values, unit_of_duration(column.header))


def in_seconds(values: Times, units: SheetColumn) -> StopTimes | None:
    """Durations with a unit in each row; None if that column holds no units of time."""
    known = np.array([seconds_in(fold(cell)) or np.nan for cell in units.distinct])
    if np.isnan(known).all():
        return None
    lacking = np.isnan(known[units.codes]) & (values > 0)
    if lacking.any():
        raise units.error(int(units.codes[lacking.argmax()]), "should be s, min or h. Correct it.")
    return StopTimes(values * known[units.codes], "s", is_converted=True)


def _sum_of_amounts(text: str) -> float | None:
    """The seconds in a text such as `1h 5m` or `12 min`; None if it is not one."""
    if len(text) > MAX_SHOWN_LENGTH or not _AMOUNTS.fullmatch(text):
        return None
    seconds = 0.0
    for number, unit in _AMOUNT.findall(text):
        each = seconds_in(unit)
        if each is None:
            return None
        seconds += each * float(number.replace(",", "."))
    return seconds


def _length(column: SheetColumn, code: int, text: str) -> float:
    """In seconds."""
    if _is_missing(column, code):
        return math.nan
    if (seconds := _sum_of_amounts(text)) is not None:
        return seconds
    found = _CLOCK.fullmatch(text)
    if not found:
        raise column.error(
            code, "is not a length such as 1:05:30 or 1h 5m, as others in its column are."
        )
    days, first, second, third = (float((n or "0").replace(",", ".")) for n in found.groups())
    header = fold(f"{column.header.written} {column.header.unit}")
    if found[4] or found[1] or "h:m" in header:
        return days * _DAY + 3600 * first + 60 * second + third
    if "m:s" in header:
        return 60 * first + second
    raise column.error(
        code,
        "could be hours and minutes, or minutes and seconds. Add (h:mm) or (mm:ss) to the header.",
    )


def _is_missing(column: SheetColumn, code: int) -> bool:
    is_mark = column.kinds[code] not in (NUMBER, TEXT)
    return bool(is_mark or STILL_OPEN.fullmatch(fold(column.distinct[code])))


def starts_and_ends(
    table: SheetTable, start: Sequence[SheetColumn], end: Sequence[SheetColumn]
) -> tuple[StopTimes, StopTimes | None]:
    """Each side has one column, or a date's and a time's. There may be no column for the end."""
    if len(start) == 1 and start[0].count(NUMBER) > start[0].count(TEXT):
        counted = [_counted(table, column) for column in (*start, *end[:1])]
        return counted[0], counted[1] if end else None
    problems, readings = [], []
    for day_first in (True, False):
        try:
            readings.append(_both_sides(start, end, day_first))
        except _NoMomentError as problem:
            problems.append(problem)
    if not readings:
        # The order that got furthest is the one that was meant.
        worst = max(problems, key=lambda problem: problem.column.first_row(problem.code))
        raise worst.column.error(worst.code, f"is not a date or a time. {_WRITE_ISO}")
    began, ended = readings[0] if len(readings) == 1 else _either_order(table, *readings)
    return StopTimes(began, "s", not (began < _DAY).any()), StopTimes(ended, "s") if end else None


def has_time_of_day(columns: Sequence[SheetColumn]) -> bool:
    """False for bare dates, which tell neither a length nor an overlap."""
    cells = [cell for column in columns for cell in column.distinct]
    counted = len(columns) == 1 and columns[0].count(NUMBER) > columns[0].count(TEXT)
    return counted or any(":" in text_of(cell) for cell in cells)


def _counted(table: SheetTable, column: SheetColumn) -> StopTimes:
    """Moments that are plain numbers, such as the minutes since the log began."""
    times = durations(table, column)
    known = times.values[~np.isnan(times.values)]
    if times.unit is None and len(known):
        like_days = _SERIAL_DAYS[0] <= known.min() and known.max() <= _SERIAL_DAYS[1]
        if like_days or known.min() > _UNIX_SECONDS:
            raise column.error(
                int(column.codes[np.nanargmin(times.values)]),
                "may be a date that is stored as a number. Format the column as dates with times, "
                "or put its unit in the header, such as (min).",
            )
    return times


class _NoMomentError(Exception):
    def __init__(self, column: SheetColumn, code: int) -> None:
        self.column, self.code = column, code


def _both_sides(
    start: Sequence[SheetColumn], end: Sequence[SheetColumn], day_first: bool
) -> tuple[Times, Times]:
    """In seconds. An end without a date of its own is the first such time after the start."""
    began = _moments(start, day_first)
    ended = _moments(end, day_first) if end else np.full(len(began), np.nan)
    undated = ended < _DAY
    return began, np.where(undated, began + (ended - began) % _DAY, ended)


def _either_order(
    table: SheetTable, one: tuple[Times, Times], other: tuple[Times, Times]
) -> tuple[Times, Times]:
    """Days and months need not be told apart, unless a stop's length depends on it."""
    lengths, other_lengths = one[1] - one[0], other[1] - other[0]
    differing = np.flatnonzero(np.abs(lengths - other_lengths) > 0)
    if len(differing):
        raise table.error(
            f"the dates could have the day or the month first, and the length of the stop in row "
            f"{table.layout.data[differing[0]] + 1} depends on which. Write them as 2026-03-14."
        )
    return one


def _moments(columns: Sequence[SheetColumn], day_first: bool) -> Times:
    """The sum of a date and a time of day, either of which may be missing."""
    parts = []
    for column in columns:
        seconds = []
        for code, cell in enumerate(column.distinct):
            try:
                seconds.append(math.nan if _is_missing(column, code) else _moment(cell, day_first))
            except (ValueError, OverflowError):
                raise _NoMomentError(column, code) from None
        parts.append(np.array(seconds)[column.codes])
    if len(parts) == 1:
        return parts[0]
    # Some systems repeat the date in the column of times, or the time in that of dates.
    date, time = parts
    moments: Times = np.where(time < _DAY, date - date % _DAY + time, time)
    return moments


def _moment(cell: Cell, day_first: bool) -> float:
    """Seconds since 1970; since midnight for a bare time; NaN for a placeholder."""
    text = _KOREAN_HALF_DAY.sub(
        lambda found: f"{found[2]} {'am' if found[1] == '오전' else 'pm'}", fold(cell)
    )
    if found := _END_OF_DAY.search(text):
        return _moment(f"{text[: found.start()]}00:00", day_first) + (_DAY if found.start() else 0)
    if _TIME_OF_DAY.fullmatch(text):
        return _seconds(pd.Timestamp(f"1970-01-01 {text}"))
    if found := _YEAR_FIRST.match(text):
        year, month, day = found.groups()
    elif found := _YEAR_LAST.match(text):
        day, mark, month, year = found.groups()
        if not (day_first or mark == "."):
            day, month = month, day
        year = year if len(year) == 4 else f"20{year}"
    elif _NAMED_MONTH.search(text):
        return _real(pd.Timestamp(text.upper()))
    else:
        raise ValueError(text)
    date = datetime(int(year), int(month), int(day)).date()
    if date.year not in _REAL_YEARS:
        return math.nan
    return _seconds(pd.Timestamp(f"{date} {text[found.end() :].lstrip(' ,t')}".upper()))


def _real(moment: pd.Timestamp) -> float:
    return _seconds(moment) if moment.year in _REAL_YEARS else math.nan


def _seconds(moment: pd.Timestamp) -> float:
    return (moment if moment.tzinfo else moment.tz_localize(UTC)).timestamp()
