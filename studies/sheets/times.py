"""Units of time in the headers of a station sheet."""

import re
from collections.abc import Mapping

from robustline.doe.wording import listing
from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import fold
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.table import SheetTable

# A day, shift or week has no fixed number of working hours.
_UNITS = {
    "ms": (r"ms|msec|milliseconds?", 0.001),
    "s": (r"s|secs?|seconds?|sek|초", 1.0),
    "min": (r"mins?|minutes?|minuten|분", 60.0),
    "h": (r"h|hrs?|hours?|std|stunden|시간", 3600.0),
    "shift": (r"shifts?", None),
    "day": (r"d|days?|일", None),
    "week": (r"wk|weeks?", None),
    "month": (r"months?", None),
    "year": (r"yr|years?", None),
}
_ANY = "|".join(pattern for pattern, _ in _UNITS.values())
_SUFFIX = re.compile(rf"(.+?)[ _,/]+(?:in[ _])?((?:per[ _])?(?:{_ANY})|%)", re.IGNORECASE)
_TIMES = re.compile(r".*_time|mtbf|mttr")


def split_time_unit(name: str) -> tuple[str, str]:
    """`mtbf_h` and `MTBF in hours` have their unit without brackets."""
    found = _SUFFIX.fullmatch(name[:200])
    return (found[1], found[2].replace("_", " ")) if found else (name, "")


def time_scales(table: SheetTable, columns: Mapping[str, SheetColumn]) -> dict[str, float]:
    """What to multiply each input by, so that all have the time unit of the process time."""
    stated = {name: _time_unit(name, column.header.unit) for name, column in columns.items()}
    timed = {name: unit for name, unit in stated.items() if unit}
    scales = dict.fromkeys(columns, 1.0)
    if len({unit for unit, _ in timed.values()}) <= 1:
        return scales
    seconds = {name: _UNITS.get(unit, ("", None))[1] or 0.0 for name, (unit, _) in timed.items()}
    unstated = [name for name in columns if _TIMES.fullmatch(name) and name not in timed]
    if unstated or not all(seconds.values()):
        headers = listing(columns[name].header.written for name in [*timed, *unstated])
        raise StudyError(
            f"{table.source}: the columns have different units of time ({headers}). "
            "Give every time and rate in one unit, or each in s, min or h."
        )
    base = "process_time" if "process_time" in timed else next(iter(timed))
    for name, (_, power) in timed.items():
        scales[name] = (seconds[name] / seconds[base]) ** power
    table.warnings.append(
        f"{table.source}: {listing(name for name in timed if scales[name] != 1)} converted to the "
        f"time unit {timed[base][0]}. The study's other times and rates must be in that unit too."
    )
    return scales


def _time_unit(name: str, unit: str) -> tuple[str, int] | None:
    """The unit of time, and its power: 1 in a duration, -1 in a rate."""
    text = fold(unit).removeprefix("in ")
    parts = [part.strip(" .") for part in re.split(r"/|\bper\b", text)]
    for place, part in enumerate(parts):
        bare = re.sub(r"\^?-1$|⁻¹$", "", part)
        for known, (pattern, _) in _UNITS.items():
            if re.fullmatch(pattern, bare):
                rate = place > 0 or bare != part or (name.endswith("_rate") and len(parts) == 1)
                return known, -1 if rate else 1
    return (text, 1) if text and _TIMES.fullmatch(name) else None
