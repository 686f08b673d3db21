"""Units of time in the headers of a station sheet or a downtime log."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from robustline.doe.wording import listing
from robustline.studies.sheets.formats.cells import fold
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.headers import ColumnHeader
from robustline.studies.sheets.table.table import SheetTable
from robustline.studies.sheets.table.words import words

# How each unit may be written.
_UNITS = {
    "ms": r"ms|msec|milliseconds?",
    "s": r"s|secs?|seconds?|sek|초",
    "min": r"mins?|minutes?|minuten|분",
    "h": r"h|hrs?|hours?|std|stunden|시간",
    "shift": r"shifts?",
    "day": r"d|days?|일",
    "week": r"wk|weeks?",
    "month": r"months?",
    "year": r"yr|years?",
}
# The longer units have no fixed number of working hours, so they cannot be converted.
_SECONDS = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0}

_ANY_UNIT = "|".join(_UNITS.values())
_SUFFIX = re.compile(rf"(.+?)[ _,/]+(?:in[ _])?((?:per[ _])?(?:{_ANY_UNIT})|%)", re.IGNORECASE)
_MAX_NAME_LENGTH = 200  # Bounds the time that `_SUFFIX` takes on a long note.
_DURATION_INPUT = re.compile(r".*_time|mtbf|mttr")


@dataclass(frozen=True)
class _TimeUnit:
    """A unit such as `min`. In a rate, it means "per minute"."""

    name: str
    in_rate: bool


def split_time_unit(name: str) -> tuple[str, str]:
    """The name and unit of a header that has no brackets, such as `mtbf_h` or `MTBF in hours`."""
    found = _SUFFIX.fullmatch(name[:_MAX_NAME_LENGTH])
    return (found[1], found[2].replace("_", " ")) if found else (name, "")


def unit_of_duration(header: ColumnHeader) -> str | None:
    """The unit of a column such as `Duration (min)`, `downtime_h` or `Minutes`."""
    if header.unit and (unit := _time_unit("mttr", header.unit)):
        return unit.name
    found = (_time_unit("", word) for word in words(header.name).split())
    return next((unit.name for unit in found if unit), None)


def seconds_in(written: str) -> float | None:
    """The seconds in a unit that stands beside a duration, where `m` can only be minutes."""
    unit = _time_unit("", "min" if written == "m" else written)
    return _SECONDS.get(unit.name) if unit else None


def unit_ratio(unit: str | None, wanted: str | None) -> float | None:
    """What turns a time in one unit into the wanted one; None if that is not known."""
    if unit == wanted:
        return 1.0
    return _SECONDS[unit] / _SECONDS[wanted] if unit in _SECONDS and wanted in _SECONDS else None


def common_unit(columns: Mapping[str, SheetColumn]) -> str | None:
    """The unit of the process time, or else of the first column that has one."""
    units = _stated_units(columns)
    base = units.get("process_time") or next(iter(units.values()), None)
    return base.name if base else None


def _stated_units(columns: Mapping[str, SheetColumn]) -> dict[str, _TimeUnit]:
    stated = {name: _time_unit(name, column.header.unit) for name, column in columns.items()}
    return {name: unit for name, unit in stated.items() if unit}


def time_scales(table: SheetTable, columns: Mapping[str, SheetColumn]) -> dict[str, float]:
    """What to multiply each input by, so that all have the time unit of the process time."""
    units = _stated_units(columns)
    scales = dict.fromkeys(columns, 1.0)
    if len({unit.name for unit in units.values()}) <= 1:
        return scales
    without_unit = [
        name for name in columns if _DURATION_INPUT.fullmatch(name) and name not in units
    ]
    convertible = all(unit.name in _SECONDS for unit in units.values())
    if without_unit or not convertible:
        headers = listing(columns[name].header.written for name in [*units, *without_unit])
        raise table.error(
            f"the columns have different units of time ({headers}). "
            "Give every time and rate in one unit, or each in s, min or h."
        )
    base = str(common_unit(columns))
    for name, unit in units.items():
        ratio = _SECONDS[unit.name] / _SECONDS[base]
        scales[name] = ratio**-1 if unit.in_rate else ratio
    converted = listing(name for name in units if scales[name] != 1)
    table.warn(
        f"{converted} converted to the time unit {base}. "
        "The study's other times and rates must be in that unit too."
    )
    return scales


def _time_unit(input_name: str, written: str) -> _TimeUnit | None:
    """The unit of time in a header's unit, such as `h`, `1/h`, `parts per hour` or `h^-1`."""
    text = fold(written).removeprefix("in ")
    parts = [part.strip(" .") for part in re.split(r"/|\bper\b", text)]
    for place, part in enumerate(parts):
        without_power = re.sub(r"\^?-1$|⁻¹$", "", part)
        for name, pattern in _UNITS.items():
            if re.fullmatch(pattern, without_power):
                written_as_rate = place > 0 or without_power != part
                named_as_rate = input_name.endswith("_rate") and len(parts) == 1
                return _TimeUnit(name, in_rate=written_as_rate or named_as_rate)
    if text and _DURATION_INPUT.fullmatch(input_name):
        return _TimeUnit(text, in_rate=False)  # An unknown unit, which cannot be converted.
    return None
