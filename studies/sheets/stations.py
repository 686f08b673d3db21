"""A production line as a sheet with one row per station."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robustline.doe.wording import listing
from robustline.models.columns import StationColumn, usual_column
from robustline.models.registry import column_hint
from robustline.studies.sheets.formats.cells import NUMBER, fold, shown, text_of
from robustline.studies.sheets.next_stations import next_stations
from robustline.studies.sheets.options import NO_OPTIONS, SheetOptions
from robustline.studies.sheets.table.columns import SheetColumn
from robustline.studies.sheets.table.numbers import is_percent, read_numbers
from robustline.studies.sheets.table.table import MAX_LISTED, SheetTable, read_table
from robustline.studies.sheets.times import common_unit, split_time_unit, time_scales

_LABEL_HEADER = re.compile(
    r"((work ?)?station|machine|stage|step|operation|공정)? ?(names?|no|number|id|명)?"
)
_INFINITE = ("inf", "∞", "never", "unlimited")
_FOR_NONE = {
    "mtbf": ", or inf if it never fails",
    "availability": ", or 100% if it never fails",
    "capacity": ", or inf for no limit",
}
"""What to write where a cell was left empty because the input does not apply."""
_YES = ("yes", "y", "true", "ja", "wahr", "oui", "vrai", "sí", "예")
_NO = ("no", "n", "false", "nein", "falsch", "non", "faux", "아니오")
_ANSWERS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)

# Stricter than difflib's default, because a header that is close to an input is an error.
_MIN_SIMILARITY = 0.75
_MIN_PREFIX_LENGTH = 4  # A shorter name could begin an unrelated header by chance.
_EXACT_INTEGER_LIMIT = 2**53  # From here on, a float cannot hold every integer.


@dataclass(frozen=True)
class Stations:
    """What a station sheet holds.

    Attributes:
        values: A list for each input that the sheet gives, and `names` if it has any.
        warnings: Sentences on what was ignored or had to be assumed.
        time_unit: The unit of its times, where the headers give one.
    """

    values: Mapping[str, list[Any]]
    warnings: tuple[str, ...]
    time_unit: str | None = None


def read_stations(
    path: str | Path,
    *,
    inputs: Collection[str] | Mapping[str, StationColumn],
    options: SheetOptions = NO_OPTIONS,
) -> Stations:
    """Read the columns that are named after `inputs`, with times and rates in one unit.

    Args:
        path: A CSV file or a workbook, with one row per station.
        inputs: The names of a model's inputs, or the columns that it declares for them.
        options: Where the table is, and how its cells are read.

    Returns:
        The stations' values, by input.
    """
    from robustline.models.inputs import MAX_STATIONS  # Loads pydantic, which results do not need.

    table = read_table(path, options)
    if not 1 <= table.row_count <= MAX_STATIONS:
        raise table.source.error(
            f"{table.source} has {table.row_count:,} rows under its header. "
            f"Give one for each station, from 1 to {MAX_STATIONS:,}."
        )
    declared = {name: _declared_column(inputs, name) for name in inputs}
    value_inputs = {name: column for name, column in declared.items() if name != "names"}
    labels = [column for column in table.columns if _is_label(table, column, value_inputs)]
    others = [column for column in table.columns if column not in labels]
    columns = _without_stand_ins(table, _input_columns(table, others, value_inputs), declared)
    scales = time_scales(table, columns)
    values = {
        name: next_stations(table, column, labels)
        if declared[name].names_station
        else _values(table, name, declared[name], column, scales[name])
        for name, column in columns.items()
    }
    for name, own in values.items():
        # Only a model's own declaration tells for sure that no buffer follows its last station.
        has_no_last = isinstance(inputs, Mapping) and declared[name].per_buffer
        if has_no_last and own[table.row_count - 1 :] == [0]:
            own.pop()
    if labels:
        values = {"names": _station_names(table, labels)} | values
    return Stations(values, tuple(table.warnings), common_unit(columns))


def _declared_column(inputs: Collection[str], name: str) -> StationColumn:
    column = inputs[name] if isinstance(inputs, Mapping) else None
    return column if isinstance(column, StationColumn) else usual_column(name)


def _key(name: str) -> str:
    """A name without its letter case, its punctuation and a plural `s`."""
    return re.sub(r"[\W_]", "", fold(name)).removesuffix("s")


def _is_label(table: SheetTable, column: SheetColumn, inputs: Collection[str]) -> bool:
    """For a model that has `machines`, the numbers under `machine` may name or count them."""
    if not _LABEL_HEADER.fullmatch(column.words):
        return False
    only_numbers = column.count(NUMBER) == len(column.rows)
    if not (only_numbers and _key(column.name) in map(_key, inputs)):
        return True
    if any(other.words == "machines" for other in table.columns):
        return True
    if len(column.distinct) < len(column.rows):
        return False
    table.warn(
        f"the numbers under {shown(column.name)} all differ, so they are taken as the stations' "
        "names. If they count each station's machines, head the column 'machines'."
    )
    return True


def _input_columns(
    table: SheetTable, columns: list[SheetColumn], inputs: Mapping[str, StationColumn]
) -> dict[str, SheetColumn]:
    """The column of each input that the sheet gives."""
    input_by_key = {
        _key(spelling): name for name in inputs for spelling in (name, *inputs[name].aliases)
    }
    found: dict[str, SheetColumn] = {}
    for column in columns:
        column = _with_unit_split_off(column, input_by_key)
        keys = map(_key, (column.name, *reversed(column.header.aliases)))
        name = next((input_by_key[key] for key in keys if key in input_by_key), None)
        if name is None:
            _check_not_misspelled(table, column, input_by_key)
            hint = column_hint(split_time_unit(column.words)[0], inputs)
            table.warn(
                f"the column {shown(column.name)} is not an input, and is ignored. {hint}".rstrip()
            )
        elif name in found:
            raise table.error(
                f"both {shown(found[name].name)} and {shown(column.name)} give {name}. "
                "Delete or rename one."
            )
        else:
            found[name] = column
    if not found:
        raise table.error(f"no header names an input. Use: {listing(inputs, most=MAX_LISTED)}.")
    return found


def _without_stand_ins(
    table: SheetTable, columns: dict[str, SheetColumn], declared: Mapping[str, StationColumn]
) -> dict[str, SheetColumn]:
    """A sheet often has a column that is worked out from others, such as the availability."""
    kept = dict(columns)
    for name, column in columns.items():
        if given := [other for other in declared[name].stands_for if other in columns]:
            table.warn(f"the column {shown(column.name)} is ignored, since {given[0]} is given.")
            del kept[name]
    return kept


def _with_unit_split_off(column: SheetColumn, input_keys: Collection[str]) -> SheetColumn:
    """`mtbf_h` as `mtbf` in hours, if only the shorter name is that of an input."""
    name, unit = split_time_unit(column.name)
    if _key(column.name) in input_keys or _key(name) not in input_keys:
        return column
    header = replace(column.header, name=name, unit=unit or column.header.unit)
    return replace(column, header=header)


def _check_not_misspelled(
    table: SheetTable, column: SheetColumn, input_by_key: dict[str, str]
) -> None:
    key = _key(column.name)
    similar = get_close_matches(key, input_by_key, n=1, cutoff=_MIN_SIMILARITY)
    similar += [
        known
        for known in input_by_key
        if len(known) >= _MIN_PREFIX_LENGTH and key.startswith(known)
    ]
    if similar:
        raise table.error(
            f"the column {shown(column.name)} is not an input. "
            f"Did you mean {input_by_key[similar[0]]!r}? Rename it, or delete it.",
            cell=table.header_cell(column, column.header.written),
        )


def _station_names(table: SheetTable, labels: list[SheetColumn]) -> list[str]:
    """From the column with the fewest numbers. A station with no name gets its position."""
    column = min(labels, key=lambda column: column.count(NUMBER))
    texts = list(map(text_of, column.cells))
    if all(text.isdecimal() for text in texts) and texts != sorted(texts, key=float):
        table.warn(
            "the stations are taken in the order of the rows, "
            f"which is not that of the column {shown(column.name)}."
        )
    return [text or str(position) for position, text in enumerate(texts, 1)]


def _values(
    table: SheetTable, name: str, declared: StationColumn, column: SheetColumn, scale: float
) -> list[Any]:
    if any(fold(cell) in _ANSWERS for cell in column.distinct):
        return _answers(column)
    numbers = _numbers(table, column)
    if declared.per_buffer and np.isnan(numbers[-1]):
        numbers = numbers[:-1]  # No buffer follows the last station.
    missing = np.isnan(numbers)
    if missing.any() and declared.blank is None:
        raise column.error(
            int(column.codes[missing.argmax()]),
            f"needs a number. Give one for each station{_FOR_NONE.get(name, '')}.",
        )
    if column.header.unit in ("%", "percent") and not is_percent(column).any():
        _check_percent(column)
        scale /= 100
    return [declared.blank if math.isnan(x) else _scaled(x, scale) for x in numbers.tolist()]


def _answers(column: SheetColumn) -> list[bool]:
    unknown = np.array([fold(cell) not in _ANSWERS for cell in column.distinct])
    column.refuse_any(unknown, "is neither yes nor no. Write one of them.")
    return [_ANSWERS[fold(cell)] for cell in column.cells]


def _numbers(table: SheetTable, column: SheetColumn) -> NDArray[np.float64]:
    """`inf` stands for a station that never fails, or a capacity without limit."""
    finite = np.array([fold(cell) not in _INFINITE for cell in column.cells])
    numbers = np.full(len(finite), np.inf)
    if finite.any():
        remedy = "Write the number alone, with its unit in the header."
        numbers[finite] = read_numbers(table, replace(column, rows=column.rows[finite]), remedy)
    return numbers


def _scaled(number: float, scale: float) -> float:
    """The product, as an integer where it is one."""
    if scale != 1:
        number = float(text_of(number * scale))  # 15 digits drop the product's rounding error.
    if number.is_integer() and abs(number) < _EXACT_INTEGER_LIMIT:
        return int(number)
    return number


def _check_percent(column: SheetColumn) -> None:
    """A workbook stores a cell that shows 5% as 0.05, which could also mean 0.05%."""
    stored = [cell for cell in column.distinct if isinstance(cell, float)]
    if stored and 0 < max(stored) <= 1:
        raise column.error(
            column.distinct.index(max(stored)),
            "could be a fraction or a percentage. Take the % out of the header and give fractions.",
        )
