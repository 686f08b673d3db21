"""Reading the `vary` table into a space."""

import math
from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from robustline.models.errors import suggestion
from robustline.models.outcomes import split_index
from robustline.optimize.errors import SearchError, about
from robustline.optimize.spaces.dimensions import Dimension, DiscreteValues, Interval, Scalar
from robustline.optimize.spaces.inspection_stages import InspectionStages
from robustline.optimize.spaces.space import Space
from robustline.optimize.spaces.splits import Split
from robustline.optimize.spaces.values import frozen, is_list

# These limits refuse a mistyped number before it takes all the memory or time.
MAX_DIMENSIONS = 2_000
MAX_SIZE = 1_000
MAX_VALUES = 100_000
MAX_TOTAL = 1_000_000
# Whole numbers of this size are still exact as floats.
MAX_WHOLE = 10**15
# The width of a range must be a finite float.
_MAX_REAL = 1e300
# A grid keeps its last value if `to` falls short of it by this share of a step, through rounding.
_GRID_ROUNDING = Decimal("1e-9")

_FORMS = {
    "range": ("from", "to", "step", "size", "same"),
    "split": ("total", "max_total", "min_total", "min", "max", "size"),
    "choice": ("choices", "size", "same"),
    "plan": ("max_count", "size"),
}
_HELP = 'Write { from = 1, to = 9 }, { total = 20 }, a list of choices, or "any".'

VaryTable = Mapping[str, Any]


def read_space(vary: VaryTable, sizes: Mapping[str, int], known: Collection[str] | None) -> Space:
    """Check the table, naming the key of any fault.

    Args:
        vary: How each input varies.
        sizes: `stations`, and the length of each input that is a list, as far as they are known.
        known: The inputs that the evaluator takes, or None if any name may be one.
    """
    if not isinstance(vary, Mapping) or not vary:
        raise SearchError(f"vary: Name at least one input to vary. {_HELP}", key="vary")
    inputs: dict[str, Dimension | tuple[Scalar, ...]] = {}
    count = 0
    for key, form in vary.items():
        with about(f"vary.{key}"):
            _check_name(str(key), vary, sizes, known)
            item = _read(key, form, sizes)
        inputs[key] = item
        count += len(item) if isinstance(item, tuple) else len(item.parts)
        if count > MAX_DIMENSIONS:
            raise SearchError(
                f"vary: More than {MAX_DIMENSIONS:,} values would vary. Fix some.", key="vary"
            )
    return Space(inputs)


def _check_name(
    key: str, vary: VaryTable, sizes: Mapping[str, int], known: Collection[str] | None
) -> None:
    name, station = split_index(key)
    if known is not None and key not in known and name not in known:
        raise SearchError(f"There is no input {name!r}. {suggestion(name, known)}")
    if station is None:
        return
    if name in vary:
        raise SearchError(f"{name} varies as a whole too. Keep one of the two.")
    if name in sizes and not 1 <= station <= sizes[name]:
        raise SearchError(f"The values of {name} count from 1 to {sizes[name]}.")


def _read(key: str, form: Any, sizes: Mapping[str, int]) -> Dimension | tuple[Scalar, ...]:
    length = None if key == "stations" else sizes.get(key)
    if isinstance(form, str) and form == "any":
        form = {"max_count": MAX_SIZE} if length is None else [False, True]
    table = {"choices": form} if is_list(form) else form
    kind = _kind(table)
    if "size" in table:
        length = _size(table["size"], length)
    if kind == "plan":
        stages = _required_length(length or sizes.get("stations"))
        return InspectionStages(
            key, stages, min(_whole_number(table, "max_count", stages, least=1), stages)
        )
    if kind == "split":
        return _split(key, table, _required_length(length))
    if not isinstance(table.get("same", False), bool):
        raise SearchError("same must be true or false.")
    if table.get("same"):
        length = None
    return _range(key, table, length) if kind == "range" else _choices(key, table, length)


def _kind(table: Any) -> str:
    """The form that has most of the table's keys. Of equals, the last in `_FORMS` is taken."""
    if not isinstance(table, Mapping) or not table:
        raise SearchError(f"{table!r:.60} does not say how to vary it. {_HELP}")
    kind = max(reversed(_FORMS), key=lambda name: len(table.keys() & _FORMS[name]))
    allowed = _FORMS[kind]
    # Every form takes `size`, so that key alone does not show which one was meant.
    if (table.keys() & allowed) - {"size"}:
        suggested = list(allowed)
    else:
        suggested = [key for keys in _FORMS.values() for key in keys]
    for key in table:
        if key not in allowed:
            hint = suggestion(str(key), suggested)
            raise SearchError(f"The key {key!r} does not belong here. {hint}")
    return kind


def _size(given: Any, implied: int | None) -> int:
    size = _whole_number({"size": given}, "size", 0, least=1, most=MAX_SIZE)
    if implied not in (None, size):
        raise SearchError(f"size is {size}, but the input has {implied} values. Leave size out.")
    return size


def _required_length(length: int | None) -> int:
    if length is None:
        raise SearchError(
            "The number of values in this input is not known. Give the model its stations, or "
            "add size, as in { total = 20, size = 4 } or { max_count = 2, size = 4 }."
        )
    if not length:
        raise SearchError("This input has no values on a line of one station.")
    return length


def _whole_number(
    table: VaryTable, key: str, default: int, *, least: int = 0, most: int = MAX_TOTAL
) -> int:
    value = frozen(table.get(key, default))
    if type(value) is not int or not least <= value <= most:
        raise SearchError(
            f"{key} is {table[key]!r:.60}; give a whole number from {least} to {most:,}."
        )
    return value


def _by_station(table: VaryTable, keys: Collection[str], length: int) -> list[VaryTable]:
    """One table per station, where each of the keys holds one value for all or a list."""
    for key in keys:
        if is_list(table.get(key)) and len(table[key]) != length:
            raise SearchError(f"{key} has {len(table[key])} values. Give {length}, or just one.")
    given = {key: table[key] for key in keys if key in table}
    return [
        {key: value[index] if is_list(value) else value for key, value in given.items()}
        for index in range(length)
    ]


def _split(key: str, table: VaryTable, length: int) -> Split:
    if ("total" in table) == ("max_total" in table) or {"total", "min_total"} <= table.keys():
        raise SearchError("Give either total, or max_total with min_total if you wish.")
    if "total" in table:
        least = most = _whole_number(table, "total", 0)
    else:
        most = _whole_number(table, "max_total", 0)
        least = _whole_number(table, "min_total", 0, most=most)
    stations = _by_station(table, ("min", "max"), length)
    low = tuple(_whole_number(station, "min", 0) for station in stations)
    high = tuple(
        _whole_number(station, "max", max(most, floor), least=floor)
        for station, floor in zip(stations, low, strict=True)
    )
    totals = range(max(least, sum(low)), min(most, sum(high)) + 1)
    if not totals:
        raise SearchError(
            f"No split fits: min and max allow totals from {sum(low):,} to {sum(high):,}. "
            "Change them or the total."
        )
    return Split(key, totals, low, high)


def _range(key: str, table: VaryTable, length: int | None) -> Scalar | tuple[Scalar, ...]:
    keys = ("from", "to", "step")
    if length is None and not table.get("same"):
        length = next((len(table[k]) for k in keys if is_list(table.get(k))), None)
    if length is None:
        return _scalar(key, table)
    stations = _by_station(table, keys, _size(_required_length(length), None))
    return tuple(_scalar(f"{key}[{k}]", station) for k, station in enumerate(stations, start=1))


def _scalar(name: str, table: VaryTable) -> Scalar:
    low, high = _number(table, "from"), _number(table, "to")
    step = _number(table, "step") if "step" in table else None
    if low > high:
        raise SearchError(f"from ({low}) is above to ({high}). Swap them.")
    if step is not None and step <= 0:
        raise SearchError(f"step is {step}; give a positive one.")
    if isinstance(low, int) and isinstance(high, int) and not isinstance(step, float):
        return DiscreteValues(name, range(low, high + 1, step or 1), step=step or 1)
    if step is None:
        return (
            Interval(name, float(low), float(high)) if low < high else DiscreteValues(name, (low,))
        )
    # Decimal steps land on 0.3, where binary ones would give 0.30000000000000004.
    start, end, stride = (Decimal(repr(float(number))) for number in (low, high, step))
    count = int((end - start) / stride + _GRID_ROUNDING) + 1
    if count > MAX_VALUES:
        raise SearchError(f"The grid has over {MAX_VALUES:,} values. Widen step, or leave it out.")
    values = (min(float(start + index * stride), float(high)) for index in range(count))
    return DiscreteValues(name, tuple(dict.fromkeys(values)), step=float(step))


def _number(table: VaryTable, key: str) -> int | float:
    if key not in table:
        raise SearchError(f"{key} is missing. A range needs from and to.")
    value = table[key].item() if isinstance(table[key], np.generic) else table[key]
    if isinstance(value, int) and not isinstance(value, bool) and abs(value) <= MAX_WHOLE:
        return value
    if isinstance(value, float) and abs(value) < _MAX_REAL:
        return value
    raise SearchError(f"{key} is {value!r:.60}; give a finite number of ordinary size.")


def _choices(key: str, table: VaryTable, length: int | None) -> Scalar | tuple[Scalar, ...]:
    given = table.get("choices", ())
    if not is_list(given) or not 1 <= len(given) <= MAX_VALUES:
        raise SearchError(f"Give a list of 1 to {MAX_VALUES:,} choices.")
    values = tuple(map(_choice, given))
    if len(set(values)) < len(values):
        raise SearchError("A choice is listed twice. List each once.")
    ordered = all(isinstance(v, int | float) and not isinstance(v, bool) for v in values)
    values = tuple(sorted(values)) if ordered else values
    if length is None or any(isinstance(value, tuple) for value in values):
        return DiscreteValues(key, values, ordered)
    return tuple(
        DiscreteValues(f"{key}[{k}]", values, ordered)
        for k in range(1, _required_length(length) + 1)
    )


def _choice(value: Any) -> Any:
    if is_list(value):
        return tuple(map(_choice, value))
    plain = value.item() if isinstance(value, np.generic) else value
    if not isinstance(plain, int | float | str) or (isinstance(plain, float) and math.isnan(plain)):
        raise SearchError(f"The choice {value!r:.60} is not a number, text, or a list of them.")
    return plain
