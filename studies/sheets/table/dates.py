"""Which levels a spreadsheet takes for dates or times, and what it may then show for them.

`1/2` may come back as `2-Jan`, `01.02.2026` or the day's number 46024, and `1:2` as `01:02:00 AM`
or as the share of a day 0.043. `1:2.5` is taken for minutes and seconds.
"""

import math
import re
from datetime import date, timedelta

from robustline.studies.sheets.formats.cells import NUMBER, fold, kind_of, value_and_last_digit

# How the months begin in English, German, French, Spanish, Italian and Portuguese.
# `marras` is November in Finnish.
_MONTHS = (
    "jan|ene|gen f[eé][bv] m[aä]r(?!r)|mrz a[pbv]r ma[yig] jun|juin|giu jul|juil|lug "
    "aug|ao|ago se[pt] o[cku]t|ott nov d[eéi][cz]"
).split()
_MONTH_NAMES = [re.compile(rf"(?<![^\W\d])({month})[^\W\d]*") for month in _MONTHS]
_MONTH_NUMBERS = range(1, 13)

_LIKE_DATE = re.compile(r"\d{1,4}([-/. ]+)\d{1,4}(\1\d{1,4})?")
_CLOCK = re.compile(r"\d{1,4}(?: ?: ?\d{1,4}){1,2}(?:[.,](?P<decimals>\d{1,9}))?")
_LIKE_TIME = re.compile(rf"(?:{_CLOCK.pattern}|\d{{1,2}}(?= [ap]m))(?: ?[ap]m)?")
_MORNING = re.compile(r"(?<![a-z])a\.? ?m|오전|上午|午前")
_AFTERNOON = re.compile(r"(?<![a-z])p\.? ?m|오후|下午|午後")
_OTHER_CLOCK = re.compile(r"\d{1,4}(?:[.:h時时시] ?\d\d(?!\d)\D?){1,2}\D*")
_LIKE_FRACTION = re.compile(r"(?:(\d{1,4}) )?(\d{1,4})/([1-9]\d{0,3})")
_WORD = r"[^\W\d][^\d\s]*"  # In Thai and Hindi, a month has dots or vowel marks.
_WORD_AND_NUMBER = re.compile(
    rf"\d{{1,2}}[-/.] ?{_WORD}|{_WORD}[-/.] ?\d{{2,4}}|\d{{1,2}}[-/. ]+{_WORD}[-/. ]+\d{{2,4}}\D*"
)
_NUMBER_WITH_UNIT = re.compile(r"\d+[-/.,]\d+ ?[^\d.]+")

_DAY_SECONDS = 86_400
_HALF_DAY_SECONDS = _DAY_SECONDS // 2
_DAY_ZERO = date(1899, 12, 30)
_DAY_NUMBERS = range(10_959, 73_051)  # 1930 to 2099, where a year of two digits may be put.
_FIRST_RECENT_YEAR = 2020  # A date without a year gets that in which the sheet was opened.
_TOLERANCE = 1e-6  # A CSV file has nine decimals of a day, and a second is 1e-5 of one.


def may_be_converted(level: str) -> bool:
    """Whether some spreadsheet would take a level for a date, a time or a fraction."""
    return bool(_date_parts(level) or _is_like_time(level) or _LIKE_FRACTION.fullmatch(level))


def is_shown_as(level: str, cell: str) -> bool:
    """Whether a spreadsheet could show a level like this.

    The order of day and month depends on the country, so `1/2` and `2/1` both fit one date.
    """
    if kind_of(cell) == NUMBER:
        return _is_stored_as(level, value_and_last_digit(cell)[0], _TOLERANCE)
    text = fold(cell)
    clock = _CLOCK.search(text)
    if _is_like_time(level):
        return clock is not None and _is_same_time(level, clock, text)
    if clock:  # A date may be shown with its midnight, and with a time zone after that.
        if _seconds(clock[0], text):
            return False
        text = text[: clock.start()]
    elif _NUMBER_WITH_UNIT.fullmatch(text):
        return False
    return _is_among(level, _readings_of_date(_with_month_numbers(text)))


def may_be_shown_as(level: str, cell: str) -> bool:
    """Whether it could, in a way that is too doubtful to go by without the run numbers.

    These are a rounded number, a clock such as `1.02`, and words in a language that we do not know.
    """
    if kind_of(cell) == NUMBER:
        value, last_digit = value_and_last_digit(cell)
        if last_digit < 1 and _is_stored_as(level, value, last_digit / 2 + _TOLERANCE):
            return True
    if _is_like_time(level):
        if not _OTHER_CLOCK.fullmatch(fold(cell)):
            return False
        clock = ":".join(map(str, _whole_numbers(cell)))
        return (_seconds(level, level) - _seconds(clock, "")) % _HALF_DAY_SECONDS == 0
    text = _with_month_numbers(fold(cell))
    if not _WORD_AND_NUMBER.fullmatch(text):
        return False
    dates = (re.sub(_WORD, f" {month} ", text, count=1) for month in _MONTH_NUMBERS)
    return any(_is_among(level, _readings_of_date(date)) for date in dates)


def _is_like_time(level: str) -> bool:
    return bool(_LIKE_TIME.fullmatch(fold(level)))


def _is_stored_as(level: str, value: float, tolerance: float) -> bool:
    if _is_like_time(level):
        return abs(value - _seconds(level, level) / _DAY_SECONDS) < tolerance
    if fraction := _LIKE_FRACTION.fullmatch(level):
        whole, above, below = (int(part or 0) for part in fraction.groups())
        if abs(value - whole - above / below) < tolerance:
            return True
    if not (value.is_integer() and int(value) in _DAY_NUMBERS):
        return False
    return _is_among(level, _readings_of_date(str(_DAY_ZERO + timedelta(value))))


def _is_same_time(level: str, clock: re.Match[str], cell: str) -> bool:
    # A clock does not show whole days, and it rounds the seconds.
    gap = math.remainder(_seconds(level, level) - _seconds(clock[0], cell), _DAY_SECONDS)
    return abs(gap) <= 10.0 ** -len(clock["decimals"] or "") / 2 + _TOLERANCE


def _seconds(clock: str, whole_text: str) -> float:
    """Since midnight. The text around the clock may say in which half of the day it is."""
    parts = [float(part) for part in re.findall(r"\d+(?:\.\d+)?", clock.replace(",", "."))]
    if len(parts) == 2 and re.search(r"[.,]\d", clock):
        parts.insert(0, 0.0)
    hours, minutes, seconds = [*parts, 0.0, 0.0][:3]
    total = 3_600 * hours + 60 * minutes + seconds
    if _AFTERNOON.search(fold(whole_text)):
        return total % _HALF_DAY_SECONDS + _HALF_DAY_SECONDS
    return total % _HALF_DAY_SECONDS if _MORNING.search(fold(whole_text)) else total


def _readings_of_date(text: str) -> list[list[int]]:
    """The numbers that may have been typed to give a date, in any order."""
    numbers = _whole_numbers(text)
    readings = [numbers]
    if len(numbers) != 3:
        return readings
    # The year is first or last: where it has four digits, or else at either end.
    ends = [end for end in (0, 2) if numbers[end] > 99] or [0, 2]
    for end in ends:
        year, rest = numbers[end], numbers[:end] + numbers[end + 1 :]
        if (year if year > 99 else 2000 + year) >= _FIRST_RECENT_YEAR:
            readings.append(rest)
        if 1 in rest:  # `10-35` becomes the first of October 1935.
            readings.append([max(rest), year])
    return readings


def _is_among(level: str, readings: list[list[int]]) -> bool:
    parts = _date_parts(level)
    return bool(parts) and _in_any_order(parts) in map(_in_any_order, readings)


def _date_parts(level: str) -> list[int]:
    """The numbers of a level that looks like a date; none for any other."""
    text = _with_month_numbers(fold(level)).strip()
    parts = _whole_numbers(text) if _LIKE_DATE.fullmatch(text) else []
    return parts if 0 not in parts and any(part in _MONTH_NUMBERS for part in parts) else []


def _with_month_numbers(text: str) -> str:
    for number, name in enumerate(_MONTH_NAMES, 1):
        text = name.sub(f" {number} ", text)
    return text


def _in_any_order(parts: list[int]) -> list[int]:
    return sorted(part % 100 for part in parts)  # A year may have two digits or four.


def _whole_numbers(text: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,4}", text)]
