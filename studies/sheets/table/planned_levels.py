"""Recognising the planned levels after a spreadsheet has changed how they are written.

Spreadsheets turn `01` into 1, `5%` into 0.05 and `0.5` into `0,5`, and round long numbers.
They also take `1/2` for a date and `1:2` for a time.
"""

import re
from collections.abc import Sequence

import numpy as np

from robustline.doe import Level
from robustline.studies.sheets.formats.cells import (
    NUMBER,
    fold,
    kind_of,
    number_or_nan,
    text_of,
    tidy,
)
from robustline.studies.sheets.table.columns import SheetColumn

# Relative. First for the 15 digits that a spreadsheet keeps, then for a number cut to about six.
_TOLERANCES = (1e-14, 1e-5)

_LIKE_DATE = re.compile(r"\d{1,4}([-/.])\d{1,4}(\1\d{1,4})?")
_LIKE_TIME = re.compile(r"\d{1,2}(:\d{1,2}){1,2}")
# How the months begin in English, German, French, Spanish, Italian and Portuguese.
_MONTHS = (
    "jan|ene|gen f[eé][bv] m[aä]r|mrz a[pbv]r ma[yig] jun|juin|giu jul|juil|lug aug|ao|ago se[pt] "
    "o[cku]t|ott nov d[eéi][cz]"
).split()


def match_planned(column: SheetColumn, planned: Sequence[Level]) -> list[Level | None]:
    """The planned level that each distinct cell stands for, if exactly one does.

    An empty cell stays empty.
    """
    by_text = {tidy(str(level)): level for level in planned} | {"": ""}
    levels = list(by_text.values())
    folded = np.array([fold(text) for text in by_text])
    values = np.array([number_or_nan(text, "point") for text in by_text])

    def match(text: str) -> Level | None:
        if text in by_text:
            return by_text[text]
        same_text = folded == fold(text)
        with_either_mark = [[number_or_nan(text, "point")], [number_or_nan(text, "comma")]]
        for tolerance in _TOLERANCES:
            same_value = np.isclose(with_either_mark, values, rtol=tolerance, atol=0).any(axis=0)
            fitting = np.flatnonzero(same_text | same_value)
            if len(fitting) == 1:
                return levels[int(fitting[0])]
        if kind_of(text) == NUMBER:
            return None
        converted = _taken_for_time(text, list(by_text)) or _taken_for_date(text, list(by_text))
        return by_text[converted[0]] if len(converted) == 1 else None

    return [match(text_of(cell)) for cell in column.distinct]


def _taken_for_time(cell: str, planned: list[str]) -> list[str]:
    """The planned levels that a spreadsheet would show as this time, such as `01:02:00 AM`."""
    found = _LIKE_TIME.search(cell)
    if not found:
        return []
    hours, minutes, seconds = _clock(found[0])
    if half := re.search("(am|오전)|pm|오후", fold(cell)):
        hours = hours % 12 + (0 if half[1] else 12)
    times = filter(_LIKE_TIME.fullmatch, planned)
    return [level for level in times if _clock(level) == [hours, minutes, seconds]]


def _clock(text: str) -> list[int]:
    return [*_whole_numbers(text), 0][:3]


def _taken_for_date(cell: str, planned: list[str]) -> list[str]:
    """The planned levels that a spreadsheet would show as this date, such as `2-Jan`.

    The order of day and month depends on the country, so `1/2` and `2/1` both fit one date.
    """
    text = fold(cell)
    for number, month in enumerate(_MONTHS, 1):
        text = re.sub(rf"\b({month})[^\W\d]*", str(number), text)
    numbers = _whole_numbers(text)
    possible = [numbers]
    if len(numbers) == 3:
        year = numbers.pop(0 if re.match(r"\d{4}", text) else -1)
        possible = [[*numbers, year], numbers]
        if 1 in numbers:  # `10-35` becomes the first of October 1935.
            possible.append([max(numbers), year])
    for parts in possible:
        dates = filter(_LIKE_DATE.fullmatch, planned)
        if found := [one for one in dates if _date_key(_whole_numbers(one)) == _date_key(parts)]:
            return found
    return []


def _date_key(parts: list[int]) -> list[int]:
    return sorted(part % 100 for part in parts)  # A year may have two digits or four.


def _whole_numbers(text: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,4}", text)]
