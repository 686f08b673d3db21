"""A production line as a sheet with one row a station."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robustline.doe.wording import listing
from robustline.studies.errors import StudyError
from robustline.studies.sheets.formats.cells import NUMBER, fold, shown, text_of
from robustline.studies.sheets.options import NO_OPTIONS, SheetOptions
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.numbers import is_percent, read_numbers
from robustline.studies.sheets.table.table import SheetTable, read_table
from robustline.studies.sheets.times import split_time_unit, time_scales

_NAMES = re.compile(
    r"((work ?)?station|machine|stage|step|operation|공정)? ?(names?|no|number|id|명)?"
)
_OTHER_NAMES = {
    "buffers": ("buffer size", "buffer capacity", "buffer after"),
    "process_time": ("cycle time", "processing time"),
    "mtbf": ("mean time between failures",),
    "mttr": ("mean time to repair",),
}
_ENDLESS = ("inf", "∞", "never", "unlimited")
_YES = dict.fromkeys(("yes", "y", "true", "ja", "wahr", "oui", "vrai", "sí", "예"), True)
_ANSWERS = _YES | dict.fromkeys(
    ("no", "n", "false", "nein", "falsch", "non", "faux", "아니오"), False
)


@dataclass(frozen=True)
class Stations:
    """`values` has a list for each input that the sheet gives, and `names` if it has any."""

    values: Mapping[str, list[Any]]
    warnings: tuple[str, ...]


def read_stations(
    path: str | Path, *, inputs: Collection[str], options: SheetOptions = NO_OPTIONS
) -> Stations:
    """Read the columns that are named after `inputs`, with times and rates in one unit."""
    from robustline.models.inputs import MAX_STATIONS  # Loads pydantic, which results do not need.

    table = read_table(path, options)
    if not 1 <= table.row_count <= MAX_STATIONS:
        raise StudyError(
            f"{table.source} has {table.row_count:,} rows under its header. "
            f"Give one for each station, from 1 to {MAX_STATIONS:,}."
        )
    numeric = [name for name in inputs if name != "names"]
    labels = [column for column in table.columns if _is_label(column, numeric)]
    others = [column for column in table.columns if column not in labels]
    columns = _match(table, others, numeric)
    scales = time_scales(table, columns)
    values = {name: _values(table, name, column, scales[name]) for name, column in columns.items()}
    return Stations(_names(table, labels) | values, tuple(table.warnings))


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name)).removesuffix("s")


def _is_label(column: SheetColumn, inputs: Collection[str]) -> bool:
    """`machine` names a station, unless it holds numbers for a model that counts `machines`."""
    numeric = column.count(NUMBER) == len(column.rows)
    return bool(_NAMES.fullmatch(column.words)) and not (
        numeric and _key(column.name) in map(_key, inputs)
    )


def _match(
    table: SheetTable, columns: list[SheetColumn], inputs: list[str]
) -> dict[str, SheetColumn]:
    known = {_key(other): name for name in inputs for other in (name, *_OTHER_NAMES.get(name, ()))}
    found: dict[str, SheetColumn] = {}
    for column in columns:
        if _key(column.name) not in known:
            bare, unit = split_time_unit(column.name)
            header = replace(column.header, name=bare, unit=unit or column.header.unit)
            column = replace(column, header=header) if _key(bare) in known else column
        spellings = (column.name, *reversed(column.header.aliases))
        name = next((known[key] for key in map(_key, spellings) if key in known), None)
        if name is None:
            _pass_over(table, column, known)
        elif name in found:
            raise StudyError(
                f"{table.source}: both {shown(found[name].name)} and {shown(column.name)} "
                f"give {name}. Delete or rename one."
            )
        else:
            found[name] = column
    if not found:
        raise StudyError(
            f"{table.source}: no header names an input. Use: {listing(inputs, most=20)}."
        )
    return found


def _pass_over(table: SheetTable, column: SheetColumn, known: dict[str, str]) -> None:
    key = _key(column.name)
    near = get_close_matches(key, known, n=1, cutoff=0.75)
    if near := near or [name for name in known if len(name) > 3 and key.startswith(name)]:
        raise StudyError(
            f"{table.source}: the column {shown(column.name)} is not an input. "
            f"Did you mean {known[near[0]]!r}? Rename it, or delete it."
        )
    table.warnings.append(
        f"{table.source}: the column {shown(column.name)} is not an input, and is ignored."
    )


def _names(table: SheetTable, labels: list[SheetColumn]) -> dict[str, list[Any]]:
    if not labels:
        return {}
    column = min(labels, key=lambda column: column.count(NUMBER))
    texts = [text_of(column.distinct[code]) for code in column.codes.tolist()]
    if all(text.isdecimal() for text in texts) and texts != sorted(texts, key=float):
        table.warnings.append(
            f"{table.source}: the stations are taken in the order of the rows, "
            f"which is not that of the column {shown(column.name)}."
        )
    return {"names": [text or str(at) for at, text in enumerate(texts, 1)]}


def _values(table: SheetTable, name: str, column: SheetColumn, scale: float) -> list[Any]:
    answers = [_ANSWERS.get(fold(cell)) for cell in column.distinct]
    if any(answer is not None for answer in answers):
        if None in answers:
            raise column.error(answers.index(None), "is neither yes nor no. Write one of them.")
        return [answers[code] for code in column.codes.tolist()]
    numbers = _numbers(table, column)
    if name == "buffers" and np.isnan(numbers[-1]):
        numbers = numbers[:-1]  # No buffer follows the last station.
    if (gaps := np.flatnonzero(np.isnan(numbers))).size:
        remedy = "Give one for each station, or inf for no limit."
        raise column.error(int(column.codes[gaps[0]]), f"needs a number. {remedy}")
    if column.header.unit in ("%", "percent") and not is_percent(column).any():
        _check_percent(table, column)
        scale /= 100
    scaled = [
        number if scale == 1 else float(text_of(number * scale)) for number in numbers.tolist()
    ]
    return [
        int(number) if number.is_integer() and abs(number) < 2**53 else number for number in scaled
    ]


def _numbers(table: SheetTable, column: SheetColumn) -> NDArray[np.float64]:
    """`inf` stands for a station that never fails, or a capacity without limit."""
    finite = np.array([fold(cell) not in _ENDLESS for cell in column.distinct])[column.codes]
    numbers = np.full(len(finite), np.inf)
    if finite.any():
        remedy = "Write the number alone, with its unit in the header."
        numbers[finite] = read_numbers(table, replace(column, rows=column.rows[finite]), remedy)
    return numbers


def _check_percent(table: SheetTable, column: SheetColumn) -> None:
    """A workbook stores a cell that shows 5% as 0.05, which could also mean 0.05%."""
    stored = [cell for cell in column.distinct if isinstance(cell, float)]
    if stored and 0 < max(stored) <= 1:
        raise column.error(
            column.distinct.index(max(stored)),
            "could be a fraction or a percentage. Take the % out of the header and give fractions.",
        )
